/* Checking, counting and writing UTF-8. */
#include "core.h"

size_t seq_utf8_encode(int64_t code, char out[UTF8_MAX_BYTES]) {
    if (code < 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return 0;
    size_t width = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = width - 1; i > 0; i--, code >>= 6) out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(width == 1 ? code : (0xFF00 >> width) | code);
    return width;
}

/* The width of the character at `at`; or, if it is invalid, minus the bytes that it spoils. */
static inline int checked_width(const char *at, const char *end) {
    uint8_t lead = (uint8_t)*at;
    if (lead < 0x80) return 1;
    if (lead < 0xC2 || lead > 0xF4) return -1;
    int width = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    /* The range of the second byte rules out overlong forms, surrogates and U+110000 up. */
    uint8_t low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    uint8_t high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    for (int i = 1; i < width; i++, low = 0x80, high = 0xBF)
        if (at + i == end || (uint8_t)at[i] < low || (uint8_t)at[i] > high) return -i;
    return width;
}

static inline bool eight_are_ascii(const char *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return (word & UINT64_C(0x8080808080808080)) == 0;
}

size_t seq_next_character(const char *at, const char *end, uint32_t *code) {
    if (checked_width(at, end) > 0) return seq_utf8_decode(at, code);
    *code = STRAY_BYTES + (uint8_t)*at;
    return 1;
}

int64_t seq_utf8_count(const char *at, size_t length) {
    int64_t count = (int64_t)length;
    bool is_valid = true;
    for (const char *end = at + length; at < end;) {
        if (end - at >= 8 && eight_are_ascii(at)) {
            at += 8;
            continue;
        }
        int width = checked_width(at, end);
        if (width < 0) is_valid = false, width = 1;
        at += width;
        count -= width - 1;
    }
    return is_valid ? count : -1 - count;
}

int32_t seq_count_characters(Value string) {
    int32_t count = (int32_t)seq_utf8_count(seq_bytes(string), seq_length(string));
    atomic_store_explicit(&seq_string(string)->characters, count, memory_order_relaxed);
    return count;
}

static bool is_white_space(uint32_t code) {
    if (code < 0x80) return code == ' ' || (code >= '\t' && code <= '\r');
    return code == 0x85 || code == 0xA0 || code == 0x1680 || (code >= 0x2000 && code <= 0x200A) ||
           code == 0x2028 || code == 0x2029 || code == 0x202F || code == 0x205F || code == 0x3000;
}

Slice seq_trim(Slice text) {
    const char *start = text.bytes, *end = start + text.length;
    uint32_t code;
    while (start < end) {
        size_t width = seq_next_character(start, end, &code);
        if (!is_white_space(code)) break;
        start += width;
    }
    while (start < end) {
        const char *last = end - 1;
        while (last > start && end - last < UTF8_MAX_BYTES && seq_is_continuation(*last)) last--;
        if (last + seq_next_character(last, end, &code) != end || !is_white_space(code)) break;
        end = last;
    }
    return (Slice){start, (size_t)(end - start)};
}

void seq_print_character(Buffer *out, uint32_t code) {
    char bytes[UTF8_MAX_BYTES];
    seq_buffer_add(out, bytes, seq_utf8_encode(code, bytes));
}

void seq_print_lossy(Buffer *out, Slice bytes) {
    const char *at = bytes.bytes, *end = at + bytes.length, *unprinted = at;
    while (at < end) {
        int width = checked_width(at, end);
        if (width < 0) {
            seq_buffer_add(out, unprinted, (size_t)(at - unprinted));
            seq_print_character(out, REPLACEMENT_CHARACTER);
            unprinted = at - width;
        }
        at += width < 0 ? -width : width;
    }
    seq_buffer_add(out, unprinted, (size_t)(end - unprinted));
}

static void print_escape(Buffer *out, uint32_t code, bool upper_case_hex) {
    static const char meanings[] = "\"\\\n\r\t\b\f", letters[] = "\"\\nrtbf";
    const char *meaning = memchr(meanings, (int)code, sizeof meanings - 1);
    if (meaning) seq_buffer_add(out, (char[]){'\\', letters[meaning - meanings]}, 2);
    else seq_buffer_format(out, upper_case_hex ? "\\u%04X" : "\\u%04x", code);
}

void seq_print_escaped(Buffer *out, Slice bytes, bool upper_case_hex) {
    const char *at = bytes.bytes, *end = at + bytes.length, *unprinted = at;
    while (at < end) {
        int width = checked_width(at, end);
        uint32_t code = REPLACEMENT_CHARACTER;
        if (width > 0) seq_utf8_decode(at, &code);
        bool escaped = code < 0x20 || code == '"' || code == '\\' || (code >= 0x7F && code <= 0x9F);
        const char *next = at + (width < 0 ? -width : width);
        if (escaped || width < 0) {
            seq_buffer_add(out, unprinted, (size_t)(at - unprinted));
            if (escaped) print_escape(out, code, upper_case_hex);
            else seq_print_character(out, code);
            unprinted = next;
        }
        at = next;
    }
    seq_buffer_add(out, unprinted, (size_t)(end - unprinted));
}
