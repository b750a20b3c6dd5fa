/* What the two formats share. Compressed data is passed around as base64, and what is
 * decompressed must be within a limit of size. */
#ifndef SEQ_CODEC_H
#define SEQ_CODEC_H

#include "bounds.h"
#include "text.h"

/* A decompressor uses some input and adds up to STEP_BYTES to `output`, which has room for them.
 * One that fails tells seq_fail why. */
#define STEP_BYTES (32 * KILOBYTE)
typedef enum { STEP_FAILED, STEP_PARTIAL, STEP_ENDED } Step;
typedef Step (*Decompressor)(void *state, Slice *input, Buffer *output);

/* Steps through every stream that `encoded` holds. Gives "" on failure. */
bool seq_decompress(Site site, Value encoded, Decompressor step, void *state, Value *text);

static inline int clamp_level(int64_t level, int highest) {
    return level < 1 ? 1 : level > highest ? highest : (int)level;
}

#endif
