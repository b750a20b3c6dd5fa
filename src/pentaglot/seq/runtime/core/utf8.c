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

bool seq_is_white_space(uint32_t code) {
    if (code < 0x80) return code == ' ' || (code >= '\t' && code <= '\r');
    return code == 0x85 || code == 0xA0 || code == 0x1680 || (code >= 0x2000 && code <= 0x200A) ||
           code == 0x2028 || code == 0x2029 || code == 0x202F || code == 0x205F || code == 0x3000;
}

Slice seq_trim_start(Slice text) {
    const char *start = text.bytes, *end = start + text.length;
    for (uint32_t code; start < end;) {
        size_t width = seq_next_character(start, end, &code);
        if (!seq_is_white_space(code)) break;
        start += width;
    }
    return (Slice){start, (size_t)(end - start)};
}

Slice seq_trim_end(Slice text) {
    const char *start = text.bytes, *end = start + text.length;
    for (uint32_t code; start < end;) {
        const char *last = end - 1;
        while (last > start && end - last < UTF8_MAX_BYTES && seq_is_continuation(*last)) last--;
        if (last + seq_next_character(last, end, &code) != end || !seq_is_white_space(code)) break;
        end = last;
    }
    return (Slice){start, (size_t)(end - start)};
}

Slice seq_trim(Slice text) { return seq_trim_end(seq_trim_start(text)); }

bool seq_is_boundary(Slice text, const char *at) {
    const char *end = text.bytes + text.length, *lead = at;
    if (at == end) return true;
    while (lead > text.bytes && at - lead < UTF8_MAX_BYTES && seq_is_continuation(*lead)) lead--;
    return lead == at || checked_width(lead, end) <= at - lead;
}

void seq_print_character(Buffer *out, uint32_t code) {
    char bytes[UTF8_MAX_BYTES] = {(char)code};
    seq_buffer_add(out, bytes, seq_is_stray(code) ? 1 : seq_utf8_encode(code, bytes));
}

static void print_escape(Buffer *out, uint32_t code, bool as_json) {
    static const char meanings[] = "\"\\\n\r\t\b\f", letters[] = "\"\\nrtbf";
    const char *meaning = memchr(meanings, (int)code, strlen(meanings) - (as_json ? 0 : 2));
    if (meaning) seq_buffer_add(out, (char[]){'\\', letters[meaning - meanings]}, 2);
    else seq_buffer_format(out, as_json ? "\\u%04X" : "\\u%04x", code);
}

void seq_print_escaped(Buffer *out, Slice bytes, bool as_json) {
    const char *at = bytes.bytes, *end = at + bytes.length, *unprinted = at;
    while (at < end) {
        uint32_t code;
        const char *next = at + seq_next_character(at, end, &code);
        bool escaped = code < 0x20 || code == '"' || code == '\\' || (code >= 0x7F && code <= 0x9F);
        if (escaped || (seq_is_stray(code) && !as_json)) {
            seq_buffer_add(out, unprinted, (size_t)(at - unprinted));
            if (escaped) print_escape(out, code, as_json);
            else seq_buffer_format(out, "\\x%02x", (uint8_t)*at);
            unprinted = next;
        }
        at = next;
    }
    seq_buffer_add(out, unprinted, (size_t)(end - unprinted));
}
