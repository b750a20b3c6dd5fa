/* gzip, through zlib. */
#include "codec.h"

/* zlib's z_stream, whose size the library checks. */
typedef struct {
    const char *next_in;
    unsigned avail_in;
    unsigned long total_in;
    char *next_out;
    unsigned avail_out;
    unsigned long total_out;
    const char *message;
    void *state, *allocate, *free, *opaque;
    int data_type;
    unsigned long checksum, reserved;
} Stream;

#define ZLIB_FUNCTIONS(X)                                                         \
    X(int, deflateInit2_, (Stream *, int, int, int, int, int, const char *, int)) \
    X(unsigned long, deflateBound, (Stream *, unsigned long))                     \
    X(int, deflate, (Stream *, int))                                              \
    X(int, deflateEnd, (Stream *))                                                \
    X(int, inflateInit2_, (Stream *, int, const char *, int))                     \
    X(int, inflate, (Stream *, int))                                              \
    X(int, inflateReset, (Stream *))                                              \
    X(int, inflateEnd, (Stream *))

SEQ_LIBRARY(zlib, ZLIB_FUNCTIONS, "zlib", "zlib1g", "libz.so.1");

#define ZLIB_MAJOR_VERSION "1"
enum { Z_OK = 0, Z_STREAM_END = 1, Z_BUF_ERROR = -5, Z_NO_FLUSH = 0, Z_FINISH = 4, Z_DEFLATED = 8 };
enum { GZIP_WINDOW = 15 + 16, MEMORY_LEVEL = 8, USUAL_STRATEGY = 0 };
enum { USUAL_LEVEL = 6, HIGHEST_LEVEL = 9, HEADER_SYSTEM_OFFSET = 9 };

bool seq_compress_gzip_level(Site site, Value text, int64_t level, Value *encoded) {
    seq_library_load(site, &zlib_library);
    Stream stream = {.next_in = seq_bytes(text), .avail_in = (unsigned)seq_length(text)};
    if (zlib.deflateInit2_(&stream, clamp_level(level, HIGHEST_LEVEL), Z_DEFLATED, GZIP_WINDOW,
                           MEMORY_LEVEL, USUAL_STRATEGY, ZLIB_MAJOR_VERSION, sizeof stream) != Z_OK)
        seq_fault(site, "out of memory in zlib");
    Buffer packed = {.site = site};
    stream.next_out = seq_buffer_reserve(&packed, zlib.deflateBound(&stream, stream.avail_in));
    stream.avail_out = (unsigned)packed.capacity;
    bool complete = zlib.deflate(&stream, Z_FINISH) == Z_STREAM_END;
    packed.bytes[HEADER_SYSTEM_OFFSET] = (char)0xFF; /* "unknown", as the original compiler has */
    *encoded = seq_base64(site, packed.bytes, complete ? stream.total_out : 0);
    zlib.deflateEnd(&stream);
    seq_buffer_discard(&packed);
    return complete || seq_fail("zlib could not compress the text");
}

bool seq_compress_gzip(Site site, Value text, Value *encoded) {
    return seq_compress_gzip_level(site, text, USUAL_LEVEL, encoded);
}

static Step inflate_step(void *state, Slice *input, Buffer *output) {
    Stream *stream = state;
    stream->next_in = input->bytes;
    stream->avail_in = (unsigned)input->length;
    stream->next_out = output->bytes + output->length;
    stream->avail_out = STEP_BYTES;
    int result = zlib.inflate(stream, Z_NO_FLUSH);
    *input = (Slice){stream->next_in, stream->avail_in};
    output->length += STEP_BYTES - stream->avail_out;
    if (result == Z_OK || result == Z_BUF_ERROR) return STEP_PARTIAL;
    if (result != Z_STREAM_END) {
        seq_fail("not valid gzip data: %s", stream->message ? stream->message : "zlib refused it");
        return STEP_FAILED;
    }
    zlib.inflateReset(stream);
    return STEP_ENDED;
}

bool seq_compress_gunzip(Site site, Value encoded, Value *text) {
    seq_library_load(site, &zlib_library);
    Stream stream = {0};
    if (zlib.inflateInit2_(&stream, GZIP_WINDOW, ZLIB_MAJOR_VERSION, sizeof stream) != Z_OK)
        seq_fault(site, "out of memory in zlib");
    bool valid = seq_decompress(site, encoded, inflate_step, &stream, text);
    zlib.inflateEnd(&stream);
    return valid;
}
