#include "address.h"

#include <arpa/inet.h>

bool seq_address_parse(const char *text, Address *address) {
    memset(address, 0, sizeof *address);
    if (inet_pton(AF_INET, text, &address->v4.sin_addr) == 1) address->any.sa_family = AF_INET;
    else if (inet_pton(AF_INET6, text, &address->v6.sin6_addr) == 1)
        address->any.sa_family = AF_INET6;
    return address->any.sa_family != AF_UNSPEC;
}

char *seq_address_format(const Address *address, char text[INET6_ADDRSTRLEN]) {
    if (address_is_v4(address)) inet_ntop(AF_INET, &address->v4.sin_addr, text, INET6_ADDRSTRLEN);
    else inet_ntop(AF_INET6, &address->v6.sin6_addr, text, INET6_ADDRSTRLEN);
    return text;
}

typedef struct {
    uint8_t bytes[16];
    int bits;
} Network;

/* Connecting to 0.0.0.0 or to :: reaches this machine, so they count as well. */
static const Network PRIVATE_V4[] = {
    {{0}, 8},         {{10}, 8},       {{100, 64}, 10},  {{127}, 8},
    {{169, 254}, 16}, {{172, 16}, 12}, {{192, 168}, 16}, {{255, 255, 255, 255}, 32},
};
static const Network PRIVATE_V6[] = {{{0}, 127}, {{0xfc}, 7}, {{0xfe, 0x80}, 10}};
static const Network V4_IN_V6[] = {
    {{[10] = 0xff, 0xff}, 96},      /* mapped */
    {{0x00, 0x64, 0xff, 0x9b}, 96}, /* translated by NAT64 */
};

static bool is_within(const uint8_t *bytes, const Network *networks, size_t count) {
    for (const Network *network = networks; network < networks + count; network++) {
        int whole = network->bits / 8, rest = network->bits % 8;
        if (memcmp(bytes, network->bytes, (size_t)whole) == 0 &&
            (rest == 0 || (bytes[whole] ^ network->bytes[whole]) >> (8 - rest) == 0))
            return true;
    }
    return false;
}
#define IS_WITHIN(bytes, networks) is_within(bytes, networks, COUNT_OF(networks))

static const uint8_t *bytes_of(const Address *address) {
    return address_is_v4(address) ? (const uint8_t *)&address->v4.sin_addr
                                  : address->v6.sin6_addr.s6_addr;
}

bool seq_address_shares_prefix(const Address *one, const Address *other, int bits) {
    if (one->any.sa_family != other->any.sa_family) return false;
    int size = address_is_v4(one) ? 4 : 16;
    Network network = {.bits = bits < 8 * size ? bits : 8 * size};
    memcpy(network.bytes, bytes_of(other), (size_t)size);
    return is_within(bytes_of(one), &network, 1);
}

Address seq_address_unmapped(Address address) {
    if (address_is_v4(&address) || !IN6_IS_ADDR_V4MAPPED(&address.v6.sin6_addr)) return address;
    Address plain = {.v4 = {.sin_family = AF_INET, .sin_port = address.v6.sin6_port}};
    memcpy(&plain.v4.sin_addr, bytes_of(&address) + 12, 4);
    return plain;
}

bool seq_address_is_private(const Address *address) {
    const uint8_t *bytes = bytes_of(address);
    if (address_is_v4(address)) return IS_WITHIN(bytes, PRIVATE_V4);
    if (IS_WITHIN(bytes, V4_IN_V6)) return IS_WITHIN(bytes + 12, PRIVATE_V4);
    return IS_WITHIN(bytes, PRIVATE_V6);
}

static size_t length_without_root(const char *name) {
    size_t length = strlen(name);
    return length - (length > 0 && name[length - 1] == '.');
}

bool seq_host_is_in_domain(const char *host, const char *domain) {
    size_t length = length_without_root(host), size = length_without_root(domain);
    return length >= size && memcmp(host + length - size, domain, size) == 0 &&
           (length == size || host[length - size - 1] == '.');
}

bool seq_host_is_local(const char *host) {
    return seq_host_is_in_domain(host, "localhost") ||
           seq_host_is_in_domain(host, "localhost.localdomain");
}
