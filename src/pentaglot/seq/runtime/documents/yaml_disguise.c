/* Carrying past libyaml the characters that it would refuse or misread. */
#include <ctype.h>

#include "yaml.h"

/* The last two planes are private, and are lent out in blocks. */
enum { PRIVATE_START = 0xF0000, BLOCK_SIZE = 256, BLOCKS = 0x20000 / BLOCK_SIZE };

/* A block's characters stand for the bytes with their numbers, but its first for these. */
static const uint32_t OLD_BREAKS[] = {0x85, 0x2028, 0x2029};

static bool follows_anchor(const char *start, const char *at) {
    const char *name = at;
    while (name > start && (isalnum((uint8_t)name[-1]) || name[-1] == '_' || name[-1] == '-'))
        name--;
    return name < at && name > start && name[-1] == '&';
}

/* Whether libyaml would take for syntax a mark that is only text, as in `[?x]`, `[::1]` and
 * `&a:b`. It does no harm to say so of one within a scalar or a remark. */
static bool is_false_mark(const char *start, const char *at) {
    if (strchr(" \t\r\n,[]{}", at[1])) return false;
    if (follows_anchor(start, at)) return true;
    const char *after_previous = at;
    while (after_previous > start && isspace((uint8_t)after_previous[-1])) after_previous--;
    return (*at == '?' || *at == ':') && after_previous > start && after_previous[-1] &&
           strchr("[{,:", after_previous[-1]);
}

/* The place in the block of the character at `at`, or -1 if it needs none. */
static inline int place_of(const char *start, const char *at, uint32_t code) {
    if (code == ':' || code == '?' || code == '%' || code == '@' || code == '`')
        return is_false_mark(start, at) ? (int)code : -1;
    if (code >= STRAY_BYTES && code < STRAY_BYTES + BLOCK_SIZE) return (int)code - STRAY_BYTES;
    for (size_t i = 0; i < COUNT_OF(OLD_BREAKS); i++)
        if (code == OLD_BREAKS[i]) return (int)i;
    return -1;
}

/* What `\U0010FFFD` spells, from after its backslash; or 0. */
static uint32_t long_escape(const char *at) {
    uint32_t code = 0;
    if (*at != 'U') return 0;
    for (int i = 1; i <= 8; i++) {
        if (seq_hex_digit(at[i]) < 0) return 0;
        code = code * 16 + (uint32_t)seq_hex_digit(at[i]);
    }
    return code;
}

static bool survey(Slice text, bool used[BLOCKS]) {
    bool needed = false;
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        uint32_t code = (uint8_t)*at;
        size_t width = code < 0x80 ? 1 : seq_next_character(at, end, &code);
        needed |= place_of(text.bytes, at, code) >= 0;
        at += width;
        if (code == '\\') code = long_escape(at);
        if (code - PRIVATE_START < BLOCKS * BLOCK_SIZE)
            used[(code - PRIVATE_START) / BLOCK_SIZE] = true;
    }
    return needed;
}

bool seq_yaml_disguise(Site site, Slice text, Disguise *disguise) {
    bool used[BLOCKS] = {0};
    *disguise = (Disguise){0, text, {.site = site}};
    if (!survey(text, used)) return true;
    const bool *free_block = memchr(used, false, sizeof used);
    if (!free_block) return seq_fail("the text has too many different private-use characters");
    disguise->base = PRIVATE_START + (uint32_t)(free_block - used) * BLOCK_SIZE;
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        uint32_t code;
        size_t width = seq_next_character(at, end, &code);
        int place = place_of(text.bytes, at, code);
        at += width;
        seq_print_character(&disguise->storage,
                            place < 0 ? code : disguise->base + (uint32_t)place);
    }
    size_t length = disguise->storage.length;
    seq_buffer_add_byte(&disguise->storage, '\0');
    disguise->text = (Slice){disguise->storage.bytes, length};
    return true;
}

Slice seq_yaml_reveal(const Disguise *disguise, Slice scalar, Buffer *scratch) {
    if (!disguise->base || !scalar.length) return scalar;
    scratch->length = 0;
    for (const char *at = scalar.bytes, *end = at + scalar.length; at < end;) {
        uint32_t code;
        size_t width = seq_next_character(at, end, &code);
        uint32_t place = code - disguise->base;
        if (place >= BLOCK_SIZE) seq_buffer_add(scratch, at, width);
        else if (place < COUNT_OF(OLD_BREAKS)) seq_print_character(scratch, OLD_BREAKS[place]);
        else seq_buffer_add_byte(scratch, (char)place);
        at += width;
    }
    size_t length = scratch->length;
    seq_buffer_add_byte(scratch, '\0');
    return (Slice){scratch->bytes, length};
}
