/* The net.tcp words. */
#include <errno.h>

#include "stream.h"
#include "tls.h"

enum { READ_SIZE = 4096 };

static bool listen_on(const Address *address, int64_t port, int64_t *listener) {
    Handle handle;
    bool is_listening = seq_socket_bind(address, port, SOCKET_LISTENER, &handle);
    *listener = handle.number;
    return is_listening;
}

bool seq_net_tcp_listen(UNUSED Site site, int64_t port, int64_t *listener) {
    return listen_on(NULL, port, listener);
}

bool seq_net_tcp_listen_on(UNUSED Site site, Value host, int64_t port, int64_t *listener) {
    const char *text = seq_c_string(host);
    Address address;
    *listener = 0;
    if (text && seq_address_parse(text, &address)) return listen_on(&address, port, listener);
    return seq_fail_about(host, "is not an address such as 127.0.0.1, 0.0.0.0, ::1 or ::");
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

bool seq_net_tcp_accept(Site site, int64_t number, int64_t *client) {
    Handle listener = seq_socket_find(number, SOCKET_LISTENER), handle;
    Instant deadline = socket_deadline(listener);
    int error = seq_stream_accept(site, listener, SOCKET_STREAM, deadline, &handle);
    *client = handle.number;
    return seq_socket_succeeded(error, "accept a connection");
}

bool seq_net_tcp_local_port(UNUSED Site site, int64_t socket, int64_t *port) {
    *port = seq_socket_port(seq_socket_find(socket, SOCKET_LISTENER | SOCKET_STREAM));
    return seq_socket_succeeded(*port ? 0 : EBADF, "find the port");
}

bool seq_net_tcp_peer(Site site, int64_t stream, Value *host, int64_t *port) {
    Address peer;
    char text[INET6_ADDRSTRLEN];
    int error = seq_stream_peer(seq_socket_find(stream, SOCKET_STREAM), &peer);
    *host = seq_string_from_c(site, error ? "" : seq_address_format(&peer, text));
    *port = error ? 0 : address_port(&peer);
    return seq_socket_succeeded(error, "find the peer");
}

static int attempt_set_timeout(Socket *socket, void *milliseconds) {
    int64_t wanted = *(int64_t *)milliseconds;
    POKE(socket->timeout_ms, wanted > 0 ? (uint64_t)wanted : 0);
    return 0;
}

bool seq_net_tcp_set_timeout(UNUSED Site site, int64_t milliseconds, int64_t socket) {
    Handle handle = seq_socket_find(socket, SOCKET_LISTENER | SOCKET_STREAM | SOCKET_DATAGRAM);
    int error = seq_socket_try(handle, attempt_set_timeout, &milliseconds);
    return seq_socket_succeeded(error, "set the time limit");
}

bool seq_net_tcp_read(Site site, int64_t stream, Value *text) {
    Handle handle = seq_socket_find(stream, SOCKET_STREAM);
    Instant deadline = socket_deadline(handle);
    Slice bytes;
    *text = seq_empty_string();
    if (!seq_tls_settle(site, handle, deadline)) return false;
    int error = seq_stream_read(site, handle, READ_SIZE, deadline, &bytes);
    *text = seq_string_new(site, bytes.bytes, bytes.length);
    return seq_socket_succeeded(error, "read");
}

bool seq_net_tcp_write(Site site, Value bytes, int64_t stream) {
    Handle handle = seq_socket_find(stream, SOCKET_STREAM);
    Instant deadline = socket_deadline(handle);
    if (!seq_tls_settle(site, handle, deadline)) return false;
    int error = seq_stream_write(site, handle, seq_bytes(bytes), seq_length(bytes), deadline);
    return seq_socket_succeeded(error, "write");
}

bool seq_net_tcp_shutdown(Site site, int64_t stream) {
    Handle handle = seq_socket_find(stream, SOCKET_STREAM);
    Instant deadline = socket_deadline(handle);
    return seq_tls_settle(site, handle, deadline) &&
           seq_socket_succeeded(seq_stream_shutdown(site, handle, deadline), "end the stream");
}

bool seq_net_tcp_close(Site site, int64_t socket) {
    if (seq_socket_close(seq_socket_find(socket, SOCKET_LISTENER))) return true;
    int error = seq_stream_close(site, seq_socket_find(socket, SOCKET_STREAM));
    return seq_socket_succeeded(error, error == EBADF ? "close" : "deliver all that was written");
}
