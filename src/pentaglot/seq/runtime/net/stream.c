#include "stream.h"

#include <errno.h>
#include <unistd.h>

#include "tls.h"

enum { ACCEPT_BACKOFF_MS = 10 };

static uint64_t connect_timeout_ms = 10000;

static void configure(void) {
    connect_timeout_ms = seq_setting("SEQ_TCP_CONNECT_TIMEOUT_MS", connect_timeout_ms);
}

/* Asking again tells how the first request is getting on. */
static NOINLINE int request_connection(int descriptor, const Address *address) {
    int result = connect(descriptor, &address->any, address_size(address));
    if (result == 0 || errno == EISCONN) return 0;
    return errno == EINPROGRESS || errno == EALREADY ? MUST_WRITE : errno;
}

static int attempt_connect(Socket *socket, void *address) {
    return request_connection(socket->descriptor, address);
}

static int connect_to(Site site, Address address, SocketKind kind, Instant deadline,
                      Handle *handle) {
    int descriptor = seq_socket_create(address.any.sa_family, SOCK_STREAM);
    if (descriptor < 0) return -descriptor;
    /* This comes first because the poller would report an unconnected socket as hung up. */
    int error = request_connection(descriptor, &address);
    if (error > 0) {
        close(descriptor);
        return error;
    }
    if ((error = seq_socket_adopt(descriptor, kind, &address, handle))) return error;
    if ((error = seq_socket_do(site, *handle, attempt_connect, &address, deadline))) {
        seq_socket_close(*handle);
        *handle = (Handle){0};
    }
    return error;
}

int seq_stream_connect(Site site, const Addresses *addresses, int64_t port, SocketKind kind,
                       Instant deadline, Handle *handle) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure);
    *handle = (Handle){0};
    int error = EHOSTUNREACH;
    for (size_t i = 0; i < addresses->count && error; i++)
        error = connect_to(site, address_with_port(addresses->each[i], port), kind,
                           earlier(deadline, seq_after_ms(connect_timeout_ms)), handle);
    return error;
}

typedef struct {
    int descriptor;
    Address peer;
    TlsIdentity *identity;
} Arrival;

static int attempt_accept(Socket *listener, void *argument) {
    Arrival *arrival = argument;
    do arrival->descriptor = platform_accept(listener->descriptor, &arrival->peer, sizeof(Address));
    while (arrival->descriptor < 0 && (errno == ECONNABORTED || errno == EPROTO)); /* it left */
    if (arrival->descriptor < 0) return seq_socket_error(MUST_READ);
    if (listener->identity) arrival->identity = seq_tls_retain(listener->identity);
    return 0;
}

int seq_stream_accept(Site site, Handle listener, SocketKind kind, Instant deadline,
                      Handle *handle) {
    Arrival arrival = {0};
    *handle = (Handle){0};
    int error = seq_socket_do(site, listener, attempt_accept, &arrival, deadline);
    if (!error) error = seq_socket_adopt(arrival.descriptor, kind, &arrival.peer, handle);
    if (!error && arrival.identity && (error = seq_tls_serve(*handle, arrival.identity))) {
        seq_socket_close(*handle);
        *handle = (Handle){0};
    }
    if (arrival.identity) seq_tls_forget(arrival.identity);
    /* Out of descriptors or memory. The caller will try again, and would otherwise spin. */
    if (error && error != EBADF && error != ETIMEDOUT)
        seq_sleep_until(site, seq_after_ms(ACCEPT_BACKOFF_MS));
    return error;
}

static int attempt_peer(Socket *socket, void *address) {
    *(Address *)address = socket->peer;
    return 0;
}

int seq_stream_peer(Handle handle, Address *peer) {
    return seq_socket_try(handle, attempt_peer, peer);
}

/* After a read that emptied the socket, the next would only be told to wait, so it is skipped
 * unless the poller has heard something. That saves a third of a server's system calls. */
static int receive_plain(Socket *socket, char *into, size_t most, size_t *length) {
    uint32_t mark = event_mark(&socket->pollable.readable);
    if (socket->is_drained && socket->drained_mark == mark && !PEEK(socket->pollable.exceptional))
        return MUST_READ;
    ssize_t count = recv(socket->descriptor, into, most, 0);
    socket->is_drained = count > 0 && (size_t)count < most;
    socket->drained_mark = mark;
    if (count < 0) return seq_socket_error(MUST_READ);
    *length = (size_t)count;
    return 0;
}

int seq_stream_attempt_read(Socket *socket, void *argument) {
    Slice *bytes = argument;
    char *scratch = seq_socket_scratch();
    size_t length = 0;
    int outcome = socket->tls ? seq_tls_read(socket->tls, scratch, bytes->length, &length)
                              : receive_plain(socket, scratch, bytes->length, &length);
    if (!outcome) *bytes = (Slice){scratch, length};
    return outcome;
}

int seq_stream_read(Site site, Handle handle, size_t most, Instant deadline, Slice *bytes) {
    *bytes = (Slice){"", most};
    int error = seq_socket_do(site, handle, seq_stream_attempt_read, bytes, deadline);
    if (error) bytes->length = 0;
    return error;
}

static int attempt_probe(Socket *socket, UNUSED void *nothing) {
    socket->is_drained = false; /* the poller may be behind */
    return seq_stream_attempt_read(socket, &(Slice){.length = 1});
}

bool seq_stream_is_quiet(Handle handle) {
    return seq_socket_try(handle, attempt_probe, NULL) == MUST_READ;
}

typedef struct {
    const char *bytes;
    size_t length;
} Writing;

static int send_plain(Socket *socket, const char *bytes, size_t most, size_t *length) {
    ssize_t count = send(socket->descriptor, bytes, most, MSG_NOSIGNAL);
    if (count < 0) return seq_socket_error(MUST_WRITE);
    *length = (size_t)count;
    return 0;
}

static int attempt_write(Socket *socket, void *argument) {
    Writing *rest = argument;
    size_t length = 0;
    if (rest->length == 0) return 0;
    int outcome = socket->tls ? seq_tls_write(socket->tls, rest->bytes, rest->length, &length)
                              : send_plain(socket, rest->bytes, rest->length, &length);
    rest->bytes += length;
    rest->length -= length;
    return outcome;
}

static int attempt_abandon(Socket *socket, UNUSED void *nothing) {
    if (socket->tls) seq_tls_abandon_write(socket->tls);
    return 0;
}

int seq_stream_write(Site site, Handle handle, const char *bytes, size_t length, Instant deadline) {
    if (!handle.socket) return EBADF;
    seq_gate_enter(site, &handle.socket->writing);
    Writing rest = {bytes, length};
    int error;
    do error = seq_socket_do(site, handle, attempt_write, &rest, deadline);
    while (!error && rest.length > 0);
    if (error) seq_socket_try(handle, attempt_abandon, NULL);
    seq_gate_leave(&handle.socket->writing);
    return error;
}
