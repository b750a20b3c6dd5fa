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

#include "../strands/strands.h"

enum { MAX_SOCKETS = 1 << 22, MAX_PORT = 65535 };

typedef enum {
    SOCKET_CLOSED = 0,
    SOCKET_LISTENER = 1 << 0,
    SOCKET_STREAM = 1 << 1,
    SOCKET_DATAGRAM = 1 << 2,
    SOCKET_PRIVATE = 1 << 3, /* a stream of the HTTP client's, which no word can reach */
} SocketKind;

enum { MUST_READ = -1, MUST_WRITE = -2, TLS_FAILED = -3 };

typedef struct Tls Tls;

typedef struct {
    Pollable pollable;
    Gate writing; /* keeps each write in one piece */
    pthread_mutex_t lock;
    _Atomic uint64_t life; /* the generation, with the SocketKind as its low byte */
    int descriptor;
    bool is_drained; /* the last read emptied it, when `readable` had the mark below */
    uint32_t drained_mark;
    Tls *tls;
} Socket;

/* One generation of a socket. `socket` is NULL in a handle to nothing, on which all fails. */
typedef struct {
    Socket *socket;
    uint64_t life;
    int64_t number;
} Handle;

const char *seq_socket_reason(int error);

/* These two, and seq_socket_bind, keep a reason when they give false. `verb` follows "cannot". */
bool seq_socket_succeeded(int error, const char *verb);
bool seq_check_port(int64_t port, int lowest);

/* A new non-blocking descriptor, or minus the errno. */
int seq_socket_create(int family, int type);

/* Takes over a descriptor, and closes it on failure. */
int seq_socket_adopt(int descriptor, SocketKind kind, Handle *handle);

/* Creates and adopts a listener or a datagram socket on a port of every IPv4 interface. */
bool seq_socket_bind(int64_t port, SocketKind kind, Handle *handle);

/* `kinds` is a mask of those that will do. */
Handle seq_socket_find(int64_t number, unsigned kinds);

/* Returns whether it was open. */
bool seq_socket_close(Handle handle);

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
