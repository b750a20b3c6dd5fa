/* Finding a pattern's matches in a text, one after another. */
#ifndef SEQ_REGEX_SEARCH_H
#define SEQ_REGEX_SEARCH_H

#include "compiled.h"

/* One place in the text, in its own bytes and in the units of the subject. */
typedef struct {
    size_t byte, unit;
} Place;

typedef struct {
    Site site;
    Regex *regex;
    Refusal refusal;
    Slice text; /* borrowed */
    /* What PCRE2 is given: the text itself, unless that has stray bytes or the pattern is wide. */
    const void *subject;
    size_t units;
    Buffer converted;
    Slice match; /* the latest; its bytes are NULL before the first */
    Place match_start;
    size_t match_end; /* in units */
    Buffer seen;      /* for each unit from `first_seen` on, a bit for each checkpoint */
    size_t first_seen;
    bool block_ended;
    void *stack; /* PCRE2's, once its small one has run out */
} Search;

/* False if the pattern is refused, and then there is nothing to end. It may switch strands. */
bool seq_search_begin(Search *search, Site site, Value text, Value pattern);
bool seq_search_next(Search *search);
void seq_search_end(Search *search);

/* Groups count from 1, and 0 is the whole match. One that is unknown or unused is empty. */
size_t seq_search_group_count(const Search *search);
Slice seq_search_group(const Search *search, size_t number);
Slice seq_search_named_group(const Search *search, Slice name);

#endif
