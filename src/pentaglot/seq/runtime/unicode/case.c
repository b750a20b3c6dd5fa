/* Upper and lower case, with Unicode's full mappings. */
#include <stdlib.h>

#include "text.h"

/* Sorted by `code`. One character may become up to three. */
typedef struct {
    uint32_t code, mapped[3];
} Mapping;

typedef struct {
    uint32_t first, last;
} Range;

/* UPPER, LOWER, CASED and CASE_IGNORABLE, written by case_tables.py when this unit is built. */
#include "case_tables.h"

enum { CAPITAL_SIGMA = 0x3A3, FINAL_SIGMA = 0x3C2 };

static int compare_mapping(const void *code, const void *mapping) {
    return (int)*(const uint32_t *)code - (int)((const Mapping *)mapping)->code;
}

static int compare_range(const void *code, const void *range) {
    uint32_t wanted = *(const uint32_t *)code;
    return (wanted > ((const Range *)range)->last) - (wanted < ((const Range *)range)->first);
}

#define FIND(code, table, compare) \
    bsearch(&(code), table, COUNT_OF(table), sizeof *(table), compare)

/* Where the character that ends at `end` starts. */
static const char *character_before(const char *start, const char *end, uint32_t *code) {
    const char *at = end - 1;
    while (at > start && end - at < UTF8_MAX_BYTES && seq_is_continuation(*at)) at--;
    if (at + seq_next_character(at, end, code) == end) return at;
    return end - seq_next_character(end - 1, end, code);
}

/* Whether the nearest character to one side of `at` that is not case-ignorable is a cased one. */
static bool borders_cased(Slice text, const char *at, int direction) {
    const char *end = text.bytes + text.length;
    while (at != (direction < 0 ? text.bytes : end)) {
        uint32_t code;
        if (direction < 0) at = character_before(text.bytes, at, &code);
        else at += seq_next_character(at, end, &code);
        if (!FIND(code, CASE_IGNORABLE, compare_range)) return FIND(code, CASED, compare_range);
    }
    return false;
}

static void print_mapped(Buffer *out, uint32_t code, const Mapping *mapping) {
    if (!mapping) seq_print_character(out, code);
    for (size_t i = 0; mapping && i < COUNT_OF(mapping->mapped) && mapping->mapped[i]; i++)
        seq_print_character(out, mapping->mapped[i]);
}

static inline char flip_ascii(char letter, char first) {
    return (uint8_t)(letter - first) < 26 ? letter ^ 0x20 : letter;
}

static inline Value change_case(Site site, Value string, bool upper) {
    Slice text = seq_slice(string);
    char first = upper ? 'a' : 'A';
    if (seq_characters(string) == (int64_t)text.length) {
        Value changed = seq_string_blank(site, text.length);
        char *restrict out = seq_bytes(changed);
        for (size_t i = 0; i < text.length; i++) out[i] = flip_ascii(text.bytes[i], first);
        atomic_init(&seq_string(changed)->characters, (int32_t)text.length);
        return changed;
    }
    Buffer out = {.site = site};
    for (const char *at = text.bytes; at < text.bytes + text.length;) {
        uint32_t code;
        size_t width = seq_next_character(at, text.bytes + text.length, &code);
        if (width == 1) seq_buffer_add_byte(&out, flip_ascii(*at, first));
        else if (upper) print_mapped(&out, code, FIND(code, UPPER, compare_mapping));
        else if (code == CAPITAL_SIGMA && borders_cased(text, at, -1) &&
                 !borders_cased(text, at + width, 1))
            seq_print_character(&out, FINAL_SIGMA);
        else print_mapped(&out, code, FIND(code, LOWER, compare_mapping));
        at += width;
    }
    return seq_buffer_finish(&out);
}

Value seq_string_to_upper(Site site, Value string) { return change_case(site, string, true); }

Value seq_string_to_lower(Site site, Value string) { return change_case(site, string, false); }
