/* The net.tcp words. */
#include <errno.h>

#include "stream.h"

enum { READ_SIZE = 4096, ACCEPT_BACKOFF_MS = 10 };

bool seq_net_tcp_listen(UNUSED Site site, int64_t port, int64_t *listener) {
    Handle handle;
    bool is_listening = seq_socket_bind(port, SOCKET_LISTENER, &handle);
    *listener = handle.number;
    return is_listening;
}

bool seq_net_tcp_connect(Site site, Value host, int64_t port, int64_t *stream) {
    Addresses addresses;
    Handle handle = {0};
    *stream = 0;
    if (!seq_check_port(port, 1) || !seq_resolve(site, seq_c_string(host), &addresses, NEVER))
        return false;
    int error = seq_stream_connect(site, &addresses, port, SOCKET_STREAM, NEVER, &handle);
    *stream = handle.number;
    return !error || seq_fail("cannot connect to port %d of %s: %s", (int)port,
                              seq_terminated(host), seq_socket_reason(error));
}

static int attempt_accept(Socket *listener, void *result) {
    int *descriptor = result;
    do *descriptor = accept4(listener->descriptor, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    while (*descriptor < 0 && (errno == ECONNABORTED || errno == EPROTO)); /* that client left */
    return *descriptor < 0 ? seq_socket_error(MUST_READ) : 0;
}

bool seq_net_tcp_accept(Site site, int64_t listener, int64_t *client) {
    Handle handle = {0};
    int descriptor;
    int error = seq_socket_do(site, seq_socket_find(listener, SOCKET_LISTENER), attempt_accept,
                              &descriptor, NEVER);
    if (!error) error = seq_socket_adopt(descriptor, SOCKET_STREAM, &handle);
    /* Out of descriptors or memory. The caller will try again, and would otherwise spin. */
    if (error && error != EBADF) seq_sleep_until(site, seq_after_ms(ACCEPT_BACKOFF_MS));
    *client = handle.number;
    return seq_socket_succeeded(error, "accept a connection");
}

bool seq_net_tcp_local_port(UNUSED Site site, int64_t socket, int64_t *port) {
    *port = seq_socket_port(seq_socket_find(socket, SOCKET_LISTENER | SOCKET_STREAM));
    return seq_socket_succeeded(*port ? 0 : EBADF, "find the port");
}

bool seq_net_tcp_read(Site site, int64_t stream, Value *bytes) {
    Handle handle = seq_socket_find(stream, SOCKET_STREAM);
    return seq_socket_succeeded(seq_stream_read(site, handle, READ_SIZE, NEVER, bytes), "read");
}

bool seq_net_tcp_write(Site site, Value bytes, int64_t stream) {
    Handle handle = seq_socket_find(stream, SOCKET_STREAM);
    int error = seq_stream_write(site, handle, seq_bytes(bytes), seq_length(bytes), NEVER);
    return seq_socket_succeeded(error, "write");
}

bool seq_net_tcp_close(UNUSED Site site, int64_t socket) {
    return seq_socket_close(seq_socket_find(socket, SOCKET_LISTENER | SOCKET_STREAM)) ||
           seq_socket_succeeded(EBADF, "close");
}
