/* The structure of a pattern: alternatives, groups, flags, assertions and repeats. */
#include "syntax.h"

#include <ctype.h>

enum { MAX_COUNT = 65535 /* PCRE2's */, MAX_GROUPS = 8192 };

/* What an atom turned out to be. */
typedef enum { ONE_CHARACTER, COMPOUND, FLAGS_ALONE } AtomKind;

static bool alternatives(Translator *translator);

static bool *flag_named(Flags *flags, char letter) {
    switch (letter) {
    case 'i': return &flags->ignore_case;
    case 'm': return &flags->multi_line;
    case 's': return &flags->dot_all;
    case 'U': return &flags->swap_greed;
    case 'x': return &flags->extended;
    case 'u': return &flags->unicode;
    case 'R': return &flags->crlf;
    default: return NULL;
    }
}

/* Reads up to a `:` or `)`. */
static bool read_flags(Translator *translator) {
    const char *start = translator->at;
    bool setting = true;
    for (; *translator->at != ':' && *translator->at != ')'; translator->at++) {
        char letter = *translator->at;
        bool *flag = flag_named(&translator->flags, letter);
        if (memchr(start, letter, (size_t)(translator->at - start)))
            return refuse(translator, "a flag is given twice");
        if (flag) *flag = setting;
        else if (letter == '-') setting = false;
        else return refuse(translator, "expected one of the flags imsxuRU");
    }
    return (translator->at == start ? *translator->at == ':' : translator->at[-1] != '-') ||
           refuse(translator, "expected a flag");
}

static bool is_name_character(char character) {
    return isalnum((uint8_t)character) || (uint8_t)character >= 0x80 ||
           (character && strchr("_.[]", character));
}

static bool read_group_name(Translator *translator, Slice *name) {
    name->bytes = translator->at;
    while (is_name_character(*translator->at)) translator->at++;
    name->length = (size_t)(translator->at - name->bytes);
    if (!name->length || strchr("0123456789.[]", *name->bytes) || !accept(translator, ">"))
        return refuse(translator, "expected a group's name, and then `>`");
    const Slice *names = (const Slice *)(void *)translator->names.bytes;
    for (size_t i = 0; i < translator->names.length / sizeof(Slice); i++)
        if (names[i].length == name->length &&
            memcmp(names[i].bytes, name->bytes, name->length) == 0)
            return refuse(translator, "two groups have this name");
    return true;
}

static bool open_capture(Translator *translator, bool named) {
    Slice name = {"", 0};
    if (named && !read_group_name(translator, &name)) return false;
    WALK_PUSH(&translator->names, name);
    size_t number = translator->names.length / sizeof(Slice);
    seq_buffer_format(&translator->out, GROUP_MARK "%zu)(", number);
    return number <= MAX_GROUPS || refuse_size(translator, "it has more than 8,192 groups");
}

/* From just after the `(`. Flags alone, as in `(?i)`, last to the end of the enclosing group. */
static bool group(Translator *translator, AtomKind *kind) {
    Flags outer = translator->flags;
    if (accept(translator, "?=") || accept(translator, "?!") || accept(translator, "?<=") ||
        accept(translator, "?<!"))
        return refuse(translator, "look-ahead and look-behind are not supported");
    bool named = accept(translator, "?P<") || accept(translator, "?<");
    if (!named && accept(translator, "?")) {
        if (!read_flags(translator)) return false;
        if (*translator->at++ == ')') {
            *kind = FLAGS_ALONE;
            return true;
        }
        emit(translator, "(?:");
    } else if (!open_capture(translator, named)) {
        return false;
    }
    if (++translator->depth > MAX_REGEX_NESTING) return refuse_size(translator, TOO_DEEP);
    if (!alternatives(translator)) return false;
    translator->depth--;
    translator->flags = outer;
    emit(translator, ")");
    return accept(translator, ")") || refuse(translator, "a `(` is never closed");
}

/* Longer spellings come before their prefixes. */
static const struct {
    const char *spelling;
    Test test;
} WORD_TESTS[] = {
    {"b{start-half}", TEST_NO_WORD_BEFORE},
    {"b{end-half}", TEST_NO_WORD_AFTER},
    {"b{start}", TEST_WORD_START},
    {"b{end}", TEST_WORD_END},
    {"<", TEST_WORD_START},
    {">", TEST_WORD_END},
    {"b", TEST_BOUNDARY},
    {"B", TEST_NO_BOUNDARY},
};

/* From just after a backslash. */
static bool assertion(Translator *translator) {
    if (accept(translator, "A") || accept(translator, "z")) {
        seq_buffer_add(&translator->out, translator->at - 2, 2);
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(WORD_TESTS); i++) {
        if (!accept(translator, WORD_TESTS[i].spelling)) continue;
        seq_regex_emit_word_test(translator, WORD_TESTS[i].test);
        return true;
    }
    return false;
}

static const char *line_edge(Flags flags, bool is_start) {
    if (!flags.multi_line) return is_start ? "\\A" : "\\z";
    if (!flags.crlf) return is_start ? "^" : "$";
    return is_start ? CALLOUT "(?#^)" : CALLOUT "(?#$)";
}

/* Reads into `latest` a class or literal, whose first character was `code`. */
static bool one_character(Translator *translator, uint32_t code) {
    Set *set = &translator->latest;
    Flags flags = translator->flags;
    set->length = 0;
    if (code == '[') return seq_regex_class(translator, set);
    if (code == '\\' && names_class(*translator->at))
        return seq_regex_class_escape(translator, set);
    if (code == '.') {
        if (!flags.dot_all) set_add(set, '\n', '\n');
        if (!flags.dot_all && flags.crlf) set_add(set, '\r', '\r');
        seq_set_negate(set);
        return true;
    }
    if (code == '\\' && !seq_regex_literal_escape(translator, &code)) return false;
    set_add(set, code, code);
    if (flags.ignore_case) seq_set_add_cases(set, flags.unicode);
    return true;
}

static bool at_repeat(const Translator *translator) {
    return *translator->at && strchr("*+?{", *translator->at);
}

static bool atom(Translator *translator, AtomKind *kind) {
    if (at_repeat(translator)) return refuse(translator, "there is nothing to repeat");
    uint32_t code = next_character(translator);
    *kind = COMPOUND;
    if (code == '(') return group(translator, kind);
    if (code == '\\' && assertion(translator)) return true;
    if (code == '^' || code == '$') {
        emit(translator, line_edge(translator->flags, code == '^'));
        return true;
    }
    *kind = ONE_CHARACTER;
    if (!one_character(translator, code)) return false;
    seq_regex_emit_set(translator);
    return true;
}

static bool read_count(Translator *translator, int *count) {
    translator->at += strspn(translator->at, " ");
    if (!isdigit((uint8_t)*translator->at))
        return refuse(translator, "expected a count; a brace is written \\{");
    for (*count = 0; isdigit((uint8_t)*translator->at) && *count <= MAX_COUNT; translator->at++)
        *count = *count * 10 + (*translator->at - '0');
    translator->at += strspn(translator->at, " ");
    return *count <= MAX_COUNT || refuse_size(translator, "it has a count above 65,535");
}

static bool read_counts(Translator *translator, Repeat *repeat) {
    if (!read_count(translator, &repeat->least)) return false;
    repeat->most = repeat->least;
    if (accept(translator, ",}")) {
        repeat->most = UNBOUNDED;
        return true;
    }
    if (accept(translator, ",") && !read_count(translator, &repeat->most)) return false;
    if (repeat->least > repeat->most) return refuse(translator, "the larger count comes first");
    return accept(translator, "}") || refuse(translator, "expected `}`");
}

static bool read_repeat(Translator *translator, Repeat *repeat) {
    char sign = *translator->at++;
    *repeat = (Repeat){.least = sign == '+', .most = sign == '?' ? 1 : UNBOUNDED};
    if (sign == '{' && !read_counts(translator, repeat)) return false;
    repeat->lazy = accept(translator, "?") != translator->flags.swap_greed;
    return true;
}

/* How much of the pattern has been read, with its counted repeats written out. */
static size_t size_so_far(const Translator *translator) {
    return (size_t)(translator->at - translator->start) + translator->copied;
}

static bool repeated_atom(Translator *translator) {
    size_t start = translator->out.length, size_before = size_so_far(translator);
    AtomKind kind;
    if (!atom(translator, &kind)) return false;
    for (int repeats = 0; kind != FLAGS_ALONE; repeats++, kind = COMPOUND) {
        size_t size = size_so_far(translator) - size_before;
        seq_regex_skip_space(translator);
        if (!at_repeat(translator)) break;
        if (repeats == MAX_REGEX_NESTING) return refuse_size(translator, TOO_DEEP);
        Repeat repeat;
        if (!read_repeat(translator, &repeat) ||
            !seq_regex_emit_repeat(translator, start, size, kind == ONE_CHARACTER, repeat))
            return false;
    }
    return check_size(translator);
}

static bool alternatives(Translator *translator) {
    size_t start = translator->out.length;
    bool several = false;
    for (seq_regex_skip_space(translator);
         translator->at < translator->end && *translator->at != ')';
         seq_regex_skip_space(translator)) {
        if (accept(translator, "|")) {
            several = true;
            emit(translator, "|");
        } else if (!repeated_atom(translator)) {
            return false;
        }
    }
    if (several && translator->depth) {
        seq_regex_insert(&translator->out, start, "(?:");
        emit(translator, ")" CHECKPOINT);
    }
    return true;
}

bool seq_regex_translate(Site site, Slice pattern, bool ascii, Translator *translator) {
    Buffer empty = {.site = site};
    *translator = (Translator){
        .start = pattern.bytes,
        .at = pattern.bytes,
        .end = pattern.bytes + pattern.length,
        .ascii = ascii,
        .flags = {.unicode = true},
        .out = empty,
        .names = empty,
        .sets = empty,
        .ranges = empty,
        .latest = empty,
    };
    seq_buffer_reserve(&translator->out, 1);
    return check_size(translator) && alternatives(translator) &&
           (translator->at == translator->end || refuse(translator, "this `)` closes nothing"));
}

void seq_regex_discard(Translator *translator) {
    seq_buffer_discard(&translator->out);
    seq_buffer_discard(&translator->names);
    seq_buffer_discard(&translator->sets);
    seq_buffer_discard(&translator->ranges);
    seq_buffer_discard(&translator->latest);
}
