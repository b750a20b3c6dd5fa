/* The order in which `list.sort` takes a list's elements.
 *
 * Numbers become 64-bit keys, and are sorted by their bytes. Strings are too, seven bytes at a
 * time, going deeper only where there are ties. Anything else is merged. All three are stable. */
#include <math.h>

#include "compare.h"

enum { FEW = 48, PREFIX_BYTES = 7, AHEAD = 8 };
#define SIGN_BIT (UINT64_C(1) << 63)

typedef struct {
    uint64_t key;
    uint32_t index;
} Pair;

/* Strings that agree in their first `depth` bytes. */
typedef struct {
    uint32_t start, count;
    size_t depth;
} Tie;

static void insert_each(Pair *pairs, size_t count) {
    for (size_t i = 1; i < count; i++) {
        Pair moved = pairs[i];
        size_t at = i;
        for (; at && pairs[at - 1].key > moved.key; at--) pairs[at] = pairs[at - 1];
        pairs[at] = moved;
    }
}

/* From the highest byte in which the keys differ, so at most eight calls deep. */
static void sort_keys(Pair *pairs, Pair *spare, size_t count) {
    if (count <= FEW) return insert_each(pairs, count);
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++) differing |= pairs[i].key ^ pairs[0].key;
    if (!differing) return;
    int highest = 63 - __builtin_clzll(differing), shift = highest < 8 ? 0 : highest - 7;
    uint32_t ends[257] = {0};
    for (size_t i = 0; i < count; i++) ends[(pairs[i].key >> shift & 255) + 1]++;
    for (size_t byte = 1; byte < 256; byte++) ends[byte] += ends[byte - 1];
    for (size_t i = 0; i < count; i++) spare[ends[pairs[i].key >> shift & 255]++] = pairs[i];
    memcpy(pairs, spare, count * sizeof *pairs);
    for (size_t byte = 0, start = 0; shift && byte < 256; start = ends[byte++])
        if (ends[byte] - start > 1) sort_keys(pairs + start, spare, ends[byte] - start);
}

static uint64_t float_key(double number) {
    if (isnan(number)) return UINT64_MAX;
    if (number == 0) return SIGN_BIT;
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

/* The last byte says how many are left, or that there are more than the key holds. */
static uint64_t string_key(Value string, size_t depth) {
    const uint8_t *bytes = (const uint8_t *)seq_bytes(string) + depth;
    size_t left = seq_length(string) - depth;
    uint64_t key = 0;
    for (size_t i = 0; i < PREFIX_BYTES; i++) key = key << 8 | (i < left ? bytes[i] : 0);
    return key << 8 | (left > PREFIX_BYTES ? PREFIX_BYTES + 1 : left);
}

static void sort_strings(Site site, const Value *items, Pair *all, Pair *spare, uint32_t count) {
    Buffer ties = {.site = site};
    for (Tie tie = {0, count, 0};; tie = *WALK_TOP(&ties, Tie), WALK_POP(&ties, Tie)) {
        Pair *pairs = all + tie.start;
        for (size_t i = 0; i < tie.count; i++) {
            if (i + AHEAD < tie.count) __builtin_prefetch(seq_string(items[pairs[i + AHEAD].index])->bytes);
            pairs[i].key = string_key(items[pairs[i].index], tie.depth);
        }
        sort_keys(pairs, spare, tie.count);
        for (uint32_t start = 0, end = 0; start < tie.count; start = end) {
            while (end < tie.count && pairs[end].key == pairs[start].key) end++;
            Tie deeper = {tie.start + start, end - start, tie.depth + PREFIX_BYTES};
            if (deeper.count > 1 && (pairs[start].key & 255) > PREFIX_BYTES) WALK_PUSH(&ties, deeper);
        }
        if (!ties.length) break;
    }
    seq_buffer_discard(&ties);
}

/* Here a key is the Value itself. */
static void merge_sort(Site site, Pair *pairs, Pair *spare, size_t count) {
    if (count < 2) return;
    size_t half = count / 2, left = 0, right = half, out = 0;
    merge_sort(site, pairs, spare, half);
    merge_sort(site, pairs + half, spare, count - half);
    memcpy(spare, pairs, half * sizeof *pairs);
    while (left < half) {
        bool takes_right = right < count && seq_compare(site, spare[left].key, pairs[right].key) > 0;
        pairs[out++] = takes_right ? pairs[right++] : spare[left++];
    }
}

static void sort_pairs(Site site, const Value *items, Pair *pairs, uint32_t count) {
    Kind kind = seq_kind(items[0]);
    for (uint32_t i = 0; i < count; i++) {
        pairs[i] = (Pair){items[i], i};
        if (seq_kind(items[i]) != kind) seq_compare(site, items[0], items[i]); /* a fault */
        if (kind == KIND_INT) pairs[i].key ^= SIGN_BIT;
        if (kind == KIND_FLOAT) pairs[i].key = float_key(seq_to_float(items[i]));
    }
    if (kind == KIND_INT || kind == KIND_FLOAT) sort_keys(pairs, pairs + count, count);
    else if (kind == KIND_STRING) sort_strings(site, items, pairs, pairs + count, count);
    else merge_sort(site, pairs, pairs + count, count);
}

/* The indices of the keys, from that of the least. */
Value seq_list_order(Site site, Value keys) {
    uint32_t count = seq_field_count(keys);
    if (!count) return SEQ_EMPTY_LIST;
    Value order = seq_variant_new(site, SYMBOL_LIST, count), *items = seq_variant(order)->fields;
    for (uint32_t i = 0; i < count; i++) items[i] = seq_item(site, keys, i);
    size_t size = 2 * (size_t)count * sizeof(Pair);
    Pair *pairs = seq_allocate(site, size);
    sort_pairs(site, items, pairs, count);
    for (uint32_t i = 0; i < count; i++) {
        seq_release(items[i]);
        items[i] = seq_from_int(pairs[i].index);
    }
    seq_free(pairs, size);
    seq_variant(order)->length = count;
    return order;
}
