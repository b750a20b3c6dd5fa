/* Translating Seq's patterns into PCRE2's.
 *
 * Seq's dialect is that of Rust's regex crate. Every pattern is parsed here and written out again,
 * so nothing else that PCRE2 understands gets through, and each construct keeps Rust's meaning.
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
#include "text.h"

#define CHECKPOINT "(?C)"
#define GROUP_MARK "(?#"

typedef struct {
    bool multi_line, dot_all, swap_greed, extended, unicode, crlf;
} Flags;

typedef struct {
    const char *at, *end; /* what is left of the pattern, which a NUL follows */
    Flags flags;
    int depth;
    Buffer out;
    Buffer names; /* a Slice of the pattern for each group from 1, empty if it has no name */
} Translator;

/* Fills `out` and `names`, which the caller discards. False if the pattern is not valid. */
bool seq_regex_translate(Site site, Slice pattern, Translator *translator);

/* What follows is for the files of the translator. A false result means an invalid pattern. */

#define WORD_CHARACTERS "0-9A-Za-z_\\p{L}\\p{M}\\p{Nd}\\p{Nl}\\p{Pc}\\x{200c}\\x{200d}"
#define ASCII_WORD_CHARACTERS "0-9A-Za-z_"

bool seq_regex_class(Translator *translator); /* from just after its `[` */

/* From just after a backslash. The first is for `\d`, `\p{Greek}` and the like. */
bool seq_regex_class_escape(Translator *translator);
bool seq_regex_literal_escape(Translator *translator, uint32_t *code);

void seq_regex_emit_literal(Buffer *out, uint32_t code);
void seq_regex_insert(Buffer *out, size_t position, const char *text);
void seq_regex_skip_space(Translator *translator); /* only under the flag x */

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
    translator->at += seq_utf8_decode(translator->at, &code);
    return code;
}

/* Whether there is more to read, and the translation is still of a reasonable size. */
static inline bool can_continue(const Translator *translator) {
    return translator->at < translator->end && translator->out.length <= MAX_REGEX_BYTES;
}

#endif
