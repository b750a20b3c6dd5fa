/* The net.udp words. */
#include <errno.h>

#include "socket.h"

bool seq_net_udp_bind(UNUSED Site site, int64_t port, int64_t *socket, int64_t *bound_port) {
    Handle handle;
    bool is_bound = seq_socket_bind(NULL, port, SOCKET_DATAGRAM, &handle);
    *socket = handle.number;
    *bound_port = seq_socket_port(handle);
    return is_bound;
}

typedef struct {
    Site site;
    Value payload;
    Address peer;
} Datagram;

static int attempt_send(Socket *socket, void *argument) {
    Datagram *datagram = argument;
    ssize_t sent = sendto(socket->descriptor, seq_bytes(datagram->payload),
                          seq_length(datagram->payload), 0, &datagram->peer.any,
                          address_size(&datagram->peer));
    return sent < 0 ? seq_socket_error(MUST_WRITE) : 0;
}

bool seq_net_udp_send_to(Site site, Value payload, Value host, int64_t port, int64_t socket) {
    Handle handle = seq_socket_find(socket, SOCKET_DATAGRAM);
    Addresses addresses;
    if (!handle.socket) return seq_socket_succeeded(EBADF, "send");
    if (!seq_check_port(port, 1) || !seq_resolve(site, seq_c_string(host), &addresses, NEVER))
        return false;
    int error = 0;
    for (size_t i = 0; i < addresses.count; i++) {
        if (!address_is_v4(&addresses.each[i])) continue;
        Datagram datagram = {site, payload, address_with_port(addresses.each[i], port)};
        if (!(error = seq_socket_do(site, handle, attempt_send, &datagram, NEVER))) return true;
    }
    return seq_fail("cannot send to port %d of %s: %s", (int)port, seq_terminated(host),
                    error ? seq_socket_reason(error) : "it has no IPv4 address");
}

static int attempt_receive(Socket *socket, void *argument) {
    Datagram *datagram = argument;
    char *scratch = seq_socket_scratch();
    ssize_t length = recvfrom(socket->descriptor, scratch, SCRATCH_SIZE, 0, &datagram->peer.any,
                              &(socklen_t){sizeof(Address)});
    if (length < 0) return seq_socket_error(MUST_READ);
    datagram->payload = seq_string_new(datagram->site, scratch, (size_t)length);
    return 0;
}

bool seq_net_udp_receive_from(Site site, int64_t socket, Value *payload, Value *host,
                              int64_t *port) {
    Datagram datagram = {.site = site, .payload = seq_empty_string()};
    Handle handle = seq_socket_find(socket, SOCKET_DATAGRAM);
    int error = seq_socket_do(site, handle, attempt_receive, &datagram, socket_deadline(handle));
    bool is_received = seq_socket_succeeded(error, "receive");
    char text[INET6_ADDRSTRLEN];
    *payload = datagram.payload;
    *host = seq_string_from_c(site, is_received ? seq_address_format(&datagram.peer, text) : "");
    *port = is_received ? address_port(&datagram.peer) : 0;
    return is_received;
}

bool seq_net_udp_close(UNUSED Site site, int64_t socket) {
    return seq_socket_close(seq_socket_find(socket, SOCKET_DATAGRAM)) ||
           seq_socket_succeeded(EBADF, "close");
}
