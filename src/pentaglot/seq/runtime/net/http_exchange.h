/* One request of the HTTP client's and its response: the guard, the connection and the wire. */
#ifndef SEQ_HTTP_EXCHANGE_H
#define SEQ_HTTP_EXCHANGE_H

#include "http_reader.h"
#include "http_request.h"
#include "socket.h"

typedef struct {
    Site site;
    HttpRequest request;
    HttpExpectation expected;
    bool may_use_proxy;
    uint64_t timeout_ms;
    Instant deadline;
    HttpReader response;
    Buffer error;

    Url proxy; /* if the request's origin `is_proxied` */
    Buffer proxy_text;
    Handle connection;
    bool has_heard; /* anything at all from the server */
} Exchange;

/* Records why there is no response, and is false. */
#define FAIL(exchange, ...) (seq_buffer_format(&(exchange)->error, __VA_ARGS__), false)

/* Sends the request to that URL, which it then points into, and reads the response. */
bool seq_http_exchange(Exchange *exchange, Slice url);

bool seq_http_fail_for_size(Exchange *exchange);

/* ---- http_proxy.c ---- */

/* Decides, from the environment, whether the request goes by a proxy. */
bool seq_http_choose_proxy(Exchange *exchange);

/* Whether a list such as $no_proxy names that origin. */
bool seq_http_is_exempt(Slice list, const Origin *origin);

/* ---- http_gzip.c ---- */

/* Unpacks the response's body, if it is gzipped. */
bool seq_http_unpack(Exchange *exchange);

#endif
