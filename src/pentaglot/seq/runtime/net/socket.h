/* Sockets, and how a strand waits for one.
 *
 * A program knows a socket by a small number, never 0, which indexes a table here. A strand holds
 * a socket's lock only for one non-blocking attempt at a time, and waits without it. So any strand
 * may close any socket at any moment: that advances its generation, and the others' words fail
 * even if the number is given out again before they wake.
 *
 * Functions that return an int give 0, an errno, or one of the codes below. */
#ifndef SEQ_SOCKET_H
#define SEQ_SOCKET_H

#include "address.h"

enum { MAX_SOCKETS = 1 << 22, MAX_PORT = 65535 };

typedef enum {
    SOCKET_CLOSED = 0,
    SOCKET_LISTENER = 1 << 0,
    SOCKET_STREAM = 1 << 1,
    SOCKET_DATAGRAM = 1 << 2,
    SOCKET_PRIVATE = 1 << 3, /* a stream that no word can reach: HTTP's, or a closing one */
} SocketKind;

enum { MUST_READ = -1, MUST_WRITE = -2, TLS_FAILED = -3 };

typedef struct Tls Tls;
typedef struct ssl_ctx_st TlsIdentity; /* a server's certificate and key */

typedef struct {
    Pollable pollable;
    Gate writing; /* keeps each write in one piece */
    pthread_mutex_t lock;
    _Atomic uint64_t life; /* the generation, with the SocketKind as its low byte */
    int descriptor;
    bool is_drained; /* the last read emptied it, when `readable` had the mark below */
    uint32_t drained_mark;
    Tls *tls;
    TlsIdentity *identity; /* of a listener whose connections are secured */
    Address peer;
    _Atomic bool owes_handshake; /* a server's, which waits for the first read or write */
    _Atomic uint64_t timeout_ms; /* for each word that waits; 0 if there is none */
} Socket;

/* One generation of a socket. `socket` is NULL in a handle to nothing, on which all fails. */
typedef struct {
    Socket *socket;
    uint64_t life;
    int64_t number;
} Handle;

static inline bool socket_is_open(Handle handle) {
    return handle.socket && handle.socket->life == handle.life;
}

/* For a word that starts to wait now. */
static inline Instant socket_deadline(Handle handle) {
    uint64_t timeout_ms = handle.socket ? PEEK(handle.socket->timeout_ms) : 0;
    return timeout_ms ? seq_after_ms(timeout_ms) : NEVER;
}

const char *seq_socket_reason(int error);

/* These two, and seq_socket_bind, keep a reason when they give false. `verb` follows "cannot". */
bool seq_socket_succeeded(int error, const char *verb);
bool seq_check_port(int64_t port, int lowest);

/* A new non-blocking descriptor, or minus the errno. */
int seq_socket_create(int family, int type);

/* Takes over a descriptor, and closes it on failure. `peer` may be NULL. */
int seq_socket_adopt(int descriptor, SocketKind kind, const Address *peer, Handle *handle);

/* Creates and adopts a listener or a datagram socket on a port of an address. NULL stands for
 * every IPv4 interface. */
bool seq_socket_bind(const Address *address, int64_t port, SocketKind kind, Handle *handle);

/* `kinds` is a mask of those that will do. */
Handle seq_socket_find(int64_t number, unsigned kinds);

/* Closes it at once, and returns whether it was open. stream.h has ways that lose nothing. */
bool seq_socket_close(Handle handle);

/* To every other holder, this is as if a stream were closed. Gives the only handle to it. */
Handle seq_socket_withdraw(Handle handle);

/* Has all who wait for it try again. */
void seq_socket_wake(Handle handle);

/* One try at an operation, with the socket locked. It must not block or switch. */
typedef int Attempt(Socket *socket, void *argument);

/* Makes one attempt. */
int seq_socket_try(Handle handle, Attempt *attempt, void *argument);

/* Repeats an attempt, waiting in between, for as long as it answers MUST_READ or MUST_WRITE. */
int seq_socket_do(Site site, Handle handle, Attempt *attempt, void *argument, Instant deadline);

/* 0 on failure. */
int64_t seq_socket_port(Handle handle);

/* For attempts: what errno means after a call that may have had to wait for `need`. */
int seq_socket_error(int need);

/* For attempts to receive into, so that waiting strands need no buffers of their own. */
enum { SCRATCH_SIZE = 64 * 1024 };
char *seq_socket_scratch(void);

#endif
