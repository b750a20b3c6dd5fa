#include "socket.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tls.h"

enum { PAGE_SOCKETS = 256, KIND_MASK = 0xFF, BACKLOG = 65535 };

/* By descriptor, so the kernel picks the free places. Pages are never freed. */
static _Atomic(Socket *) pages[MAX_SOCKETS / PAGE_SOCKETS];

NOINLINE char *seq_socket_scratch(void) {
    static _Thread_local char scratch[SCRATCH_SIZE];
    return scratch;
}

NOINLINE int seq_socket_error(int need) { return errno == EAGAIN ? need : errno; }

const char *seq_socket_reason(int error) {
    if (error == EBADF) return "the socket is closed, or of another kind";
    return error == TLS_FAILED ? "the TLS session broke off" : strerror(error);
}

bool seq_socket_succeeded(int error, const char *verb) {
    return !error || seq_fail("cannot %s: %s", verb, seq_socket_reason(error));
}

bool seq_check_port(int64_t port, int lowest) {
    return (port >= lowest && port <= MAX_PORT) ||
           seq_fail("the port must be from %d to %d, not %" PRId64, lowest, MAX_PORT, port);
}

NOINLINE int seq_socket_create(int family, int type) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, seq_raise_descriptor_limit);
    int descriptor = platform_socket(family, type);
    if (descriptor < 0) return -errno;
    if (type == SOCK_STREAM) /* the connections that a listener accepts inherit this */
        setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return descriptor;
}

static Socket *place_for(int descriptor) {
    _Atomic(Socket *) *slot = &pages[descriptor / PAGE_SOCKETS];
    Socket *page = *slot;
    if (!page) {
        Socket *fresh = calloc(PAGE_SOCKETS, sizeof(Socket));
        if (!fresh) return NULL;
        for (int i = 0; i < PAGE_SOCKETS; i++) pthread_mutex_init(&fresh[i].lock, NULL);
        if (atomic_compare_exchange_strong(slot, &page, fresh)) page = fresh;
        else free(fresh);
    }
    return &page[descriptor % PAGE_SOCKETS];
}

static uint64_t next_life(Socket *socket, SocketKind kind) {
    return socket->life = (socket->life | KIND_MASK) + 1 + kind;
}

/* In a program started without a standard stream, what it prints must not go to a peer. */
static int clear_of_standard_streams(int descriptor) {
    if (descriptor > STDERR_FILENO) return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return moved;
}

int seq_socket_adopt(int descriptor, SocketKind kind, const Address *peer, Handle *handle) {
    *handle = (Handle){0};
    if ((descriptor = clear_of_standard_streams(descriptor)) < 0) return EMFILE;
    Socket *socket = descriptor < MAX_SOCKETS ? place_for(descriptor) : NULL;
    int error = socket ? seq_poller_add(descriptor, &socket->pollable) : EMFILE;
    if (error) {
        close(descriptor);
        return error;
    }
    pthread_mutex_lock(&socket->lock);
    socket->descriptor = descriptor;
    socket->is_drained = false;
    socket->peer = peer ? seq_address_unmapped(*peer) : (Address){0};
    POKE(socket->owes_handshake, false);
    POKE(socket->timeout_ms, 0);
    *handle = (Handle){socket, next_life(socket, kind), descriptor};
    pthread_mutex_unlock(&socket->lock);
    return 0;
}

static NOINLINE int bind_to(Address address, SocketKind kind, Handle *handle) {
    bool listens = kind == SOCKET_LISTENER;
    int descriptor = seq_socket_create(address.any.sa_family, listens ? SOCK_STREAM : SOCK_DGRAM);
    if (descriptor < 0) return -descriptor;
    if (listens) setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (!address_is_v4(&address)) /* so :: takes IPv4 too, whatever the system's habit */
        setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    if (bind(descriptor, &address.any, address_size(&address)) != 0 ||
        (listens && listen(descriptor, BACKLOG) != 0)) {
        int error = errno;
        close(descriptor);
        return error;
    }
    return seq_socket_adopt(descriptor, kind, NULL, handle);
}

bool seq_socket_bind(const Address *address, int64_t port, SocketKind kind, Handle *handle) {
    static const Address everywhere = {.v4 = {.sin_family = AF_INET}};
    *handle = (Handle){0};
    if (!seq_check_port(port, 0)) return false;
    int error = bind_to(address_with_port(address ? *address : everywhere, port), kind, handle);
    char text[INET6_ADDRSTRLEN];
    return !error || seq_fail_system(error, "cannot listen on port %" PRId64 "%s%s", port,
                                     address ? " of " : "",
                                     address ? seq_address_format(address, text) : "");
}

Handle seq_socket_find(int64_t number, unsigned kinds) {
    Socket *page = number > 0 && number < MAX_SOCKETS ? pages[number / PAGE_SOCKETS] : NULL;
    if (!page) return (Handle){0};
    Socket *socket = &page[number % PAGE_SOCKETS];
    uint64_t life = socket->life;
    return life & kinds ? (Handle){socket, life, number} : (Handle){0};
}

int seq_socket_try(Handle handle, Attempt *attempt, void *argument) {
    Socket *socket = handle.socket;
    if (!socket) return EBADF;
    pthread_mutex_lock(&socket->lock);
    int outcome = socket->life == handle.life ? attempt(socket, argument) : EBADF;
    pthread_mutex_unlock(&socket->lock);
    return outcome;
}

int seq_socket_do(Site site, Handle handle, Attempt *attempt, void *argument, Instant deadline) {
    seq_take_turns();
    if (!handle.socket) return EBADF;
    Event *readable = &handle.socket->pollable.readable;
    Event *writable = &handle.socket->pollable.writable;
    while (deadline == NEVER || seq_now() < deadline) {
        uint32_t read_mark = event_mark(readable), write_mark = event_mark(writable);
        int outcome = seq_socket_try(handle, attempt, argument);
        if (outcome == MUST_READ) seq_event_wait(site, readable, read_mark, deadline);
        else if (outcome == MUST_WRITE) seq_event_wait(site, writable, write_mark, deadline);
        else if (outcome != EINTR) return outcome;
    }
    return ETIMEDOUT;
}

static int attempt_close(Socket *socket, UNUSED void *nothing) {
    if (socket->tls) seq_tls_end(socket->tls);
    if (socket->identity) seq_tls_forget(socket->identity);
    socket->tls = NULL;
    socket->identity = NULL;
    next_life(socket, SOCKET_CLOSED);
    close(socket->descriptor);
    return 0;
}

void seq_socket_wake(Handle handle) {
    seq_event_raise(&handle.socket->pollable.readable);
    seq_event_raise(&handle.socket->pollable.writable);
}

bool seq_socket_close(Handle handle) {
    if (seq_socket_try(handle, attempt_close, NULL) != 0) return false;
    seq_socket_wake(handle);
    return true;
}

static int attempt_withdraw(Socket *socket, void *life) {
    *(uint64_t *)life = next_life(socket, SOCKET_PRIVATE);
    return 0;
}

Handle seq_socket_withdraw(Handle handle) {
    if (seq_socket_try(handle, attempt_withdraw, &handle.life) != 0) return (Handle){0};
    seq_socket_wake(handle);
    return handle;
}

static int attempt_name(Socket *socket, void *address) {
    return getsockname(socket->descriptor, address, &(socklen_t){sizeof(Address)}) == 0 ? 0 : errno;
}

int64_t seq_socket_port(Handle handle) {
    Address address;
    return seq_socket_try(handle, attempt_name, &address) == 0 ? address_port(&address) : 0;
}
