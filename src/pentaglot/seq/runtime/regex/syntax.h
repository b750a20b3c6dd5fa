/* Translating Seq's patterns into PCRE2's.
 *
 * Seq's dialect is that of Rust's regex crate. Every pattern is parsed here and written out again,
 * so nothing else that PCRE2 understands gets through, and each construct keeps Rust's meaning.
 * What PCRE2 would do differently, slowly or at great length is left to a callout.
 *
 * The translation has a CHECKPOINT wherever two ways of matching can meet. search.c fails a path
 * that reaches one at a place in the text where another already has, which bounds the work by the
 * pattern's size times the text's. That is only sound if a checkpoint's position says all there is
 * to know about the match so far, so a counted repeat that holds one is written out in full. Its
 * groups are then several to PCRE2, and each is preceded by GROUP_MARK and the original's number.
 */
#ifndef SEQ_REGEX_SYNTAX_H
#define SEQ_REGEX_SYNTAX_H

#include "bounds.h"
#include "sets.h"

/* A callout is followed by a comment with its Test's letter, and a set's number if it has one. */
#define CALLOUT "(?C)"
#define CHECKPOINT CALLOUT "(?#c)"
#define GROUP_MARK "(?#g"

typedef enum {
    TEST_CHECKPOINT = 'c',
    TEST_MEMBER = 'm', /* whether the character just matched is in the set */
    TEST_BLOCK_ENDS = 'f', /* always passes, and lets the test below pass once */
    TEST_NEXT_BLOCK = 'n',
    TEST_CRLF_START = '^',
    TEST_CRLF_END = '$',
    /* For these, the set is the word characters. */
    TEST_BOUNDARY = 'b',
    TEST_NO_BOUNDARY = 'B',
    TEST_WORD_START = '<',
    TEST_WORD_END = '>',
    TEST_NO_WORD_BEFORE = 's',
    TEST_NO_WORD_AFTER = 'e',
} Test;

typedef struct {
    bool ignore_case, multi_line, dot_all, swap_greed, extended, unicode, crlf;
} Flags;

/* Where a set lies in Translator.ranges. */
typedef struct {
    uint32_t start, count;
} Span;

typedef struct {
    const char *reason; /* NULL if there is none */
    size_t offset;      /* in the pattern */
    bool past_limit;    /* rather than malformed */
} Refusal;

typedef struct {
    const char *start, *at, *end; /* of the pattern, which a NUL follows */
    bool ascii;                   /* whether the translation need only suit ASCII text */
    Flags flags;
    int depth;
    size_t copied;        /* the bytes of pattern that writing out counted repeats has added */
    size_t nesting;       /* a bound on the levels of brackets that PCRE2 adds for counts */
    uint32_t word_set[2]; /* one more than its number, without and with Unicode, once needed */
    Refusal refusal;
    Buffer out;
    Buffer names;        /* a Slice of the pattern for each group from 1, empty if it has no name */
    Buffer sets, ranges; /* the Spans and Ranges of the sets that callouts test */
    Set latest;          /* what the atom just read matches, if that is one character */
} Translator;

/* False if the pattern is refused. Either way, the caller discards the translator. */
bool seq_regex_translate(Site site, Slice pattern, bool ascii, Translator *translator);
void seq_regex_discard(Translator *translator);

/* What follows is for the files of the translator. A false result has set the refusal. */

/* ---- classes.c: each adds to a set ---- */

bool seq_regex_class(Translator *translator, Set *set);        /* from just after its `[` */
bool seq_regex_class_escape(Translator *translator, Set *set); /* and its backslash, as for `\d` */
bool seq_regex_literal_escape(Translator *translator, uint32_t *code);
void seq_regex_skip_space(Translator *translator); /* only under the flag x */

/* ---- emit.c ---- */

typedef struct {
    int least, most;
    bool lazy;
} Repeat;
enum { UNBOUNDED = -1 };

void seq_regex_insert(Buffer *out, size_t position, const char *text);
void seq_regex_emit_set(Translator *translator); /* `latest` */
void seq_regex_emit_word_test(Translator *translator, Test test);

/* Repeats what has been written from `start` on, for which the pattern has `size` bytes.
 * `is_set` says that it is just `latest`. */
bool seq_regex_emit_repeat(Translator *translator, size_t start, size_t size, bool is_set,
                           Repeat repeat);

static inline bool refuse(Translator *translator, const char *reason) {
    translator->refusal = (Refusal){reason, (size_t)(translator->at - translator->start), false};
    return false;
}

static inline bool refuse_size(Translator *translator, const char *reason) {
    refuse(translator, reason);
    translator->refusal.past_limit = true;
    return false;
}

#define TOO_LARGE "it is larger than 1 MiB, with its counted repeats written out"
#define TOO_DEEP "it is nested more than 64 deep"
_Static_assert(MAX_REGEX_BYTES == MEGABYTE && MAX_REGEX_NESTING == 64, "the reasons name these");

/* Only a pattern with thousands of different large classes comes near this. */
#define MOST_TRANSLATION_BYTES (128 * MEGABYTE)

static inline bool check_size(Translator *translator) {
    if ((size_t)(translator->end - translator->start) + translator->copied > MAX_REGEX_BYTES)
        return refuse_size(translator, TOO_LARGE);
    return translator->out.length + translator->ranges.length <= MOST_TRANSLATION_BYTES ||
           refuse_size(translator, "it has too many large classes");
}

static inline bool names_class(char escaped) { return escaped && strchr("dDsSwWpP", escaped); }

static inline void emit(Translator *translator, const char *text) {
    seq_buffer_add_text(&translator->out, text);
}

static inline bool accept(Translator *translator, const char *text) {
    if (strncmp(translator->at, text, strlen(text)) != 0) return false;
    translator->at += strlen(text);
    return true;
}

static inline uint32_t next_character(Translator *translator) {
    uint32_t code;
    translator->at += next_code(translator->at, translator->end, &code);
    return code;
}

#endif
