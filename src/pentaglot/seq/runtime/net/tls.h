/* TLS, by the system's OpenSSL. Results are as in socket.h. */
#ifndef SEQ_TLS_H
#define SEQ_TLS_H

#include "socket.h"

/* Upgrades a connected stream, verifying the server's chain and that it is `host`. After a
 * failure the stream is fit only for closing, and `reason` says why. It may switch. */
bool seq_tls_start(Site site, Handle handle, const char *host, Instant deadline,
                   const char **reason);

/* Makes a stream the server's end of a session. The handshake comes with the first read. */
int seq_tls_serve(Handle handle, TlsIdentity *identity);

/* Does that handshake now if it is still owed, or keeps why it failed. It may switch. */
bool seq_tls_settle(Site site, Handle handle, Instant deadline);

TlsIdentity *seq_tls_retain(TlsIdentity *identity);
void seq_tls_forget(TlsIdentity *identity);

/* For attempts. Reading gives a length of 0 once the peer has said that it has finished. */
int seq_tls_read(Tls *tls, char *into, size_t most, size_t *length);
int seq_tls_write(Tls *tls, const char *bytes, size_t most, size_t *length);
void seq_tls_abandon_write(Tls *tls); /* the last one will not be tried again */
int seq_tls_say_goodbye(Tls *tls);

/* Whether the server may be about to send session tickets, which nobody asked for. */
bool seq_tls_awaits_tickets(const Tls *tls);

/* Says goodbye if that needs no waiting, and frees the session. */
void seq_tls_end(Tls *tls);

#endif
