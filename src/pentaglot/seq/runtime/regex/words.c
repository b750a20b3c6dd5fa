/* The `regex.*` words. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "search.h"

static Value append_slice(Site site, Value list, Slice slice) {
    return seq_append(site, list, seq_string_new(site, slice.bytes, slice.length));
}

enum { REASON_BYTES = 200 };

static const char *explain(Refusal refusal, Value pattern, char reason[REASON_BYTES]) {
    int64_t before = seq_count_of(seq_utf8_count(seq_bytes(pattern), refusal.offset));
    if (refusal.past_limit)
        snprintf(reason, REASON_BYTES, "the pattern is refused: %s", refusal.reason);
    else
        snprintf(reason, REASON_BYTES, "the pattern is not valid near character %" PRId64 ": %s",
                 before ? before : 1, refusal.reason);
    return reason;
}

static NOINLINE bool fail_refused(Refusal refusal, Value pattern) {
    return seq_fail("%s", explain(refusal, pattern, (char[REASON_BYTES]){0}));
}

static bool begin(Search *search, Site site, Value text, Value pattern) {
    return seq_search_begin(search, site, text, pattern) || fail_refused(search->refusal, pattern);
}

/* Whether the line has had no warning yet, and not too many others have. */
static bool is_news(const SiteInfo *place) {
    static _Atomic uint64_t warned[64];
    uint64_t line = (uint64_t)place->file << 32 | place->line;
    for (size_t i = 0; i < COUNT_OF(warned); i++) {
        uint64_t found = 0;
        if (atomic_compare_exchange_strong(&warned[i], &found, line)) return true;
        if (found == line) return false;
    }
    return false;
}

static NOINLINE void report_refused(Site site, Refusal refusal, Value pattern) {
    const char *reason = explain(refusal, pattern, (char[REASON_BYTES]){0});
    if (refusal.past_limit)
        seq_fault_help(site, "regex.valid? tells whether a pattern can be used", "%s", reason);
    if (site == NO_SITE || !is_news(&seq_program.sites[site])) return;
    const SiteInfo *place = &seq_program.sites[site];
    seq_flush();
    fprintf(stderr, "warning: %s: %s\n  --> %s:%" PRIu32 ":%" PRIu32 "\n",
            seq_program.texts + place->word, reason, seq_program.texts + place->file, place->line,
            place->column);
}

/* For the words whose false also means "no match". The language has them give it for a malformed
 * pattern, so that gets a warning; but a well-formed one might have matched, and is an error. */
static bool begin_question(Search *search, Site site, Value text, Value pattern) {
    if (begin(search, site, text, pattern)) return true;
    report_refused(site, search->refusal, pattern);
    return false;
}

static bool no_match(void) { return seq_fail("the pattern does not match"); }

bool seq_regex_valid(Site site, Value pattern) {
    Search search;
    if (!begin(&search, site, seq_empty_string(), pattern)) return false;
    seq_search_end(&search);
    return true;
}

bool seq_regex_match(Site site, Value text, Value pattern) {
    Search search;
    if (!begin_question(&search, site, text, pattern)) return false;
    bool found = seq_search_next(&search);
    seq_search_end(&search);
    return found || no_match();
}

bool seq_regex_find(Site site, Value text, Value pattern, Value *match) {
    Search search;
    *match = seq_empty_string();
    if (!begin_question(&search, site, text, pattern)) return false;
    bool found = seq_search_next(&search);
    if (found) *match = seq_string_new(site, search.match.bytes, search.match.length);
    seq_search_end(&search);
    return found || no_match();
}

bool seq_regex_find_all(Site site, Value text, Value pattern, Value *matches) {
    Search search;
    *matches = SEQ_EMPTY_LIST;
    if (!begin(&search, site, text, pattern)) return false;
    while (seq_search_next(&search)) *matches = append_slice(site, *matches, search.match);
    seq_search_end(&search);
    return true;
}

bool seq_regex_captures(Site site, Value text, Value pattern, Value *groups) {
    Search search;
    *groups = SEQ_EMPTY_LIST;
    if (!begin_question(&search, site, text, pattern)) return false;
    bool found = seq_search_next(&search);
    for (size_t i = 1; found && i <= seq_search_group_count(&search); i++)
        *groups = append_slice(site, *groups, seq_search_group(&search, i));
    seq_search_end(&search);
    return found || no_match();
}

/* Cuts from `rest` what comes before the match, and the match itself, and gives the former. */
static Slice cut_before(Slice *rest, Slice match) {
    Slice before = {rest->bytes, (size_t)(match.bytes - rest->bytes)};
    *rest = (Slice){match.bytes + match.length, rest->length - before.length - match.length};
    return before;
}

bool seq_regex_split(Site site, Value text, Value pattern, Value *pieces) {
    Search search;
    *pieces = SEQ_EMPTY_LIST;
    bool valid = begin(&search, site, text, pattern);
    Slice rest = seq_slice(text);
    while (valid && seq_search_next(&search))
        *pieces = append_slice(site, *pieces, cut_before(&rest, search.match));
    *pieces = append_slice(site, *pieces, rest);
    if (valid) seq_search_end(&search);
    return valid;
}

/* Reads the name after a `$`, and returns where it ends; or `at` itself if there is none. */
static const char *read_reference(const char *at, const char *end, Slice *name) {
    const char *stop = at;
    if (*at == '{') {
        stop = memchr(at, '}', (size_t)(end - at));
        if (stop) *name = (Slice){at + 1, (size_t)(stop - at - 1)};
        return stop ? stop + 1 : at;
    }
    while (isalnum((uint8_t)*stop) || *stop == '_') stop++;
    *name = (Slice){at, (size_t)(stop - at)};
    return stop;
}

static Slice referenced_group(const Search *search, Slice name) {
    bool is_number = name.length && strspn(name.bytes, "0123456789") == name.length;
    return is_number ? seq_search_group(search, strtoul(name.bytes, NULL, 10))
                     : seq_search_named_group(search, name);
}

static void expand(Buffer *out, const Search *search, Slice template) {
    const char *at = template.bytes, *end = at + template.length;
    for (const char *dollar; (dollar = memchr(at, '$', (size_t)(end - at)));) {
        seq_buffer_add(out, at, (size_t)(dollar - at));
        Slice name = {0}, text = {"$", 1};
        at = read_reference(dollar + 1, end, &name);
        if (at > dollar + 1) text = referenced_group(search, name);
        else if (*at == '$') at++;
        seq_buffer_add(out, text.bytes, text.length);
    }
    seq_buffer_add(out, at, (size_t)(end - at));
}

static bool replace(Site site, Value text, Value pattern, Value template, size_t most,
                    Value *result) {
    Search search;
    Buffer out = {.site = site};
    bool valid = begin(&search, site, text, pattern);
    Slice rest = seq_slice(text);
    for (; valid && most && seq_search_next(&search); most--) {
        Slice before = cut_before(&rest, search.match);
        seq_buffer_add(&out, before.bytes, before.length);
        expand(&out, &search, seq_text(template));
    }
    seq_buffer_add(&out, rest.bytes, rest.length);
    if (valid) seq_search_end(&search);
    *result = seq_buffer_finish(&out);
    return valid;
}

bool seq_regex_replace(Site site, Value text, Value pattern, Value template, Value *result) {
    return replace(site, text, pattern, template, 1, result);
}

bool seq_regex_replace_all(Site site, Value text, Value pattern, Value template, Value *result) {
    return replace(site, text, pattern, template, SIZE_MAX, result);
}
