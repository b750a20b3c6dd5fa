/* Driving a decompressor, within the size limit. */
#include "codec.h"

static size_t size_limit(void) {
    static _Atomic size_t limit;
    if (!limit) limit = seq_setting("SEQ_MAX_DECOMPRESSED", MAX_DECOMPRESSED_BYTES);
    return limit;
}

static bool run(Slice input, Decompressor step, void *state, Buffer *output) {
    for (;;) {
        seq_buffer_reserve(output, STEP_BYTES);
        size_t unread = input.length, written = output->length;
        Step result = step(state, &input, output);
        if (result == STEP_FAILED) return false;
        if (output->length > size_limit())
            return seq_fail(
                "the data unpacks to more than %zu bytes; SEQ_MAX_DECOMPRESSED sets that",
                size_limit());
        if (result == STEP_ENDED && input.length == 0) return true;
        if (input.length == unread && output->length == written)
            return seq_fail("the compressed data is cut short");
    }
}

bool seq_decompress(Site site, Value encoded, Decompressor step, void *state, Value *text) {
    Value packed;
    Buffer output = {.site = site};
    bool valid = seq_encoding_base64_decode(site, encoded, &packed)
                     ? run(seq_slice(packed), step, state, &output)
                     : seq_fail("the compressed data is not base64");
    seq_release(packed);
    if (!valid) seq_buffer_discard(&output);
    *text = seq_buffer_finish(&output);
    return valid;
}
