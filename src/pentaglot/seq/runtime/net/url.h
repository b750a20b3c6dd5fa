/* Taking an http or https URL apart. */
#ifndef SEQ_URL_H
#define SEQ_URL_H

#include "address.h"
#include "slice.h"

typedef struct {
    bool is_secure;
    uint16_t port;
    char host[MAX_HOST_LENGTH + 1]; /* in lower case, and without an IPv6 address's brackets */
} Origin;

typedef struct {
    Slice scheme;
    bool is_http; /* or https. If not, what follows is not filled in */
    Origin origin;
    Slice credentials; /* "user:password", still percent-encoded */
    Slice target;      /* the path and query as written; the path may be empty */
} Url;

/* Returns NULL, or what is wrong. The slices point into `text`. */
const char *seq_url_parse(Slice text, Url *url);

static inline uint16_t default_port(bool is_secure) { return is_secure ? 443 : 80; }

#endif
