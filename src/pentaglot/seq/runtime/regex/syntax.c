/* The structure of a pattern: alternatives, groups, flags, assertions and repeats. */
#include "syntax.h"

#include <ctype.h>

enum { UNBOUNDED = -1, MAX_COUNT = 65535 /* PCRE2's */, MAX_GROUPS = 8192 };

typedef struct {
    int least, most;
    bool lazy;
} Repeat;

static bool alternatives(Translator *translator);

void seq_regex_insert(Buffer *out, size_t position, const char *text) {
    size_t length = strlen(text);
    seq_buffer_reserve(out, length);
    memmove(out->bytes + position + length, out->bytes + position, out->length - position);
    memcpy(out->bytes + position, text, length);
    out->length += length;
}

void seq_regex_skip_space(Translator *translator) {
    while (translator->flags.extended && translator->at < translator->end) {
        if (*translator->at == '#') translator->at += strcspn(translator->at, "\n");
        else if (isspace((uint8_t)*translator->at)) translator->at++;
        else return;
    }
}

static bool *flag_named(Flags *flags, char letter) {
    switch (letter) {
    case 'm': return &flags->multi_line;
    case 's': return &flags->dot_all;
    case 'U': return &flags->swap_greed;
    case 'x': return &flags->extended;
    case 'u': return &flags->unicode;
    case 'R': return &flags->crlf;
    default: return NULL;
    }
}

/* Reads up to a `:` or `)`. Only the flag i is left to PCRE2. */
static bool read_flags(Translator *translator) {
    const char *start = translator->at;
    bool setting = true;
    for (; *translator->at != ':' && *translator->at != ')'; translator->at++) {
        char letter = *translator->at;
        bool *flag = flag_named(&translator->flags, letter);
        if (memchr(start, letter, (size_t)(translator->at - start))) return false;
        if (flag) *flag = setting;
        else if (letter == 'i') emit(translator, setting ? "i" : "-i");
        else if (letter == '-') setting = false;
        else return false;
    }
    return translator->at == start ? *translator->at == ':' : translator->at[-1] != '-';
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
        return false;
    const Slice *names = (const Slice *)(void *)translator->names.bytes;
    for (size_t i = 0; i < translator->names.length / sizeof(Slice); i++)
        if (names[i].length == name->length &&
            memcmp(names[i].bytes, name->bytes, name->length) == 0)
            return false;
    return true;
}

static bool open_capture(Translator *translator, bool named) {
    Slice name = {"", 0};
    if (named && !read_group_name(translator, &name)) return false;
    WALK_PUSH(&translator->names, name);
    size_t number = translator->names.length / sizeof(Slice);
    seq_buffer_format(&translator->out, GROUP_MARK "%zu)(", number);
    return number <= MAX_GROUPS;
}

/* From just after the `(`. Flags alone, as in `(?i)`, last to the end of the enclosing group. */
static bool group(Translator *translator, bool *repeatable) {
    Flags outer = translator->flags;
    bool named = accept(translator, "?P<") || accept(translator, "?<");
    if (!named && accept(translator, "?")) {
        emit(translator, "(?");
        if (!read_flags(translator)) return false;
        *repeatable = *translator->at++ == ':';
        emit(translator, *repeatable ? ":" : ")");
        if (!*repeatable) return true;
    } else if (!open_capture(translator, named)) {
        return false;
    }
    if (++translator->depth > MAX_REGEX_NESTING || !alternatives(translator)) return false;
    translator->depth--;
    translator->flags = outer;
    emit(translator, ")");
    return accept(translator, ")");
}

/* W stands for a word character. Longer spellings come before their prefixes. */
static const struct {
    const char *spelling, *meaning;
} ASSERTIONS[] = {
    {"A", "\\A"},
    {"z", "\\z"},
    {"b{start-half}", "(?<!W)"},
    {"b{end-half}", "(?!W)"},
    {"b{start}", "(?<!W)(?=W)"},
    {"b{end}", "(?<=W)(?!W)"},
    {"<", "(?<!W)(?=W)"},
    {">", "(?<=W)(?!W)"},
    {"b", "(?(?=W)(?<!W)|(?<=W))"},
    {"B", "(?(?=W)(?<=W)|(?<!W))"},
};

static bool assertion(Translator *translator) {
    const char *word =
        translator->flags.unicode ? "[" WORD_CHARACTERS "]" : "[" ASCII_WORD_CHARACTERS "]";
    for (size_t i = 0; i < COUNT_OF(ASSERTIONS); i++) {
        if (!accept(translator, ASSERTIONS[i].spelling)) continue;
        for (const char *at = ASSERTIONS[i].meaning; *at; at++) {
            if (*at == 'W') emit(translator, word);
            else seq_buffer_add_byte(&translator->out, *at);
        }
        return true;
    }
    return false;
}

static bool escape(Translator *translator) {
    uint32_t code;
    if (assertion(translator)) return true;
    if (names_class(*translator->at)) return seq_regex_class_escape(translator);
    if (!seq_regex_literal_escape(translator, &code)) return false;
    seq_regex_emit_literal(&translator->out, code);
    return true;
}

static const char *line_start(Flags flags) {
    if (!flags.multi_line) return "\\A";
    return flags.crlf ? "(?<![^\\r\\n])(?!(?<=\\r)\\n)" : "(?<![^\\n])";
}

static const char *line_end(Flags flags) {
    if (!flags.multi_line) return "\\z";
    return flags.crlf ? "(?![^\\r\\n])(?!(?<=\\r)\\n)" : "(?![^\\n])";
}

static bool atom(Translator *translator, bool *repeatable) {
    Flags flags = translator->flags;
    uint32_t code = next_character(translator);
    switch (code) {
    case '(': return group(translator, repeatable);
    case '[': return seq_regex_class(translator);
    case '\\': return escape(translator);
    case '*':
    case '+':
    case '?':
    case '{': return false;
    case '.':
        emit(translator, flags.dot_all ? "(?s:.)" : flags.crlf ? "[^\\r\\n]" : "[^\\n]");
        break;
    case '^': emit(translator, line_start(flags)); break;
    case '$': emit(translator, line_end(flags)); break;
    default: seq_regex_emit_literal(&translator->out, code);
    }
    return true;
}

static bool read_count(Translator *translator, int *count) {
    translator->at += strspn(translator->at, " ");
    if (!isdigit((uint8_t)*translator->at)) return false;
    for (*count = 0; isdigit((uint8_t)*translator->at) && *count <= MAX_COUNT; translator->at++)
        *count = *count * 10 + (*translator->at - '0');
    translator->at += strspn(translator->at, " ");
    return *count <= MAX_COUNT;
}

static bool read_counts(Translator *translator, Repeat *repeat) {
    if (!read_count(translator, &repeat->least)) return false;
    repeat->most = repeat->least;
    if (accept(translator, ",}")) {
        repeat->most = UNBOUNDED;
        return true;
    }
    if (accept(translator, ",") && !read_count(translator, &repeat->most)) return false;
    return repeat->least <= repeat->most && accept(translator, "}");
}

static bool read_repeat(Translator *translator, Repeat *repeat) {
    char sign = *translator->at++;
    *repeat = (Repeat){.least = sign == '+', .most = sign == '?' ? 1 : UNBOUNDED};
    if (sign == '{' && !read_counts(translator, repeat)) return false;
    repeat->lazy = accept(translator, "?") != translator->flags.swap_greed;
    return true;
}

static void emit_copies(Buffer *out, Slice body, int count, const char *before, const char *after) {
    for (; count > 0 && out->length <= MAX_REGEX_BYTES; count--) {
        seq_buffer_add_text(out, before);
        seq_buffer_add(out, body.bytes, body.length);
        seq_buffer_add_text(out, after);
    }
}

/* Whether a translated atom is a literal or a plain class, with no repeat of its own. */
static bool is_one_character(Slice body) {
    if (body.length <= 1) return body.length == 1;
    if (*body.bytes == '[') return body.bytes[body.length - 1] == ']';
    return body.bytes[0] == '\\' && body.bytes[1] == 'x' && !memchr(body.bytes, ',', body.length);
}

static void emit_counted(Buffer *out, Slice body, int least, int most, bool lazy) {
    if (most == 0) return;
    if (!memmem(body.bytes, body.length, CHECKPOINT, strlen(CHECKPOINT))) {
        bool single = is_one_character(body); /* PCRE2 would copy a group for each count */
        emit_copies(out, body, 1, single ? "" : "(?:", single ? "" : ")");
        seq_buffer_format(out, "{%d,%d}%s", least, most, lazy ? "?" : "");
        return;
    }
    emit_copies(out, body, least, "", "");
    /* Only lazy copies need nesting to be tried in the right order, and PCRE2 limits its depth. */
    emit_copies(out, body, most - least, "(?:", lazy ? "" : ")?" CHECKPOINT);
    if (lazy) emit_copies(out, (Slice){"", 0}, most - least, "", ")??");
}

/* Repeats everything that has been written from `start` on. */
static void emit_repeat(Buffer *out, size_t start, Repeat repeat) {
    Value kept = seq_string_new(out->site, out->bytes + start, out->length - start);
    out->length = start;
    if (repeat.most == UNBOUNDED) {
        if (repeat.least > 1)
            emit_counted(out, seq_slice(kept), repeat.least - 1, repeat.least - 1, false);
        emit_copies(out, seq_slice(kept), 1, "(?:", CHECKPOINT ")");
        seq_buffer_format(out, "%c%s", repeat.least ? '+' : '*', repeat.lazy ? "?" : "");
    } else {
        emit_counted(out, seq_slice(kept), repeat.least, repeat.most, repeat.lazy);
    }
    if (repeat.least != repeat.most) seq_buffer_add_text(out, CHECKPOINT);
    seq_release(kept);
}

static bool repeated_atom(Translator *translator) {
    size_t start = translator->out.length;
    bool repeatable = true;
    if (!atom(translator, &repeatable)) return false;
    for (int repeats = 0;; repeats++) {
        seq_regex_skip_space(translator);
        if (!*translator->at || !strchr("*+?{", *translator->at)) return true;
        Repeat repeat;
        if (!repeatable || repeats == MAX_REGEX_NESTING || !read_repeat(translator, &repeat))
            return false;
        emit_repeat(&translator->out, start, repeat);
    }
}

static bool alternatives(Translator *translator) {
    size_t start = translator->out.length;
    bool several = false;
    for (seq_regex_skip_space(translator); can_continue(translator) && *translator->at != ')';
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
    return translator->out.length <= MAX_REGEX_BYTES;
}

bool seq_regex_translate(Site site, Slice pattern, Translator *translator) {
    *translator = (Translator){
        .at = pattern.bytes,
        .end = pattern.bytes + pattern.length,
        .flags = {.unicode = true},
        .out = {.site = site},
        .names = {.site = site},
    };
    seq_buffer_reserve(&translator->out, pattern.length);
    return alternatives(translator) && translator->at == translator->end;
}
