/* Finding and copying the pieces of a string. Like construct.h, not for files that switch. */
#ifndef SEQ_PIECES_H
#define SEQ_PIECES_H

#include "construct.h"

static inline int32_t known_characters(Value string) {
    return atomic_load_explicit(&seq_string(string)->characters, memory_order_relaxed);
}

static inline bool is_known_ascii(Value string) {
    return known_characters(string) == (int32_t)seq_length(string);
}

/* A piece of a string that is known to be ASCII is known to be so too. */
static inline Value piece_of(Site site, Value whole, const char *start, size_t length) {
    int32_t characters = is_known_ascii(whole) ? (int32_t)length : CHARACTERS_UNKNOWN;
    return make_string(site, start, length, characters);
}

static inline const char *search(const char *at, const char *end, Slice needle) {
    if (needle.length == 1) return memchr(at, *needle.bytes, (size_t)(end - at));
    return memmem(at, (size_t)(end - at), needle.bytes, needle.length);
}

#endif
