/* UTF-8, and the printed forms of values.
 *
 * A byte that is not UTF-8 counts as one character, whose code is STRAY_BYTES plus the byte.
 * The seq_print functions append to a Buffer and borrow what they print. */
#ifndef SEQ_TEXT_H
#define SEQ_TEXT_H

#include "seq.h"

/* Borrowed bytes. */
typedef struct {
    const char *bytes;
    size_t length;
} Slice;

enum { UTF8_MAX_BYTES = 4, REPLACEMENT_CHARACTER = 0xFFFD, STRAY_BYTES = 0xDC00 };

static inline bool seq_is_continuation(char byte) { return (byte & 0xC0) == 0x80; }

static inline bool seq_is_stray(int64_t code) {
    return code >= STRAY_BYTES + 0x80 && code <= STRAY_BYTES + 0xFF;
}

/* Decodes the character at `at`, which must be valid, and returns its width. */
static inline size_t seq_utf8_decode(const char *at, uint32_t *code) {
    uint8_t lead = (uint8_t)*at;
    size_t width = lead < 0x80 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    *code = width == 1 ? lead : lead & (0x7Fu >> width);
    for (size_t i = 1; i < width; i++) *code = *code << 6 | (at[i] & 0x3F);
    return width;
}

/* Returns the width, which is 0 for a surrogate or a number outside Unicode. */
size_t seq_utf8_encode(int64_t code, char out[UTF8_MAX_BYTES]);

/* Decodes the character at `at`, valid or not, and returns its width. */
size_t seq_next_character(const char *at, const char *end, uint32_t *code);

/* The number of characters, as a String keeps it: negative if any is a stray byte. */
int64_t seq_utf8_count(const char *bytes, size_t length);
static inline int64_t seq_count_of(int64_t kept) { return kept < 0 ? -1 - kept : kept; }

/* The same for a string, which remembers the answer. */
int32_t seq_count_characters(Value string);
static inline int32_t seq_characters(Value string) {
    int32_t known = atomic_load_explicit(&seq_string(string)->characters, memory_order_relaxed);
    return LIKELY(known != CHARACTERS_UNKNOWN) ? known : seq_count_characters(string);
}

static inline Slice seq_slice(Value string) {
    return (Slice){seq_bytes(string), seq_length(string)};
}

/* The same bytes, which need not be UTF-8, with a NUL after them. */
static inline Slice seq_text(Value string) {
    return (Slice){seq_terminated(string), seq_length(string)};
}

static inline bool seq_slice_is(Slice slice, const char *text) {
    return slice.length == strlen(text) && memcmp(slice.bytes, text, slice.length) == 0;
}

/* Whether a character starts at `at`, or the text ends there. */
bool seq_is_boundary(Slice text, const char *at);

bool seq_is_white_space(uint32_t code); /* by Unicode's rules */
Slice seq_trim(Slice text);
Slice seq_trim_start(Slice text);
Slice seq_trim_end(Slice text);

/* Text as people save it, as UTF-8 without a byte-order mark. */
Value seq_string_decode(Site site, Value string);

/* Takes what `string->float` takes. */
bool seq_parse_float(Site site, Slice text, double *number);

/* The value of a hexadecimal digit, or -1. */
int seq_hex_digit(char digit);

void seq_print_character(Buffer *out, uint32_t code);
void seq_print_int(Buffer *out, int64_t number);
void seq_print_float(Buffer *out, double number);    /* as `float->string` */
void seq_print_symbol(Buffer *out, uint32_t number); /* without the colon */

/* Without quotes. Stray bytes stay as they are in JSON, and are \xNN in a Seq literal. */
void seq_print_escaped(Buffer *out, Slice bytes, bool as_json);

void seq_print_son(Buffer *out, Value value, bool pretty);

/* The `encoding.*` words, which other units build on. Decoders give "" on failure. */
Value seq_hex(Site site, const void *bytes, size_t length);
Value seq_base64(Site site, const void *bytes, size_t length);
bool seq_encoding_hex_decode(Site site, Value text, Value *bytes);
bool seq_encoding_base64_decode(Site site, Value text, Value *bytes);

#endif
