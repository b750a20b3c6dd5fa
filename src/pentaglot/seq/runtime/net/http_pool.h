/* Connections that the HTTP client keeps open between requests. */
#ifndef SEQ_HTTP_POOL_H
#define SEQ_HTTP_POOL_H

#include "socket.h"
#include "url.h"

/* Gives a handle to nothing if no connection to that origin is still alive. */
Handle seq_http_pool_take(const Origin *origin);

void seq_http_pool_put(const Origin *origin, Handle connection);

#endif
