/* Reading the texts of protocols, which are ASCII whatever the locale. */
#ifndef SEQ_SLICE_H
#define SEQ_SLICE_H

#include "text.h"

static inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
static inline char to_lower(char c) { return c >= 'A' && c <= 'Z' ? (char)(c + 'a' - 'A') : c; }
static inline bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }
static inline bool is_control(char c) { return (unsigned char)c < ' ' || c == 0x7F; }
static inline bool is_one_of(char c, const char *set) {
    for (; *set; set++)
        if (c == *set) return true;
    return false;
}

static inline Slice slice_of(const char *text) { return (Slice){text, strlen(text)}; }

static inline Slice buffer_slice(const Buffer *buffer) {
    return (Slice){buffer->length > 0 ? buffer->bytes : "", buffer->length};
}

static inline void buffer_add_slice(Buffer *buffer, Slice slice) {
    seq_buffer_add(buffer, slice.bytes, slice.length);
}

static inline bool slice_has(Slice slice, char c) {
    return slice.length > 0 && memchr(slice.bytes, c, slice.length);
}

/* Ignores case; `word` is in lower case. */
static inline bool slice_matches(Slice slice, const char *word) {
    if (slice.length != strlen(word)) return false;
    for (size_t i = 0; i < slice.length; i++)
        if (to_lower(slice.bytes[i]) != word[i]) return false;
    return true;
}

static inline Slice slice_take(Slice *slice, size_t count) {
    Slice taken = {slice->bytes, count};
    slice->bytes += count;
    slice->length -= count;
    return taken;
}

/* Takes all before the first of the `stops`, or else everything. */
static inline Slice slice_take_until(Slice *slice, const char *stops) {
    size_t count = 0;
    while (count < slice->length && !is_one_of(slice->bytes[count], stops)) count++;
    return slice_take(slice, count);
}

/* Takes `prefix`, if the slice starts with it. */
static inline bool slice_skip(Slice *slice, const char *prefix) {
    size_t length = strlen(prefix);
    if (slice->length < length || memcmp(slice->bytes, prefix, length) != 0) return false;
    slice_take(slice, length);
    return true;
}

static inline Slice slice_trim(Slice slice) {
    while (slice.length > 0 && is_one_of(slice.bytes[0], " \t")) slice_take(&slice, 1);
    while (slice.length > 0 && is_one_of(slice.bytes[slice.length - 1], " \t")) slice.length--;
    return slice;
}

/* Reads nothing but digits in that base. Anything above `most` gives `most + 1`. */
static inline bool slice_number(Slice slice, int base, uint64_t most, uint64_t *number) {
    *number = 0;
    for (size_t i = 0; i < slice.length; i++) {
        int digit = seq_hex_digit(slice.bytes[i]);
        if (digit < 0 || digit >= base) return false;
        *number = *number * (uint64_t)base + (uint64_t)digit;
        if (*number > most) *number = most + 1;
    }
    return slice.length > 0;
}

#endif
