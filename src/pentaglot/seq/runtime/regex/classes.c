/* Reading the parts of a pattern that match one character: escapes and classes. */
#include <ctype.h>

#include "syntax.h"

/* The ranges are pairs of characters. */
#define PAIRS(text) {text, sizeof text - 1}
static const struct {
    const char *name;
    Slice ranges;
} POSIX_CLASSES[] = {
    {"alnum:]", PAIRS("09AZaz")},       {"alpha:]", PAIRS("AZaz")},
    {"ascii:]", PAIRS("\0\x7f")},       {"blank:]", PAIRS("\t\t  ")},
    {"cntrl:]", PAIRS("\0\x1f\x7f\x7f")}, {"digit:]", PAIRS("09")},
    {"graph:]", PAIRS("!~")},           {"lower:]", PAIRS("az")},
    {"print:]", PAIRS(" ~")},           {"punct:]", PAIRS("!/:@[`{~")},
    {"space:]", PAIRS("\t\r  ")},       {"upper:]", PAIRS("AZ")},
    {"word:]", PAIRS("09AZ__az")},      {"xdigit:]", PAIRS("09AFaf")},
};

enum { LONGEST_PROPERTY = 63, UNTIDY_RANGES = 1 << 16 };

void seq_regex_skip_space(Translator *translator) {
    while (translator->flags.extended && translator->at < translator->end) {
        if (*translator->at == '#') translator->at += strcspn(translator->at, "\n");
        else if (isspace((uint8_t)*translator->at)) translator->at++;
        else return;
    }
}

static void add_pairs(Set *set, Slice pairs) {
    for (size_t i = 0; i < pairs.length; i += 2)
        set_add(set, (uint32_t)pairs.bytes[i], (uint32_t)pairs.bytes[i + 1]);
}

static void apply_case_flag(const Translator *translator, Set *set) {
    if (translator->flags.ignore_case) seq_set_add_cases(set, translator->flags.unicode);
}

/* Ends `part`. Other cases join it before it is negated, so `(?i)[^a]` does not match `A`. */
static void add_part(const Translator *translator, Set *set, Set *part, bool negated) {
    apply_case_flag(translator, part);
    if (negated) seq_set_negate(part);
    set_add_all(set, part);
    seq_buffer_discard(part);
}

static bool hex_escape(Translator *translator, size_t fixed_digits, uint32_t *code) {
    bool braced = accept(translator, "{");
    size_t digits = braced ? strspn(translator->at, "0123456789abcdefABCDEF") : fixed_digits;
    *code = 0;
    for (; digits && seq_hex_digit(*translator->at) >= 0 && *code <= LAST_CHARACTER; digits--)
        *code = *code * 16 + (uint32_t)seq_hex_digit(*translator->at++);
    bool whole = !digits && translator->at[-1] != '{' && (!braced || accept(translator, "}"));
    return (whole && seq_utf8_encode(*code, (char[UTF8_MAX_BYTES]){0})) ||
           refuse(translator, "expected a character's number in hex");
}

bool seq_regex_literal_escape(Translator *translator, uint32_t *code) {
    static const char letters[] = "aftnrv", meanings[] = "\a\f\t\n\r\v";
    if (translator->at == translator->end) return refuse(translator, "it ends in a backslash");
    *code = next_character(translator);
    if (*code == 'x') return hex_escape(translator, 2, code);
    if (*code == 'u') return hex_escape(translator, 4, code);
    if (*code == 'U') return hex_escape(translator, 8, code);
    if (*code > LAST_ASCII) return refuse(translator, "unknown escape");
    if (isdigit((int)*code)) return refuse(translator, "backreferences are not supported");
    const char *letter = memchr(letters, (int)*code, sizeof letters - 1);
    if (letter) *code = (uint32_t)meanings[letter - letters];
    return letter || !(isalpha((int)*code) || *code == '<' || *code == '>') ||
           refuse(translator, "unknown escape");
}

/* Case, spaces, hyphens and underscores mean nothing in the name of a property. */
static bool read_property_name(Translator *translator, char name[LONGEST_PROPERTY + 1],
                               bool *negated) {
    size_t length = 0;
    bool braced = accept(translator, "{");
    do {
        char character = *translator->at;
        if (!character || length == LONGEST_PROPERTY) return false;
        translator->at++;
        if (character == '!' && *translator->at == '=') *negated = !*negated;
        else if (character == '=' || character == ':') name[length++] = '=';
        else if (isalnum((uint8_t)character) || character == '.')
            name[length++] = (char)tolower(character);
        else if (!strchr(" -_", character)) return false;
    } while (braced && !accept(translator, "}"));
    name[length] = '\0';
    return length > 0;
}

static bool property(Translator *translator, Set *set, bool negated) {
    char name[LONGEST_PROPERTY + 1];
    Set part = {.site = set->site};
    if (!translator->flags.unicode) return refuse(translator, "`\\p` needs the flag u");
    if (!read_property_name(translator, name, &negated) || !seq_set_add_property(&part, name))
        return refuse(translator, "unknown Unicode property");
    add_part(translator, set, &part, negated);
    return true;
}

bool seq_regex_class_escape(Translator *translator, Set *set) {
    char letter = *translator->at++, kind = (char)tolower(letter);
    bool unicode = translator->flags.unicode;
    if (kind == 'p') return property(translator, set, letter == 'P');
    Set part = {.site = set->site};
    if (kind == 'w') seq_set_add_word_characters(&part, unicode);
    else if (unicode) seq_set_add_property(&part, kind == 'd' ? "gc=nd" : "whitespace");
    else add_pairs(&part, kind == 'd' ? (Slice)PAIRS("09") : (Slice)PAIRS("\t\r  "));
    if (letter != kind) seq_set_negate(&part);
    set_add_all(set, &part);
    seq_buffer_discard(&part);
    return true;
}

/* From just after a `[`. An unknown name is not an error, but the start of a nested class. */
static bool posix_class(Translator *translator, Set *set) {
    const char *start = translator->at;
    bool negated = accept(translator, ":^");
    if (!negated && !accept(translator, ":")) return false;
    for (size_t i = 0; i < COUNT_OF(POSIX_CLASSES); i++) {
        if (!accept(translator, POSIX_CLASSES[i].name)) continue;
        Set part = {.site = set->site};
        add_pairs(&part, POSIX_CLASSES[i].ranges);
        add_part(translator, set, &part, negated);
        return true;
    }
    translator->at = start;
    return false;
}

static bool refuse_unclosed(Translator *translator) {
    return refuse(translator, "a `[` is never closed");
}

static bool class_character(Translator *translator, uint32_t *code) {
    if (translator->at == translator->end) return refuse_unclosed(translator);
    *code = next_character(translator);
    return *code != '\\' || seq_regex_literal_escape(translator, code);
}

static bool accept_range_dash(Translator *translator) {
    seq_regex_skip_space(translator);
    return *translator->at == '-' && translator->at[1] != ']' && translator->at[1] != '-' &&
           accept(translator, "-");
}

static bool character_range(Translator *translator, Set *set) {
    uint32_t first, last;
    if (!class_character(translator, &first)) return false;
    last = first;
    if (accept_range_dash(translator)) {
        seq_regex_skip_space(translator);
        if (!class_character(translator, &last)) return false;
    }
    if (first > last) return refuse(translator, "a range ends before it starts");
    set_add(set, first, last);
    return true;
}

static bool class_item(Translator *translator, Set *set) {
    if (accept(translator, "["))
        return posix_class(translator, set) || seq_regex_class(translator, set);
    if (*translator->at != '\\' || !names_class(translator->at[1]))
        return character_range(translator, set);
    translator->at++;
    return seq_regex_class_escape(translator, set) &&
           (!accept_range_dash(translator) || refuse(translator, "a class cannot start a range"));
}

static bool at_operator(const Translator *translator) {
    return *translator->at && strchr("&-~", *translator->at) &&
           translator->at[1] == *translator->at;
}

/* At the very start of a class, `]` and `-` stand for themselves. */
static bool class_union(Translator *translator, Set *set, bool opening) {
    if (opening && accept(translator, "]")) set_add(set, ']', ']');
    else
        while (opening && accept(translator, "-")) set_add(set, '-', '-');
    for (size_t tidy = 0;;) {
        seq_regex_skip_space(translator);
        if (translator->at == translator->end) return refuse_unclosed(translator);
        if (*translator->at == ']' || at_operator(translator)) return true;
        if (!class_item(translator, set)) return false;
        if (set_size(set) < tidy + UNTIDY_RANGES) continue;
        seq_set_tidy(set);
        tidy = set_size(set);
    }
}

/* Combines a set with the one that follows the operator. */
static bool class_operation(Translator *translator, Set *set) {
    char sign = *translator->at;
    translator->at += 2;
    Set other = {.site = set->site};
    bool valid = class_union(translator, &other, false);
    apply_case_flag(translator, set);
    apply_case_flag(translator, &other);
    seq_set_combine(set, sign, &other);
    seq_buffer_discard(&other);
    return valid;
}

bool seq_regex_class(Translator *translator, Set *set) {
    if (++translator->depth > MAX_REGEX_NESTING) return refuse_size(translator, TOO_DEEP);
    seq_regex_skip_space(translator);
    bool negated = accept(translator, "^");
    Set part = {.site = set->site};
    bool valid = class_union(translator, &part, true);
    for (int operations = 0; valid && !accept(translator, "]"); operations++)
        valid = operations < MAX_REGEX_NESTING ? class_operation(translator, &part)
                                               : refuse_size(translator, TOO_DEEP);
    translator->depth--;
    add_part(translator, set, &part, negated);
    return valid;
}
