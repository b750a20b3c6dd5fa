/* Patterns as PCRE2 has compiled them.
 *
 * They are kept in a small pool. A search takes one out for its own use and puts it back at the
 * end, so threads share nothing while they match.
 *
 * PCRE2's usual library holds at most 64 KB of code for a pattern. A larger one is "wide": it goes
 * to the library for 32-bit characters, which has no such limit. */
#ifndef SEQ_REGEX_COMPILED_H
#define SEQ_REGEX_COMPILED_H

#include "syntax.h"

/* The start of PCRE2's pcre2_callout_block. */
typedef struct {
    uint32_t version, number, capture_top, capture_last;
    const void *offsets, *mark, *subject;
    size_t subject_length, start_match, current_position, pattern_position;
} Callout;

#define PCRE2_FUNCTIONS(X)                                                              \
    X(void *, compile, (const void *, size_t, uint32_t, int *, size_t *, void *))       \
    X(void *, compile_context_create, (void *))                                         \
    X(void, compile_context_free, (void *))                                             \
    X(int, set_parens_nest_limit, (void *, uint32_t))                                   \
    X(int, set_newline, (void *, uint32_t))                                             \
    X(int, jit_compile, (void *, uint32_t))                                             \
    X(void, code_free, (void *))                                                        \
    X(void *, match_data_create_from_pattern, (const void *, void *))                   \
    X(void, match_data_free, (void *))                                                  \
    X(size_t *, get_ovector_pointer, (void *))                                          \
    X(void *, match_context_create, (void *))                                           \
    X(void, match_context_free, (void *))                                               \
    X(int, set_callout, (void *, int (*)(const Callout *, void *), void *))             \
    X(int, set_match_limit, (void *, uint32_t))                                         \
    X(int, set_depth_limit, (void *, uint32_t))                                         \
    X(int, set_heap_limit, (void *, uint32_t))                                          \
    X(void *, jit_stack_create, (size_t, size_t, void *))                               \
    X(void, jit_stack_assign, (void *, void *, void *))                                 \
    X(void, jit_stack_free, (void *))                                                   \
    X(int, match, (const void *, const void *, size_t, size_t, uint32_t, void *, void *))

typedef struct {
    PCRE2_FUNCTIONS(SEQ_LIBRARY_POINTER)
} Pcre;

/* What a callout does. `number` is that of its set, or counts the checkpoints. */
typedef struct {
    uint32_t test : 8, number : 24;
} Action;

/* It outlives the word that compiled it, so all of it is malloc's. */
typedef struct Regex Regex;
struct Regex {
    Regex *next; /* in the pool */
    Slice pattern;
    bool ascii, wide;
    Refusal refusal; /* with one, there is nothing below */
    const Pcre *pcre;
    Slice *names; /* within `pattern` */
    size_t group_count;
    uint32_t *origins; /* for each of PCRE2's groups, which of the pattern's it is a copy of */
    size_t origin_count;
    Action *actions; /* by where their callouts end in the translation */
    size_t stride;   /* the bytes that a bit for each checkpoint takes */
    Span *sets;
    Range *ranges;
    void *code, *data, *context;
};

/* With `ascii`, it only suits ASCII text, and is quicker. It may switch strands. */
Regex *seq_regex_take(Site site, Slice pattern, bool ascii);
void seq_regex_put_back(Regex *regex);

/* Adds each character of a text to `out` as a uint32_t. */
void seq_regex_widen(Buffer *out, Slice text);

static inline void *required(Site site, void *memory) {
    if (!memory) seq_fault(site, "out of memory for a regular expression");
    return memory;
}

static inline bool same(Slice left, Slice right) {
    return left.length == right.length && memcmp(left.bytes, right.bytes, left.length) == 0;
}

#endif
