/* The parts of a pattern that match one character: literals, escapes and classes.
 * PCRE2's classes neither nest nor intersect, so those that do are built from look-aheads. */
#include <ctype.h>

#include "syntax.h"

typedef struct {
    const char *name, *meaning;
} Synonym;

static const Synonym POSIX_CLASSES[] = {
    {"alnum:]", "0-9A-Za-z"},
    {"alpha:]", "A-Za-z"},
    {"ascii:]", "\\x00-\\x7f"},
    {"blank:]", "\\t "},
    {"cntrl:]", "\\x00-\\x1f\\x7f"},
    {"digit:]", "0-9"},
    {"graph:]", "!-~"},
    {"lower:]", "a-z"},
    {"print:]", " -~"},
    {"punct:]", "!-/:-@\\[-`{-~"},
    {"space:]", "\\t-\\r "},
    {"upper:]", "A-Z"},
    {"word:]", ASCII_WORD_CHARACTERS},
    {"xdigit:]", "0-9A-Fa-f"},
};

/* PCRE2 knows general categories only by their short names. */
static const Synonym CATEGORIES[] = {
    {"letter", "L"},
    {"casedletter", "L&"},
    {"lc", "L&"},
    {"uppercaseletter", "Lu"},
    {"lowercaseletter", "Ll"},
    {"titlecaseletter", "Lt"},
    {"modifierletter", "Lm"},
    {"otherletter", "Lo"},
    {"mark", "M"},
    {"nonspacingmark", "Mn"},
    {"spacingmark", "Mc"},
    {"enclosingmark", "Me"},
    {"number", "N"},
    {"decimalnumber", "Nd"},
    {"letternumber", "Nl"},
    {"othernumber", "No"},
    {"punctuation", "P"},
    {"connectorpunctuation", "Pc"},
    {"dashpunctuation", "Pd"},
    {"openpunctuation", "Ps"},
    {"closepunctuation", "Pe"},
    {"initialpunctuation", "Pi"},
    {"finalpunctuation", "Pf"},
    {"otherpunctuation", "Po"},
    {"symbol", "S"},
    {"mathsymbol", "Sm"},
    {"currencysymbol", "Sc"},
    {"modifiersymbol", "Sk"},
    {"othersymbol", "So"},
    {"separator", "Z"},
    {"spaceseparator", "Zs"},
    {"lineseparator", "Zl"},
    {"paragraphseparator", "Zp"},
    {"other", "C"},
    {"control", "Cc"},
    {"format", "Cf"},
    {"privateuse", "Co"},
    {"unassigned", "Cn"},
};

enum { LONGEST_PROPERTY = 63 };

void seq_regex_emit_literal(Buffer *out, uint32_t code) {
    if (code < 0x80 && isalnum((int)code)) seq_buffer_add_byte(out, (char)code);
    else seq_buffer_format(out, "\\x{%x}", code);
}

static bool hex_escape(Translator *translator, size_t fixed_digits, uint32_t *code) {
    bool braced = accept(translator, "{");
    size_t digits = braced ? strspn(translator->at, "0123456789abcdefABCDEF") : fixed_digits;
    *code = 0;
    for (size_t i = 0; i < digits; i++) {
        if (seq_hex_digit(*translator->at) < 0 || *code > 0x10FFFF) return false;
        *code = *code * 16 + (uint32_t)seq_hex_digit(*translator->at++);
    }
    return digits && (!braced || accept(translator, "}")) &&
           seq_utf8_encode(*code, (char[UTF8_MAX_BYTES]){0});
}

bool seq_regex_literal_escape(Translator *translator, uint32_t *code) {
    static const char letters[] = "aftnrv", meanings[] = "\a\f\t\n\r\v";
    if (translator->at == translator->end) return false;
    *code = next_character(translator);
    if (*code == 'x') return hex_escape(translator, 2, code);
    if (*code == 'u') return hex_escape(translator, 4, code);
    if (*code == 'U') return hex_escape(translator, 8, code);
    if (*code >= 0x80) return false;
    const char *letter = memchr(letters, (int)*code, sizeof letters - 1);
    if (letter) *code = (uint32_t)meanings[letter - letters];
    return letter || !(isalnum((int)*code) || *code == '<' || *code == '>');
}

static void emit_set(Translator *translator, bool negated, const char *members) {
    seq_buffer_format(&translator->out, "[%s%s]", negated ? "^" : "", members);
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
        else if (isalnum((uint8_t)character)) name[length++] = (char)tolower(character);
        else if (!strchr(" -_", character)) return false;
    } while (braced && !accept(translator, "}"));
    name[length] = '\0';
    return length > 0;
}

static bool property(Translator *translator, bool negated) {
    static const char *const needless[] = {"gc=", "generalcategory=", "is"};
    char spelling[LONGEST_PROPERTY + 1];
    if (!read_property_name(translator, spelling, &negated)) return false;
    const char *name = spelling;
    for (size_t i = 0; i < COUNT_OF(needless); i++)
        if (strncmp(name, needless[i], strlen(needless[i])) == 0) name += strlen(needless[i]);
    for (size_t i = 0; i < COUNT_OF(CATEGORIES); i++)
        if (strcmp(name, CATEGORIES[i].name) == 0) name = CATEGORIES[i].meaning;
    if (!*name) return false;
    /* PCRE2 before 10.40 insists on the capital. */
    seq_buffer_format(&translator->out, "[%s\\p{%c%s}]", negated ? "^" : "", toupper(*name),
                      name + 1);
    return true;
}

bool seq_regex_class_escape(Translator *translator) {
    char letter = *translator->at++;
    bool negated = isupper(letter), unicode = translator->flags.unicode;
    switch (tolower(letter)) {
    case 'd': emit_set(translator, negated, unicode ? "0-9\\p{Nd}" : "0-9"); break;
    case 's': emit_set(translator, negated, unicode ? "\\t-\\r \\x85\\p{Z}" : "\\t-\\r "); break;
    case 'w':
        emit_set(translator, negated, unicode ? WORD_CHARACTERS : ASCII_WORD_CHARACTERS);
        break;
    default: return unicode && property(translator, negated);
    }
    return true;
}

/* From just after a `[`. An unknown name is not an error, but the start of a nested class. */
static bool posix_class(Translator *translator) {
    const char *start = translator->at;
    bool negated = accept(translator, ":^");
    if (!negated && !accept(translator, ":")) return false;
    for (size_t i = 0; i < COUNT_OF(POSIX_CLASSES); i++) {
        if (!accept(translator, POSIX_CLASSES[i].name)) continue;
        emit_set(translator, negated, POSIX_CLASSES[i].meaning);
        return true;
    }
    translator->at = start;
    return false;
}

static bool class_character(Translator *translator, uint32_t *code) {
    if (translator->at == translator->end) return false;
    *code = next_character(translator);
    return *code != '\\' || seq_regex_literal_escape(translator, code);
}

static bool accept_range_dash(Translator *translator) {
    seq_regex_skip_space(translator);
    return *translator->at == '-' && translator->at[1] != ']' && translator->at[1] != '-' &&
           accept(translator, "-");
}

static bool character_range(Translator *translator, Buffer *members) {
    uint32_t first, last;
    if (!class_character(translator, &first)) return false;
    seq_regex_emit_literal(members, first);
    if (!accept_range_dash(translator)) return true;
    seq_regex_skip_space(translator);
    if (!class_character(translator, &last)) return false;
    seq_buffer_add_byte(members, '-');
    seq_regex_emit_literal(members, last);
    return first <= last;
}

/* Adds to `members` what can stand inside one of PCRE2's classes, and writes out anything else
 * as an alternative. */
static bool inner_class(Translator *translator, Buffer *members) {
    Buffer *out = &translator->out;
    size_t start = out->length;
    bool valid = next_character(translator) == '['
                     ? posix_class(translator) || seq_regex_class(translator)
                     : seq_regex_class_escape(translator) && !accept_range_dash(translator);
    if (!valid) return false;
    if (out->bytes[start] == '[' && out->bytes[start + 1] != '^') {
        seq_buffer_add(members, out->bytes + start + 1, out->length - start - 2);
        out->length = start;
    } else {
        emit(translator, "|");
    }
    return true;
}

static bool at_operator(const Translator *translator) {
    return *translator->at && strchr("&-~", *translator->at) &&
           translator->at[1] == *translator->at;
}

/* At the very start of a class, `]` and `-` stand for themselves. */
static bool read_union(Translator *translator, bool opening, Buffer *members) {
    if (opening && accept(translator, "]")) seq_regex_emit_literal(members, ']');
    else
        while (opening && accept(translator, "-")) seq_regex_emit_literal(members, '-');
    for (;;) {
        seq_regex_skip_space(translator);
        if (!can_continue(translator) || members->length > MAX_REGEX_BYTES) return false;
        if (*translator->at == ']' || at_operator(translator)) return true;
        bool is_set =
            *translator->at == '[' || (*translator->at == '\\' && names_class(translator->at[1]));
        if (!(is_set ? inner_class(translator, members) : character_range(translator, members)))
            return false;
    }
}

static bool class_union(Translator *translator, bool opening) {
    Buffer *out = &translator->out, members = {.site = out->site};
    size_t start = out->length;
    bool valid = read_union(translator, opening, &members), has_alternatives = out->length > start;
    if (has_alternatives) seq_regex_insert(out, start, "(?>");
    emit(translator, members.length ? "[" : "(?!)");
    seq_buffer_add(out, members.bytes, members.length);
    if (members.length) emit(translator, "]");
    if (has_alternatives) emit(translator, ")");
    seq_buffer_discard(&members);
    return valid;
}

/* Combines the class written from `start` on with the one that follows the operator. */
static bool class_operation(Translator *translator, size_t start) {
    Buffer *out = &translator->out;
    char sign = *translator->at;
    translator->at += 2;
    size_t middle = out->length;
    if (!class_union(translator, false)) return false;
    Value left = seq_string_new(out->site, out->bytes + start, middle - start);
    Value right = seq_string_new(out->site, out->bytes + middle, out->length - middle);
    const char *first = seq_bytes(left), *second = seq_bytes(right);
    out->length = start;
    if (sign == '~') seq_buffer_format(out, "(?>(?!%s)%s|(?!%s)%s)", second, first, first, second);
    else seq_buffer_format(out, "(?:(?%c%s)%s)", sign == '&' ? '=' : '!', second, first);
    seq_release(left);
    seq_release(right);
    return true;
}

static void negate(Buffer *out, size_t start) {
    if (out->bytes[start] == '[') {
        seq_regex_insert(out, start + 1, "^");
    } else {
        seq_regex_insert(out, start, "(?s:(?!");
        seq_buffer_add_text(out, ").)");
    }
}

bool seq_regex_class(Translator *translator) {
    size_t start = translator->out.length;
    seq_regex_skip_space(translator);
    bool negated = accept(translator, "^");
    if (++translator->depth > MAX_REGEX_NESTING || !class_union(translator, true)) return false;
    for (int operations = 0; !accept(translator, "]"); operations++)
        if (operations == MAX_REGEX_NESTING || !class_operation(translator, start)) return false;
    translator->depth--;
    if (negated) negate(&translator->out, start);
    return true;
}
