/* The parts of the HTTP server that do no input or output, and the files that it sends. */
#ifndef SEQ_HTTP_SERVER_H
#define SEQ_HTTP_SERVER_H

#include "http_reader.h"

/* ---- http_target.c ---- */

/* The map that a handler gets for a request that has been read. If its target is not valid, this
 * fails the reader instead, and gives ABSENT. */
Value seq_http_request_map(HttpReader *request, Value peer);

/* ---- http_response.c ---- */

typedef struct {
    bool is_head, is_old; /* the request's method and version */
    bool closes;          /* which the handler may set too */
    Value body;           /* borrowed: what must follow the head, a String or a file; or ABSENT */
} HttpReply;

/* Adds the head for a handler's map. If that is not valid, adds nothing, and says why in
 * `complaint`. */
bool seq_http_write_response(Buffer *out, Value response, HttpReply *reply, Buffer *complaint);

/* A map for a response in plain text: the status's name, and then any `detail`. */
Value seq_http_plain_response(Site site, int status, const char *detail);

/* ---- http_files.c ---- */

/* Part of an open file, as the body of a response. It is read as it is sent. */
typedef struct {
    Resource resource;
    int descriptor;
    int64_t start, length;
} FilePart;

const FilePart *seq_http_file_part(Value body); /* NULL if it is not one */

/* Adds exactly `length` of its bytes, from `offset`. It may switch. */
bool seq_http_read_file(const FilePart *part, int64_t offset, size_t length, Buffer *out);

#endif
