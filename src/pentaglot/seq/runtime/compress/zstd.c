/* Zstandard, through libzstd. */
#include "codec.h"

/* Both ZSTD_inBuffer and ZSTD_outBuffer. */
typedef struct {
    const void *bytes;
    size_t size, position;
} Window;

#define ZSTD_FUNCTIONS(X)                                                 \
    X(size_t, ZSTD_compressBound, (size_t))                               \
    X(size_t, ZSTD_compress, (void *, size_t, const void *, size_t, int)) \
    X(unsigned, ZSTD_isError, (size_t))                                   \
    X(const char *, ZSTD_getErrorName, (size_t))                          \
    X(void *, ZSTD_createDStream, (void))                                 \
    X(size_t, ZSTD_decompressStream, (void *, Window *, Window *))        \
    X(size_t, ZSTD_freeDStream, (void *))

SEQ_LIBRARY(zstd, ZSTD_FUNCTIONS, "zstd", "libzstd1", "libzstd.so.1");

enum { USUAL_LEVEL = 3, HIGHEST_LEVEL = 22 };

bool seq_compress_zstd_level(Site site, Value text, int64_t level, Value *encoded) {
    seq_library_load(site, &zstd_library);
    Buffer packed = {.site = site};
    seq_buffer_reserve(&packed, zstd.ZSTD_compressBound(seq_length(text)));
    size_t size = zstd.ZSTD_compress(packed.bytes, packed.capacity, seq_bytes(text),
                                     seq_length(text), clamp_level(level, HIGHEST_LEVEL));
    bool complete = !zstd.ZSTD_isError(size);
    *encoded = seq_base64(site, packed.bytes, complete ? size : 0);
    seq_buffer_discard(&packed);
    return complete || seq_fail("zstd could not compress it: %s", zstd.ZSTD_getErrorName(size));
}

bool seq_compress_zstd(Site site, Value text, Value *encoded) {
    return seq_compress_zstd_level(site, text, USUAL_LEVEL, encoded);
}

static Step decompress_step(void *stream, Slice *input, Buffer *output) {
    Window from = {input->bytes, input->length, 0};
    Window to = {output->bytes + output->length, STEP_BYTES, 0};
    size_t wanted = zstd.ZSTD_decompressStream(stream, &to, &from);
    *input = (Slice){input->bytes + from.position, input->length - from.position};
    output->length += to.position;
    if (!zstd.ZSTD_isError(wanted)) return wanted ? STEP_PARTIAL : STEP_ENDED;
    seq_fail("not valid Zstandard data: %s", zstd.ZSTD_getErrorName(wanted));
    return STEP_FAILED;
}

bool seq_compress_unzstd(Site site, Value encoded, Value *text) {
    seq_library_load(site, &zstd_library);
    void *stream = zstd.ZSTD_createDStream();
    if (!stream) seq_fault(site, "out of memory in zstd");
    bool valid = seq_decompress(site, encoded, decompress_step, stream, text);
    zstd.ZSTD_freeDStream(stream);
    return valid;
}
