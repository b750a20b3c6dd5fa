/* Writing sets and repeats in PCRE2's syntax. */
#include <ctype.h>

#include "syntax.h"

/* PCRE2 has a bitmap for the characters up to LAST_MAPPED, and tries the other ranges in turn. So
 * a callout searches a set with more than FEW_RANGES of them, unless that takes too many copies. */
enum { LAST_MAPPED = 0xFF, FEW_RANGES = 12, FEW_COPIES = 32 };

enum { FIRST_SURROGATE = 0xD800, LAST_SURROGATE = 0xDFFF };
enum { REMEMBERED_SETS = 32, COPIES_PER_BLOCK = 64 };

void seq_regex_insert(Buffer *out, size_t position, const char *text) {
    size_t length = strlen(text);
    seq_buffer_reserve(out, length);
    memmove(out->bytes + position + length, out->bytes + position, out->length - position);
    memcpy(out->bytes + position, text, length);
    out->length += length;
}

static void emit_literal(Buffer *out, uint32_t code) {
    if (code > LAST_ASCII || isalnum((int)code)) seq_print_character(out, code);
    else if (code > ' ' && code != '(') seq_buffer_add(out, (char[]){'\\', (char)code}, 2);
    else seq_buffer_format(out, "\\x%02x", code);
}

static bool is_surrogate(uint32_t code) {
    return code >= FIRST_SURROGATE && code <= LAST_SURROGATE;
}

static void emit_range(Buffer *out, uint32_t first, uint32_t last) {
    if (is_surrogate(first)) first = LAST_SURROGATE + 1;
    if (is_surrogate(last)) last = FIRST_SURROGATE - 1;
    if (first > last) return;
    emit_literal(out, first);
    if (first == last) return;
    seq_buffer_add_byte(out, '-');
    emit_literal(out, last);
}

/* How many of a tidy set's ranges start at or below `top`. */
static size_t ranges_up_to(const Set *set, uint32_t top) {
    size_t count = 0;
    while (count < set_size(set) && set_ranges(set)[count].first <= top) count++;
    return count;
}

static bool is_large(const Set *set) {
    return set_size(set) - ranges_up_to(set, LAST_MAPPED) > FEW_RANGES;
}

/* The members up to `top`, as a class. If `negated`, it names the others, and takes all above. */
static void emit_class(Buffer *out, const Set *set, uint32_t top, bool negated) {
    const Range *ranges = set_ranges(set);
    size_t count = ranges_up_to(set, top), start = out->length;
    seq_buffer_add_text(out, negated ? "[^" : "[");
    size_t opened = out->length;
    for (size_t i = negated; i < count; i++) {
        if (negated) emit_range(out, ranges[i - 1].last + 1, ranges[i].first - 1);
        else emit_range(out, ranges[i].first, ranges[i].last < top ? ranges[i].last : top);
    }
    if (out->length == opened) out->length = start;
    seq_buffer_add_text(out, out->length > start ? "]" : negated ? "." : "[^\\s\\S]");
}

static void emit_plainly(Translator *translator) {
    const Set *set = &translator->latest;
    const Range *ranges = set_ranges(set);
    uint32_t top = translator->ascii ? LAST_ASCII : LAST_CHARACTER;
    size_t count = ranges_up_to(set, top);
    bool single = count && ranges[0].first == ranges[0].last && !is_surrogate(ranges[0].first);
    if (single && count == 1) emit_literal(&translator->out, ranges[0].first);
    else
        emit_class(&translator->out, set, top,
                   count && !ranges[0].first && ranges[count - 1].last >= top);
}

static uint32_t number_of(Translator *translator, const Set *set) {
    const Span *spans = (const Span *)(void *)translator->sets.bytes;
    uint32_t count = (uint32_t)(translator->sets.length / sizeof(Span));
    for (uint32_t i = count > REMEMBERED_SETS ? count - REMEMBERED_SETS : 0; i < count; i++)
        if (spans[i].count == set_size(set) &&
            !memcmp(set_ranges(&translator->ranges) + spans[i].start, set->bytes, set->length))
            return i;
    Span span = {(uint32_t)set_size(&translator->ranges), (uint32_t)set_size(set)};
    WALK_PUSH(&translator->sets, span);
    set_add_all(&translator->ranges, set);
    return count;
}

static void emit_test(Translator *translator, Test test, uint32_t set) {
    seq_buffer_format(&translator->out, CALLOUT "(?#%c%u)", test, set);
}

/* An ASCII letter in both cases is much smaller to PCRE2 under its own flag than as a class. */
static bool emit_letter(Translator *translator) {
    const Range *ranges = set_ranges(&translator->latest);
    if (ranges_up_to(&translator->latest, translator->ascii ? LAST_ASCII : LAST_CHARACTER) != 2)
        return false;
    uint32_t capital = ranges[0].first, small = capital + ('a' - 'A');
    if (capital < 'A' || capital > 'Z' || ranges[0].last != capital || ranges[1].first != small ||
        ranges[1].last != small)
        return false;
    if (!translator->ascii && (small == 'k' || small == 's')) return false; /* they have a third */
    seq_buffer_format(&translator->out, "(?i)%c(?-i)", small);
    return true;
}

void seq_regex_emit_set(Translator *translator) {
    Set *set = &translator->latest;
    seq_set_tidy(set);
    if (translator->ascii || !is_large(set)) {
        if (!emit_letter(translator)) emit_plainly(translator);
        return;
    }
    emit(translator, "(?:");
    emit_class(&translator->out, set, LAST_MAPPED, false);
    emit(translator, "|[^\\x00-\\xff]");
    emit_test(translator, TEST_MEMBER, number_of(translator, set));
    emit(translator, ")");
}

void seq_regex_emit_word_test(Translator *translator, Test test) {
    bool unicode = translator->flags.unicode && !translator->ascii;
    if (!unicode && (test == TEST_BOUNDARY || test == TEST_NO_BOUNDARY)) {
        emit(translator, test == TEST_BOUNDARY ? "\\b" : "\\B");
        return;
    }
    if (!translator->word_set[unicode]) {
        Set set = {.site = translator->out.site};
        seq_set_add_word_characters(&set, unicode);
        translator->word_set[unicode] = 1 + number_of(translator, &set);
        seq_buffer_discard(&set);
    }
    emit_test(translator, test, translator->word_set[unicode] - 1);
}

static void emit_copies(Buffer *out, Slice body, int count, const char *before, const char *after) {
    for (; count > 0 && out->length <= MOST_TRANSLATION_BYTES; count--) {
        seq_buffer_add_text(out, before);
        seq_buffer_add(out, body.bytes, body.length);
        seq_buffer_add_text(out, after);
    }
}

/* Each copy nests in the one before, but PCRE2 limits that depth. So they come in blocks, and a
 * block is entered only straight from the end of the last copy in the one before. */
static void emit_optional_copies(Buffer *out, Slice body, int count, bool lazy) {
    for (int done = 0; done < count; done += COPIES_PER_BLOCK) {
        int copies = count - done < COPIES_PER_BLOCK ? count - done : COPIES_PER_BLOCK;
        if (done) seq_buffer_format(out, "(?:" CALLOUT "(?#%c)", TEST_NEXT_BLOCK);
        emit_copies(out, body, copies, "(?:", "");
        if (done + copies < count) seq_buffer_format(out, CALLOUT "(?#%c)", TEST_BLOCK_ENDS);
        emit_copies(out, (Slice){"", 0}, copies, "", lazy ? ")??" : ")?");
        if (done) seq_buffer_add_text(out, ")?");
    }
}

static void emit_counted(Translator *translator, Slice body, bool is_set, Repeat repeat) {
    Buffer *out = &translator->out;
    int optional = repeat.most - repeat.least;
    if (repeat.most == 0) return;
    if (is_set &&
        (translator->ascii || !is_large(&translator->latest) || repeat.most > FEW_COPIES)) {
        emit_plainly(translator);
        seq_buffer_format(out, "{%d,%d}%s", repeat.least, repeat.most, repeat.lazy ? "?" : "");
        return;
    }
    emit_copies(out, body, repeat.least, "", "");
    if (!optional) return;
    if (!memmem(body.bytes, body.length, CHECKPOINT, strlen(CHECKPOINT))) {
        translator->nesting += (size_t)optional;
        emit_copies(out, body, 1, "(?:", ")");
        seq_buffer_format(out, "{0,%d}%s", optional, repeat.lazy ? "?" : "");
        return;
    }
    emit_optional_copies(out, body, optional, repeat.lazy);
}

/* How many copies a repeat counts as. That is the same whatever the text. */
static size_t copies_charged(const Translator *translator, bool is_set, Repeat repeat) {
    size_t copies = (size_t)(repeat.most == UNBOUNDED ? repeat.least : repeat.most);
    if (!is_set) return copies;
    return !is_large(&translator->latest) ? 1 : copies < FEW_COPIES ? copies : FEW_COPIES;
}

bool seq_regex_emit_repeat(Translator *translator, size_t start, size_t size, bool is_set,
                           Repeat repeat) {
    size_t copies = copies_charged(translator, is_set, repeat);
    if (copies > 1) translator->copied += size * (copies - 1);
    if (!check_size(translator)) return false;
    Buffer *out = &translator->out;
    Value kept = seq_string_new(out->site, out->bytes + start, out->length - start);
    out->length = start;
    if (repeat.most == UNBOUNDED) {
        if (repeat.least > 1)
            emit_counted(translator, seq_slice(kept), is_set,
                         (Repeat){repeat.least - 1, repeat.least - 1, false});
        emit_copies(out, seq_slice(kept), 1, "(?:", CHECKPOINT ")");
        seq_buffer_format(out, "%c%s", repeat.least ? '+' : '*', repeat.lazy ? "?" : "");
    } else {
        emit_counted(translator, seq_slice(kept), is_set, repeat);
    }
    if (repeat.least != repeat.most) emit(translator, CHECKPOINT);
    seq_release(kept);
    return check_size(translator);
}
