/* text_index.h describes the table. It is malloc's, since a literal keeps its own for good. */
#include "text_index.h"

#include <stdlib.h>

enum { MARK_STEP = 8 };

static size_t codes_size(size_t capacity, uint32_t shift) { return ((capacity << shift) + 7) & ~3ul; }

static size_t index_size(size_t capacity, uint32_t shift) {
    return sizeof(TextIndex) + codes_size(capacity, shift) + 4 * (capacity / MARK_STEP + 1);
}

static uint32_t *marks_of(TextIndex *index) {
    return (uint32_t *)(void *)(index->codes + codes_size(index->capacity, index->shift));
}

static void discard(TextIndex *index) {
    seq_heap_refund(index_size(index->capacity, index->shift));
    free(index);
}

/* False if it runs out of room, or meets a character that is too wide. */
static bool add_characters(TextIndex *index, Slice text, size_t offset) {
    uint32_t code, *marks = marks_of(index);
    for (; offset < text.length; index->count++) {
        if (index->count == index->capacity) return false;
        if (index->count % MARK_STEP == 0) marks[index->count / MARK_STEP] = (uint32_t)offset;
        offset += seq_next_character(text.bytes + offset, text.bytes + text.length, &code);
        if (code > index->mask) return false;
        memcpy(index->codes + ((size_t)index->count << index->shift), &code, sizeof code);
    }
    return true;
}

static TextIndex *build(Site site, Slice text, size_t capacity) {
    for (uint32_t shift = 0;; shift++) {
        size_t size = index_size(capacity, shift);
        seq_heap_charge(site, size);
        TextIndex *index = malloc(size);
        if (!index) seq_out_of_memory(site, size);
        *index = (TextIndex){0, shift, UINT32_MAX >> (32 - (8 << shift)), (uint32_t)capacity};
        if (add_characters(index, text, 0)) return index;
        discard(index);
    }
}

static TextIndex *index_of(Site site, Value string, size_t count) {
    _Atomic(TextIndex *) *place = &seq_string(string)->index;
    TextIndex *index = atomic_load_explicit(place, memory_order_acquire);
    if (index) return index;
    TextIndex *own = build(site, seq_slice(string), count);
    if (atomic_compare_exchange_strong(place, &index, own)) return own;
    discard(own);
    return index;
}

size_t seq_character_offset(Site site, Value string, int64_t wanted) {
    Slice text = seq_slice(string);
    int64_t kept = seq_characters(string), count = seq_count_of(kept);
    if (count == (int64_t)text.length) return (size_t)wanted;
    size_t offset = 0;
    if (wanted == count || (kept >= 0 && count - wanted <= MARK_STEP)) {
        for (offset = text.length; wanted < count; wanted += !seq_is_continuation(text.bytes[offset]))
            offset--;
        return offset;
    }
    if (wanted >= MARK_STEP) offset = marks_of(index_of(site, string, count))[wanted / MARK_STEP];
    for (uint32_t code, left = wanted % MARK_STEP; left; left--)
        offset += seq_next_character(text.bytes + offset, text.bytes + text.length, &code);
    return offset;
}

void seq_index_extend(Site site, Value string, size_t offset) {
    TextIndex *index = seq_string(string)->index;
    if (add_characters(index, seq_slice(string), offset)) return;
    discard(index);
    size_t count = (size_t)seq_count_of(seq_characters(string));
    atomic_init(&seq_string(string)->index, build(site, seq_slice(string), count + count / 2));
}

void seq_index_forget(String *string) {
    TextIndex *index = atomic_load_explicit(&string->index, memory_order_relaxed);
    if (index) discard(index);
    atomic_init(&string->index, NULL);
}

/* For prelude.ll's string.table, which may be handed anything by a loop that then never looks. */
void seq_string_table(Site site, Value string, uint64_t table[4]) {
    memset(table, 0, 4 * sizeof *table);
    if (seq_kind(string) != KIND_STRING) return;
    table[0] = (uintptr_t)seq_bytes(string);
    table[1] = (uint64_t)seq_count_of(seq_characters(string));
    if (seq_characters(string) == (int64_t)seq_length(string)) return;
    StringView *view = seq_view(seq_string(string));
    Value owner = view ? view->owner : string;
    TextIndex *index = index_of(site, owner, (size_t)seq_count_of(seq_characters(owner)));
    table[0] = (uintptr_t)index->codes + ((size_t)(view ? view->first : 0) << index->shift);
    table[2] = 1u << index->shift;
    table[3] = index->mask;
}
