/* Unicode's properties and case folding. They are kept here, and not left to PCRE2, whose names,
 * meanings and version of Unicode differ from Rust's and from one machine to the next. */
#include <stdio.h>

#include "sets.h"

/* `edges` has the distance to each range's start and then to just after its end, in base 26.
 * A number's last digit is a small letter, and the others are capitals. */
typedef struct {
    const char *names; /* each between bars */
    const char *edges;
} Property;

/* Sorted by `code`. Following `next` leads round the other cases of it, and back. */
typedef struct {
    uint32_t code, next;
} CaseLink;

#include "unicode_data.h"

static const struct {
    const char *spelling, *prefix;
} LONG_NAMES[] = {
    {"generalcategory=", "gc="},       {"script=", "sc="},    {"scriptextensions=", "scx="},
    {"graphemeclusterbreak=", "gcb="}, {"wordbreak=", "wb="}, {"sentencebreak=", "sb="},
};

static uint32_t read_distance(const char **at) {
    uint32_t distance = 0;
    while (**at < 'a') distance = (distance + (uint32_t)(*(*at)++ - 'A')) * 26;
    return distance + (uint32_t)(*(*at)++ - 'a');
}

static bool add_named(Set *set, const char *prefix, const char *name) {
    char wanted[128];
    snprintf(wanted, sizeof wanted, "|%s%s|", prefix, name);
    for (size_t i = 0; i < COUNT_OF(PROPERTIES); i++) {
        if (!strstr(PROPERTIES[i].names, wanted)) continue;
        uint32_t end = 0;
        for (const char *at = PROPERTIES[i].edges; *at;) {
            uint32_t first = end + read_distance(&at);
            end = first + read_distance(&at);
            set_add(set, first, end - 1);
        }
        return true;
    }
    return false;
}

static const char *without_is(const char *name) {
    return strncmp(name, "is", 2) == 0 && strcmp(name, "isc") != 0 ? name + 2 : name;
}

bool seq_set_add_property(Set *set, const char *name) {
    name = without_is(name);
    for (size_t i = 0; i < COUNT_OF(LONG_NAMES); i++) {
        size_t length = strlen(LONG_NAMES[i].spelling);
        if (strncmp(name, LONG_NAMES[i].spelling, length) == 0)
            return add_named(set, LONG_NAMES[i].prefix, name + length);
    }
    return add_named(set, "", name) || add_named(set, "gc=", name) || add_named(set, "sc=", name);
}

void seq_set_add_word_characters(Set *set, bool unicode) {
    static const Range ascii[] = {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}};
    if (unicode) add_named(set, "", "\\w");
    else seq_buffer_add(set, ascii, sizeof ascii);
}

static const CaseLink *first_link_from(uint32_t code) {
    size_t low = 0, high = COUNT_OF(CASE_LINKS);
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (CASE_LINKS[middle].code < code) low = middle + 1;
        else high = middle;
    }
    return CASE_LINKS + low;
}

void seq_set_add_cases(Set *set, bool unicode) {
    const CaseLink *end = first_link_from((unicode ? LAST_CHARACTER : LAST_ASCII) + 1);
    seq_set_tidy(set);
    for (size_t i = 0, count = set_size(set); i < count; i++) {
        Range range = set_ranges(set)[i];
        for (const CaseLink *link = first_link_from(range.first);
             link < end && link->code <= range.last; link++)
            for (uint32_t code = link->next; code < range.first || code > range.last;
                 code = first_link_from(code)->next)
                if ((unicode || code <= LAST_ASCII) &&
                    !seq_ranges_hold(set_ranges(set), count, code))
                    set_add(set, code, code);
    }
    seq_set_tidy(set);
}
