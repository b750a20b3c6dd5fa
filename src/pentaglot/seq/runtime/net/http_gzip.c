/* Unpacking a response with zlib, within the request's own limits of size and time. */
#include "http_exchange.h"

/* zlib's z_stream, whose size the library checks. */
typedef struct {
    struct {
        const char *next;
        unsigned available;
        unsigned long total;
    } in, out;
    unsigned long zlibs_own[8];
} Inflation;

#define INFLATE_FUNCTIONS(X)                                     \
    X(int, inflateInit2_, (Inflation *, int, const char *, int)) \
    X(int, inflate, (Inflation *, int))                          \
    X(int, inflateReset, (Inflation *))                          \
    X(int, inflateEnd, (Inflation *))

SEQ_LIBRARY(zlib, INFLATE_FUNCTIONS, "zlib", "zlib1g", "libz.so.1");

enum { GZIP_FORMAT = 15 + 16, GOING_ON = 0, MEMBER_ENDED = 1, PIECE = 64 * 1024 };

static bool inflate_all(Exchange *exchange, Inflation *stream, Buffer *plain) {
    for (;;) {
        stream->out.next = seq_buffer_reserve(plain, PIECE);
        stream->out.available = PIECE;
        int result = zlib.inflate(stream, 0);
        plain->length += PIECE - stream->out.available;
        if (plain->length > exchange->expected.max_body) return seq_http_fail_for_size(exchange);
        if (result != GOING_ON && result != MEMBER_ENDED)
            return FAIL(exchange, "Connection error: the response's gzip data is damaged");
        if (result == MEMBER_ENDED && stream->in.available == 0) return true;
        if (result == MEMBER_ENDED) zlib.inflateReset(stream);
        seq_take_turns();
    }
}

bool seq_http_unpack(Exchange *exchange) {
    Site site = exchange->site;
    HttpReader *response = &exchange->response;
    Value name = LITERAL("content-encoding");
    Slice coding = map_text(site, response->fields, name);
    if (!slice_matches(coding, "gzip") && !slice_matches(coding, "x-gzip")) return true;
    if (response->body.length == 0 || response->head.status == 206) return true;
    seq_library_load(site, &zlib_library);
    Inflation stream = {.in = {response->body.bytes, (unsigned)response->body.length, 0}};
    if (zlib.inflateInit2_(&stream, GZIP_FORMAT, "1", sizeof stream) != GOING_ON)
        return FAIL(exchange, "Connection error: out of memory in zlib");
    Buffer plain = {.site = site};
    bool is_whole = inflate_all(exchange, &stream, &plain);
    zlib.inflateEnd(&stream);
    seq_buffer_discard(&response->body);
    response->body = plain;
    response->fields = seq_map_remove(site, response->fields, name);
    response->fields = seq_map_remove(site, response->fields, LITERAL("content-length"));
    return is_whole;
}
