/* Sets of characters, and those that Unicode names.
 *
 * A set is a Buffer of Ranges. It is tidy when they are in order, and neither overlap nor touch. */
#ifndef SEQ_REGEX_SETS_H
#define SEQ_REGEX_SETS_H

#include "text.h"

enum { LAST_ASCII = 0x7F, LAST_CHARACTER = 0x10FFFF };

typedef struct {
    uint32_t first, last;
} Range;

typedef Buffer Set;

static inline Range *set_ranges(const Set *set) { return (Range *)(void *)set->bytes; }
static inline size_t set_size(const Set *set) { return set->length / sizeof(Range); }

static inline void set_add(Set *set, uint32_t first, uint32_t last) {
    Range range = {first, last};
    WALK_PUSH(set, range);
}

static inline void set_add_all(Set *set, const Set *more) {
    seq_buffer_add(set, more->bytes, more->length);
}

/* To a pattern, a byte that is not UTF-8 is a character of the unassigned plane 13. */
static inline size_t next_code(const char *at, const char *end, uint32_t *code) {
    size_t width = seq_next_character(at, end, code);
    if (*code >> 8 == STRAY_BYTES >> 8) *code += 0xD0000;
    return width;
}

/* Each leaves the set tidy. */
void seq_set_tidy(Set *set);
void seq_set_negate(Set *set);
void seq_set_combine(Set *set, char sign, Set *other); /* the first of `&&`, `--` or `~~` */
void seq_set_add_cases(Set *set, bool unicode);        /* by simple case folding */

bool seq_ranges_hold(const Range *tidy, size_t count, uint32_t code);

/* `name` is as in `\p{...}`: in lower case, and without spaces, hyphens or underscores. */
bool seq_set_add_property(Set *set, const char *name);
void seq_set_add_word_characters(Set *set, bool unicode);

#endif
