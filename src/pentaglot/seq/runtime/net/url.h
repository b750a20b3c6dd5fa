/* http and https URLs, as RFC 3986 has them. */
#ifndef SEQ_URL_H
#define SEQ_URL_H

#include "address.h"
#include "slice.h"

typedef struct {
    bool is_secure;
    bool is_proxied; /* which the HTTP client decides */
    uint16_t port;
    char host[MAX_HOST_LENGTH + 1]; /* in lower case, and without an IPv6 address's brackets */
} Origin;

typedef struct {
    Slice scheme;
    bool is_http; /* or https. If not, what follows is not filled in */
    Origin origin;
    Slice credentials; /* "user:password", still percent-encoded */
    Slice authority;   /* the host and port as written */
    Slice target;      /* the path and query as written; the path may be empty */
} Url;

/* Returns NULL, or what is wrong. The slices point into `text`. */
const char *seq_url_parse(Slice text, Url *url);

/* Adds the whole URL that a reference such as "../a?b" stands for, without any fragment. */
void seq_url_resolve(Buffer *out, const Url *base, Slice reference);

/* Adds a path, starting with a slash and with its "." and ".." segments worked out. */
void seq_url_add_path(Buffer *out, Slice path, bool is_encoded);

/* Adds text with its %XX undone, and in a form + as a space. A % that starts no escape stays as
 * it is, and makes this false. */
bool seq_url_decode(Buffer *out, Slice text, bool is_form);

/* Whether text is fit for a Host header. */
bool seq_url_is_host(Slice text);

static inline bool is_same_origin(const Origin *one, const Origin *other) {
    return one->port == other->port && one->is_secure == other->is_secure &&
           strcmp(one->host, other->host) == 0;
}

static inline uint16_t default_port(bool is_secure) { return is_secure ? 443 : 80; }

#endif
