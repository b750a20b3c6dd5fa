/* Reading an HTTP/1.1 request or response (RFC 9112) from pieces of any size. It does no input
 * itself. A response may stray where its meaning is plain; a request may not, since a proxy in
 * front of the server could have read it another way. */
#ifndef SEQ_HTTP_READER_H
#define SEQ_HTTP_READER_H

#include "http_fields.h"

enum {
    MAX_HTTP_BODY = 10 << 20,
    MAX_HTTP_HEAD = 256 << 10,
    MAX_HTTP_REQUEST_HEAD = 64 << 10,
    MAX_HTTP_FIELDS = 1000, /* that are kept */
};

typedef enum {
    HTTP_START_LINE,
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
    bool is_request, keeps_fields;
    bool is_bodiless; /* the answer to HEAD or CONNECT */
    size_t max_body;  /* at most MAX_STRING_BYTES */
} HttpExpectation;

typedef struct {
    HttpExpectation expected;
    HttpStage stage;
    const char *failure;
    int refusal;                  /* the status that answers a failure */
    Value method, target, fields; /* each 0 until it is read */
    Buffer body;
    struct HttpHead {
        int status;
        bool is_old; /* HTTP/1.0 */
        bool closes; /* the connection cannot serve another request */
        bool asks_to_stay, expects_continue;
        bool has_host, has_length, has_coding, has_other_coding, is_chunked;
        bool may_fold; /* the last header says nothing of framing, so it may run on */
        unsigned field_count;
    } head;
    uint64_t remaining; /* of the body or the chunk */
    Buffer line;
    Buffer field;     /* of a response, until it is known not to run on */
    size_t head_size; /* of the lines read since the last piece of the body */
} HttpReader;

HttpReader seq_http_reader(Site site, HttpExpectation expected);

/* Takes bytes until the message ends, and leaves the rest. */
void seq_http_reader_feed(HttpReader *reader, Slice *bytes);

/* The connection has ended. */
void seq_http_reader_end(HttpReader *reader);

void seq_http_reader_discard(HttpReader *reader);

static inline bool http_reader_is_finished(const HttpReader *reader) {
    return reader->stage == HTTP_DONE || reader->stage == HTTP_FAILED;
}

static inline HttpStage http_reader_fail(HttpReader *reader, int refusal, const char *failure) {
    reader->refusal = refusal;
    reader->failure = failure;
    return reader->stage = HTTP_FAILED;
}

#endif
