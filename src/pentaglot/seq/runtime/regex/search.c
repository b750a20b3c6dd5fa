/* Running patterns with PCRE2. syntax.h explains the callouts. */
#include "search.h"

#include <ctype.h>

enum { NO_UTF_CHECK = 0x40000000, NO_MATCH = -1, JIT_STACK_EXHAUSTED = -46 }; /* PCRE2's */
#define UNSET SIZE_MAX
#define NO_CHARACTER UINT32_MAX

static _Noreturn void exhausted(Site site) {
    seq_fault_help(site, "search the text in smaller pieces, such as lines",
                   "this search needs more than %zu MB of memory", MAX_REGEX_MEMORY / MEGABYTE);
}

/* ---- The subject ---- */

static void choose_subject(Search *search, bool has_stray_bytes) {
    Slice text = search->text;
    Buffer *converted = &search->converted;
    if (search->regex->wide) {
        seq_regex_widen(converted, text);
    } else if (has_stray_bytes) {
        for (const char *at = text.bytes, *end = at + text.length; at < end;) {
            uint32_t code;
            at += next_code(at, end, &code);
            seq_print_character(converted, code);
        }
    }
    search->subject = converted->bytes ? converted->bytes : text.bytes;
    search->units = !converted->bytes      ? text.length
                    : search->regex->wide ? converted->length / sizeof(uint32_t)
                                          : converted->length;
}

static uint32_t code_at(const Search *search, size_t unit, size_t *width) {
    uint32_t code;
    *width = 1;
    if (unit == search->units) return NO_CHARACTER;
    if (search->regex->wide) return ((const uint32_t *)search->subject)[unit];
    *width = seq_utf8_decode((const char *)search->subject + unit, &code);
    return code;
}

static uint32_t code_before(const Search *search, size_t unit) {
    if (unit-- == 0) return NO_CHARACTER;
    while (!search->regex->wide && seq_is_continuation(((const char *)search->subject)[unit]))
        unit--;
    return code_at(search, unit, &(size_t){0});
}

/* The place of a unit that is not before `from`. */
static Place place_of(const Search *search, Place from, size_t unit) {
    if (LIKELY(!search->converted.bytes)) return (Place){unit, unit};
    const char *end = search->text.bytes + search->text.length;
    for (size_t width; from.unit < unit; from.unit += width) {
        code_at(search, from.unit, &width);
        from.byte += seq_next_character(search->text.bytes + from.byte, end, &(uint32_t){0});
    }
    return from;
}

static Slice slice_of(const Search *search, size_t start, size_t end) {
    Place first = place_of(search, search->match_start, start);
    return (Slice){search->text.bytes + first.byte, place_of(search, first, end).byte - first.byte};
}

/* ---- Callouts ---- */

/* No path comes back to before the start of its match, so the record can drop that part. */
static NOINLINE void extend_record(Search *search, size_t match_start, size_t position) {
    Buffer *seen = &search->seen;
    size_t stride = search->regex->stride, stale = (match_start - search->first_seen) * stride;
    if (stale >= seen->length / 2) {
        seen->length = stale < seen->length ? seen->length - stale : 0;
        if (seen->length) memmove(seen->bytes, seen->bytes + stale, seen->length);
        search->first_seen = match_start;
    }
    size_t length = (position + 1 - search->first_seen) * stride;
    if (length > MAX_REGEX_MEMORY) exhausted(search->site);
    size_t added = length - seen->length + 128;
    memset(seq_buffer_reserve(seen, added), 0, added);
    seen->length += added;
}

static inline bool is_first_visit(Search *search, const Callout *callout, uint32_t number) {
    size_t position = callout->current_position, stride = search->regex->stride;
    if (UNLIKELY((position + 1 - search->first_seen) * stride > search->seen.length))
        extend_record(search, callout->start_match, position);
    char *bits = &search->seen.bytes[(position - search->first_seen) * stride + number / 8];
    char before = *bits;
    *bits |= (char)(1 << number % 8);
    return *bits != before;
}

static bool is_member(const Regex *regex, uint32_t set, uint32_t code) {
    return seq_ranges_hold(regex->ranges + regex->sets[set].start, regex->sets[set].count, code);
}

static bool is_word(const Regex *regex, uint32_t set, uint32_t code) {
    if (code <= LAST_ASCII) return isalnum((int)code) || code == '_';
    return code != NO_CHARACTER && is_member(regex, set, code);
}

static bool ends_line(uint32_t code) {
    return code == NO_CHARACTER || code == '\r' || code == '\n';
}

static NOINLINE bool passes(Search *search, Action action, size_t position) {
    if (action.test == TEST_BLOCK_ENDS) return search->block_ended = true;
    if (action.test == TEST_NEXT_BLOCK) {
        bool ended = search->block_ended;
        search->block_ended = false;
        return ended;
    }
    const Regex *regex = search->regex;
    uint32_t before = code_before(search, position);
    if (action.test == TEST_MEMBER) return is_member(regex, action.number, before);
    uint32_t after = code_at(search, position, &(size_t){0});
    if (action.test == TEST_CRLF_START || action.test == TEST_CRLF_END)
        return ends_line(action.test == TEST_CRLF_START ? before : after) &&
               !(before == '\r' && after == '\n');
    bool word_before = is_word(regex, action.number, before);
    bool word_after = is_word(regex, action.number, after);
    switch (action.test) {
    case TEST_BOUNDARY: return word_before != word_after;
    case TEST_NO_BOUNDARY: return word_before == word_after;
    case TEST_WORD_START: return !word_before && word_after;
    case TEST_WORD_END: return word_before && !word_after;
    case TEST_NO_WORD_BEFORE: return !word_before;
    default: return !word_after;
    }
}

/* Returns 1 to make PCRE2 backtrack. */
static int on_callout(const Callout *callout, void *argument) {
    Search *search = argument;
    Action action = search->regex->actions[callout->pattern_position];
    return !(action.test == TEST_CHECKPOINT ? is_first_visit(search, callout, action.number)
                                            : passes(search, action, callout->current_position));
}

/* ---- Matches ---- */

bool seq_search_begin(Search *search, Site site, Value text, Value pattern) {
    int32_t characters = seq_characters(text);
    Regex *regex =
        seq_regex_take(site, seq_slice(pattern), characters == (int64_t)seq_length(text));
    *search = (Search){.site = site,
                       .regex = regex,
                       .refusal = regex->refusal,
                       .text = seq_slice(text),
                       .converted = {.site = site},
                       .seen = {.site = site}};
    if (search->refusal.reason) {
        seq_regex_put_back(regex);
        return false;
    }
    choose_subject(search, characters < 0);
    regex->pcre->set_callout(regex->context, on_callout, search);
    return true;
}

void seq_search_end(Search *search) {
    Regex *regex = search->regex;
    if (search->stack) {
        regex->pcre->jit_stack_assign(regex->context, NULL, NULL);
        regex->pcre->jit_stack_free(search->stack);
    }
    seq_buffer_discard(&search->seen);
    seq_buffer_discard(&search->converted);
    seq_regex_put_back(regex);
}

/* What was tried further on has failed for good, but the next search starts where a match ended,
 * and may need to pass the same checkpoints there. */
static void forget_position(Search *search, size_t position) {
    size_t stride = search->regex->stride, start = (position - search->first_seen) * stride;
    for (size_t i = start; i < start + stride && i < search->seen.length; i++)
        search->seen.bytes[i] = 0;
}

static bool match_from(Search *search, size_t start) {
    Regex *regex = search->regex;
    const Pcre *pcre = regex->pcre;
    int result = pcre->match(regex->code, search->subject, search->units, start, NO_UTF_CHECK,
                             regex->data, regex->context);
    if (result == JIT_STACK_EXHAUSTED && !search->stack) {
        search->stack =
            required(search->site, pcre->jit_stack_create(MEGABYTE, MAX_REGEX_MEMORY, NULL));
        pcre->jit_stack_assign(regex->context, NULL, search->stack);
        search->seen.length = 0;
        search->first_seen = start;
        search->block_ended = false;
        return match_from(search, start);
    }
    if (result == NO_MATCH) return false;
    if (result < 0) exhausted(search->site);
    const size_t *offsets = pcre->get_ovector_pointer(regex->data);
    search->match_start = place_of(search, search->match_start, offsets[0]);
    search->match_end = offsets[1];
    search->match = slice_of(search, offsets[0], offsets[1]);
    forget_position(search, search->match_end);
    return true;
}

bool seq_search_next(Search *search) {
    if (!search->match.bytes) return match_from(search, 0);
    size_t start = search->match_end, width;
    if (search->match.length) {
        if (!match_from(search, start)) return false;
        if (search->match_end > start) return true;
    }
    /* An empty match does not count where the last one ended. */
    return code_at(search, start, &width) != NO_CHARACTER && match_from(search, start + width);
}

size_t seq_search_group_count(const Search *search) { return search->regex->group_count; }

Slice seq_search_group(const Search *search, size_t number) {
    if (number == 0) return search->match;
    const Regex *regex = search->regex;
    const size_t *offsets = regex->pcre->get_ovector_pointer(regex->data);
    size_t start = offsets[0], end = offsets[0];
    /* Of a group's copies, the one that matched last is the one that ends last. */
    for (size_t i = 1; i < regex->origin_count; i++) {
        if (regex->origins[i] != number || offsets[2 * i] == UNSET || offsets[2 * i + 1] < end)
            continue;
        start = offsets[2 * i];
        end = offsets[2 * i + 1];
    }
    return slice_of(search, start, end);
}

Slice seq_search_named_group(const Search *search, Slice name) {
    for (size_t i = 0; name.length && i < search->regex->group_count; i++)
        if (same(search->regex->names[i], name)) return seq_search_group(search, i + 1);
    return (Slice){"", 0};
}
