/* Reading an HTTP/1.1 response (RFC 9112) from pieces of any size. It does no input itself. */
#ifndef SEQ_HTTP_READER_H
#define SEQ_HTTP_READER_H

#include "slice.h"

enum { MAX_HTTP_BODY = 10 << 20, MAX_HTTP_HEAD = 256 << 10 };

typedef enum {
    HTTP_STATUS_LINE,
    HTTP_HEADER,
    HTTP_SIZED_BODY,
    HTTP_OPEN_BODY, /* that ends when the connection does */
    HTTP_CHUNK_SIZE,
    HTTP_CHUNK,
    HTTP_CHUNK_END,
    HTTP_TRAILER,
    HTTP_DONE,
    HTTP_FAILED,
} HttpStage;

typedef struct {
    HttpStage stage;
    const char *failure;
    Buffer body;
    struct HttpHead {
        int status;
        bool closes; /* the connection cannot serve another request */
        bool has_length, is_chunked;
        bool may_fold; /* the last header is one that we ignore, so it may run on */
    } head;
    uint64_t remaining; /* of the body or the chunk */
    Buffer line;
    size_t head_size; /* of the lines read since the last piece of the body */
} HttpReader;

HttpReader seq_http_reader(Site site);
void seq_http_reader_feed(HttpReader *reader, Slice bytes);

/* The connection has ended. */
void seq_http_reader_end(HttpReader *reader);

void seq_http_reader_discard(HttpReader *reader);

static inline bool http_reader_is_finished(const HttpReader *reader) {
    return reader->stage == HTTP_DONE || reader->stage == HTTP_FAILED;
}

#endif
