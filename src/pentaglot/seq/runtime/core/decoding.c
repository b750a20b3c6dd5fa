/* `string.decode`. It tells encodings apart as the toolchain does for source files, but never
 * refuses: what is damaged in UTF-16 or UTF-32 comes out as bytes that are not UTF-8. */
#include "core.h"

enum { SAMPLE_BYTES = 512, HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, HALF_MASK = 0x3FF };

typedef struct {
    Slice mark;
    size_t unit; /* in bytes */
    bool is_big_endian;
} Form;

/* UTF-32 first: its little-endian mark begins with UTF-16's. */
static const Form MARKED[] = {
    {{"\xFF\xFE\0\0", 4}, 4, false}, {{"\0\0\xFE\xFF", 4}, 4, true},  {{"\xFF\xFE", 2}, 2, false},
    {{"\xFE\xFF", 2}, 2, true},      {{"\xEF\xBB\xBF", 3}, 1, false},
};

/* Bytes 80 to 9F. The five that have no meaning stand for the controls of the same numbers. */
static const uint16_t WINDOWS_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

static Form form_of(Slice text) {
    for (const Form *form = MARKED; form < MARKED + COUNT_OF(MARKED); form++)
        if (text.length >= form->mark.length &&
            memcmp(text.bytes, form->mark.bytes, form->mark.length) == 0)
            return *form;
    /* Unmarked UTF-16 of mostly ASCII text has a zero in every other byte. */
    size_t sample = text.length < SAMPLE_BYTES ? text.length : SAMPLE_BYTES, zeros[2] = {0, 0};
    for (size_t i = 0; i < sample; i++) zeros[i % 2] += text.bytes[i] == '\0';
    for (int side = 0; side < 2 && text.length % 2 == 0; side++)
        if (zeros[side] > sample / 4 && zeros[!side] <= zeros[side] / 8)
            return (Form){.unit = 2, .is_big_endian = side == 0};
    return (Form){.unit = 1};
}

static uint32_t unit_at(const char *at, Form form) {
    uint32_t code = 0;
    for (size_t i = 0; i < form.unit; i++)
        code = code << 8 | (uint8_t)at[form.is_big_endian ? i : form.unit - 1 - i];
    return code;
}

static bool is_half(uint32_t code, uint32_t half) { return (code & ~(uint32_t)HALF_MASK) == half; }

/* Half a pair is spelled as UTF-8 would spell it, were it a character. */
static void print_unit(Buffer *out, uint32_t code, Slice original) {
    char bytes[UTF8_MAX_BYTES] = {(char)(0xE0 | code >> 12), (char)(0x80 | (code >> 6 & 0x3F)),
                                  (char)(0x80 | (code & 0x3F))};
    size_t width = seq_utf8_encode(code, bytes);
    if (code > 0x10FFFF) seq_buffer_add(out, original.bytes, original.length);
    else seq_buffer_add(out, bytes, width ? width : 3);
}

static void print_wide(Buffer *out, Slice text, Form form) {
    const char *at = text.bytes, *end = at + text.length;
    for (; (size_t)(end - at) >= form.unit; at += form.unit) {
        uint32_t code = unit_at(at, form);
        if (form.unit == 2 && is_half(code, HIGH_SURROGATE) && end - at >= 4 &&
            is_half(unit_at(at + 2, form), LOW_SURROGATE))
            code = 0x10000 + ((code & HALF_MASK) << 10 | (unit_at(at += 2, form) & HALF_MASK));
        print_unit(out, code, (Slice){at, form.unit});
    }
    seq_buffer_add(out, at, (size_t)(end - at));
}

/* In Windows-1252, a word that ends in one of È É Ê Ó Ö Ú Ü ß before a closing quote, a dash or a
 * no-break space happens to be valid UTF-8, as in „Fuß“ and «CAFÉ». */
static bool is_accident(const char *at) {
    char before = at[-1] | 0x20;
    return before >= 'a' && before <= 'z' && strchr("\xC8\xC9\xCA\xD3\xD6\xDA\xDC\xDF", at[0]) &&
           strchr("\x85\x91\x92\x93\x94\x95\x96\x97\xA0\xAB\xAE\xBB", at[1]);
}

static bool has_utf8(Slice text) {
    uint32_t code;
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        size_t width = seq_next_character(at, end, &code);
        if (width > 1 && (at == text.bytes || !is_accident(at))) return true;
        at += width;
    }
    return false;
}

/* In text that is partly UTF-8, only the other bytes are read as Windows-1252. */
static void print_narrow(Buffer *out, Slice text, bool is_mixed) {
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        uint32_t code = (uint8_t)*at, whole;
        size_t width = is_mixed && code >= 0x80 ? seq_next_character(at, end, &whole) : 1;
        if (code < 0x80) seq_buffer_add_byte(out, *at);
        else if (width > 1) seq_buffer_add(out, at, width);
        else seq_print_character(out, code < 0xA0 ? WINDOWS_1252[code - 0x80] : code);
        at += width;
    }
}

Value seq_string_decode(Site site, Value string) {
    Form form = form_of(seq_slice(string));
    Slice text = {seq_bytes(string) + form.mark.length, seq_length(string) - form.mark.length};
    if (form.unit == 1 && seq_utf8_count(text.bytes, text.length) >= 0) {
        if (form.mark.length == 0) return seq_retain(string);
        return seq_string_new(site, text.bytes, text.length);
    }
    Buffer out = {.site = site};
    if (form.unit == 1) print_narrow(&out, text, form.mark.length || has_utf8(text));
    else print_wide(&out, text, form);
    return seq_buffer_finish(&out);
}
