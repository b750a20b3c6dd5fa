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
    {{0}, 8},         {{10}, 8},        {{127}, 8},
    {{169, 254}, 16}, {{172, 16}, 12},  {{192, 168}, 16},
    {{255, 255, 255, 255}, 32},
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

bool seq_address_is_private(const Address *address) {
    if (address_is_v4(address))
        return IS_WITHIN((const uint8_t *)&address->v4.sin_addr, PRIVATE_V4);
    const uint8_t *bytes = address->v6.sin6_addr.s6_addr;
    if (IS_WITHIN(bytes, V4_IN_V6)) return IS_WITHIN(bytes + 12, PRIVATE_V4);
    return IS_WITHIN(bytes, PRIVATE_V6);
}

static bool is_in_domain(const char *host, size_t length, const char *domain) {
    size_t size = strlen(domain);
    return length >= size && memcmp(host + length - size, domain, size) == 0 &&
           (length == size || host[length - size - 1] == '.');
}

bool seq_host_is_local(const char *host) {
    size_t length = strlen(host);
    if (length > 0 && host[length - 1] == '.') length--;
    return is_in_domain(host, length, "localhost") ||
           is_in_domain(host, length, "localhost.localdomain");
}
