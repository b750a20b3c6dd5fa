/* TLS for clients, by the system's OpenSSL. Results are as in socket.h. */
#ifndef SEQ_TLS_H
#define SEQ_TLS_H

#include "socket.h"

/* Upgrades a connected stream, verifying the server's chain and that it is `host`. After a
 * failure the stream is fit only for closing, and `reason` says why. It may switch. */
bool seq_tls_start(Site site, Handle handle, const char *host, Instant deadline,
                   const char **reason);

/* For attempts. Reading gives a length of 0 once the server has said that it has finished. */
int seq_tls_read(Tls *tls, char *into, size_t most, size_t *length);
int seq_tls_write(Tls *tls, const char *bytes, size_t most, size_t *length);

/* Says goodbye if that needs no waiting, and frees the session. */
void seq_tls_end(Tls *tls);

#endif
