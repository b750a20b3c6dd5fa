/* Finding a pattern's matches in a text, one after another.
 *
 * Compiled patterns are kept in a small pool. A Search takes one out for its own use and puts it
 * back at the end, so threads share nothing while they match. */
#ifndef SEQ_REGEX_SEARCH_H
#define SEQ_REGEX_SEARCH_H

#include "text.h"

typedef struct Regex Regex;

typedef struct {
    Site site;
    Regex *regex;
    Slice text;  /* borrowed; empty if the string is not UTF-8 */
    Slice match; /* the latest; its bytes are NULL before the first */
    Buffer seen; /* for each byte of the text so far, a bit for each checkpoint */
    void *stack; /* PCRE2's, once its small one has run out */
} Search;

/* False if the pattern is not valid, and then there is nothing to end. It may switch strands. */
bool seq_search_begin(Search *search, Site site, Value text, Value pattern);
bool seq_search_next(Search *search);
void seq_search_end(Search *search);

/* Groups count from 1, and 0 is the whole match. One that is unknown or unused is empty. */
size_t seq_search_group_count(const Search *search);
Slice seq_search_group(const Search *search, size_t number);
Slice seq_search_named_group(const Search *search, Slice name);

#endif
