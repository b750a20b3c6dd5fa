/* Making strings, inline for the words that make many. Like heap.h, not for files that switch. */
#ifndef SEQ_CONSTRUCT_H
#define SEQ_CONSTRUCT_H

#include "heap.h"

/* The empty string and the 128 of one ASCII character are literals, and cost no allocation. */
typedef struct {
    Object head;
    uint32_t length, capacity;
    int32_t characters;
    uint32_t hash;
    TextIndex *index;
    char bytes[8];
} ShortLiteral;
extern __attribute__((visibility("hidden"))) ShortLiteral seq_ascii_literals[128];

static inline void check_string_length(Site site, size_t length) {
    if (UNLIKELY(length > MAX_STRING_BYTES))
        seq_fault(site, "a string cannot hold more than %zu bytes", MAX_STRING_BYTES);
}

/* Sets the length of a string that only the caller can see, and resets its caches. */
static inline Value seal_string(String *string, size_t length, int32_t characters) {
    string->length = (uint32_t)length;
    atomic_init(&string->characters, characters);
    atomic_init(&string->hash, 0);
    string->bytes[length] = '\0';
    return seq_from_object(string);
}

static inline String *allocate_string(Site site, size_t length) {
    check_string_length(site, length);
    String *string = heap_allocate(site, string_size(string_capacity(length)));
    string->head = (Object){1, KIND_STRING};
    string->capacity = (uint32_t)string_capacity(length);
    atomic_init(&string->index, NULL);
    return string;
}

/* Most strings are a few bytes long, and a call to memcpy would cost more than the copy. */
static inline void copy_bytes(char *to, const char *from, size_t length) {
    if (length > 16) {
        memcpy(to, from, length);
    } else if (length >= 8) {
        memcpy(to, from, 8);
        memcpy(to + length - 8, from + length - 8, 8);
    } else if (length >= 4) {
        memcpy(to, from, 4);
        memcpy(to + length - 4, from + length - 4, 4);
    } else if (length > 0) {
        to[0] = from[0];
        to[length / 2] = from[length / 2];
        to[length - 1] = from[length - 1];
    }
}

static inline Value make_string(Site site, const char *bytes, size_t length, int32_t characters) {
    if (length == 0) return seq_empty_string();
    if (length == 1 && (uint8_t)*bytes < 0x80)
        return seq_from_object(&seq_ascii_literals[(uint8_t)*bytes]);
    String *string = allocate_string(site, length);
    copy_bytes(string->bytes, bytes, length);
    return seal_string(string, length, characters);
}

static inline Value make_ascii(Site site, const char *bytes, size_t length) {
    return make_string(site, bytes, length, (int32_t)length);
}

#endif
