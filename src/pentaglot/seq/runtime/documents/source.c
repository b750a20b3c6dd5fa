/* A document's text, in whichever form of Unicode it was saved, and places within it. */
#include "document.h"

typedef struct {
    size_t width; /* of a unit, in bytes */
    bool big_endian;
} Encoding;

/* Without a byte-order mark, the zeros in the first character tell, as YAML 1.2 prescribes. */
static Encoding encoding_of(Slice text) {
    const uint8_t *at = (const uint8_t *)text.bytes;
    if (text.length < 2) return (Encoding){1, false};
    bool marked_little = at[0] == 0xFF && at[1] == 0xFE;
    if (text.length >= 4 && !at[0] && !at[1]) return (Encoding){4, true};
    if (text.length >= 4 && (marked_little || !at[1]) && !at[2] && !at[3])
        return (Encoding){4, false};
    if (!at[0] || (at[0] == 0xFE && at[1] == 0xFF)) return (Encoding){2, true};
    return (Encoding){marked_little || !at[1] ? 2 : 1, false};
}

/* UINT32_MAX if the text ends within it. */
static uint32_t take_unit(Slice *rest, Encoding encoding) {
    if (rest->length < encoding.width) return UINT32_MAX;
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | (uint8_t)rest->bytes[encoding.big_endian ? i : encoding.width - 1 - i];
    *rest = (Slice){rest->bytes + encoding.width, rest->length - encoding.width};
    return unit;
}

static bool transcode(Slice rest, Encoding encoding, Buffer *out) {
    while (rest.length) {
        uint32_t code = take_unit(&rest, encoding);
        if (encoding.width == 2 && code >= 0xD800 && code < 0xDC00) {
            uint32_t low = take_unit(&rest, encoding);
            if (low >= 0xDC00 && low <= 0xDFFF)
                code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
        }
        size_t width = seq_utf8_encode(code, seq_buffer_reserve(out, UTF8_MAX_BYTES));
        if (!width) return false;
        out->length += width;
    }
    return true;
}

bool seq_source_open(Site site, Value string, Source *source) {
    static const char mark[] = "\uFEFF";
    Encoding encoding = encoding_of(seq_slice(string));
    Buffer out = {.site = site};
    bool whole = encoding.width == 1 || transcode(seq_slice(string), encoding, &out);
    source->owner = encoding.width == 1 ? seq_retain(string) : seq_buffer_finish(&out);
    Slice text = seq_text(source->owner);
    size_t skipped = strncmp(text.bytes, mark, strlen(mark)) == 0 ? strlen(mark) : 0;
    source->text = (Slice){text.bytes + skipped, text.length - skipped};
    if (whole) return true;
    seq_fail_at(source->text, text.bytes + text.length,
                encoding.width == 2 ? "the UTF-16 is damaged" : "the UTF-32 is damaged");
    seq_release(source->owner);
    return false;
}

bool seq_fail_at(Slice text, const char *at, const char *reason) {
    size_t line = 1;
    const char *start = text.bytes;
    for (const char *scan = text.bytes; scan < at; scan++)
        if (*scan == '\n' || (*scan == '\r' && scan[1] != '\n')) line++, start = scan + 1;
    size_t column = 1 + (size_t)seq_count_of(seq_utf8_count(start, (size_t)(at - start)));
    return seq_fail("line %zu, column %zu: %s", line, column, reason);
}
