#ifndef SEQ_HTTP_REQUEST_H
#define SEQ_HTTP_REQUEST_H

#include "url.h"

typedef struct {
    const char *method;
    Url url;
    bool has_body;
    Slice body, content_type; /* which must hold no control characters */
} HttpRequest;

/* Writes the request line and the headers, with the empty line that ends them. */
void seq_http_write_head(Buffer *head, const HttpRequest *request);

#endif
