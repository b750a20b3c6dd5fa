/* Internet addresses, and finding those of a name. */
#ifndef SEQ_ADDRESS_H
#define SEQ_ADDRESS_H

#include <netinet/in.h>
#include <sys/socket.h>

#include "../strands/strands.h"

enum { MAX_HOST_LENGTH = 254, MAX_ADDRESSES = 32 };

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Address;

typedef struct {
    size_t count;
    Address each[MAX_ADDRESSES];
} Addresses;

static inline bool address_is_v4(const Address *address) {
    return address->any.sa_family == AF_INET;
}

static inline socklen_t address_size(const Address *address) {
    return address_is_v4(address) ? sizeof address->v4 : sizeof address->v6;
}

static inline uint16_t address_port(const Address *address) {
    return ntohs(address_is_v4(address) ? address->v4.sin_port : address->v6.sin6_port);
}

static inline Address address_with_port(Address address, int64_t port) {
    *(address_is_v4(&address) ? &address.v4.sin_port : &address.v6.sin6_port) =
        htons((uint16_t)port);
    return address;
}

/* ---- address.c ---- */

/* Reads an address written as numbers, in the standard form. */
bool seq_address_parse(const char *text, Address *address);

/* Returns `text`. */
char *seq_address_format(const Address *address, char text[INET6_ADDRSTRLEN]);

/* An IPv6 socket shows its IPv4 peers as ::ffff:a.b.c.d. This gives a.b.c.d. */
Address seq_address_unmapped(Address address);

bool seq_address_shares_prefix(const Address *one, const Address *other, int bits);
bool seq_host_is_in_domain(const char *host, const char *domain);

/* Whether an address or a name, in lower case, leads to this machine or to a private network. */
bool seq_address_is_private(const Address *address);
bool seq_host_is_local(const char *host);

/* ---- dns.c ---- */

/* Finds a host's distinct addresses, or keeps why it has none. `host` may be NULL. May switch. */
bool seq_resolve(Site site, const char *host, Addresses *found, Instant deadline);

#endif
