/* Writing the head of the HTTP client's request. */
#ifndef SEQ_HTTP_REQUEST_H
#define SEQ_HTTP_REQUEST_H

#include "http_fields.h"
#include "url.h"

typedef struct {
    Slice method; /* a token */
    Url url;
    bool has_body;
    Slice body, content_type; /* which must hold no control characters */
    Value fields;             /* the caller's, already checked; or ABSENT */
    bool takes_gzip;
    bool has_left_origin, has_dropped_body; /* on being redirected */
} HttpRequest;

/* Writes the request line and the headers, with the empty line that ends them. `proxy` is the one
 * that will read them, or NULL. */
void seq_http_write_head(Buffer *head, const HttpRequest *request, const Url *proxy);

/* The same for asking a proxy for a tunnel. */
void seq_http_write_connect(Buffer *head, const Origin *origin, const Url *proxy);

/* The URL as it is sent: without credentials, dot segments or a fragment. */
void seq_http_write_url(Buffer *out, const Url *url);

#endif
