/* A Map is a hash table that remembers the order in which its keys were first set.
 *
 * One block holds `capacity` entries, in that order, followed by twice as many 32-bit slots that
 * are probed linearly. A slot holds an entry's index plus one in its low bits, and part of the
 * key's hash in the rest, so most misses never look at an entry. Removing a key leaves a vacant
 * entry and a removed slot; both go when the block is next rebuilt. The map owns its keys and
 * values.
 *
 * A key's slot comes from the top bits of its product with the multiplier. The first multiplier
 * spreads evenly spaced Ints with hardly a collision. Keys that crowd under one, by chance or by
 * design, cause another to be drawn. codegen/prelude.ll looks up Ints itself. */
#ifndef SEQ_MAP_H
#define SEQ_MAP_H

#include "core.h"

typedef struct {
    Value key, value;
} Entry;

#define VACANT SEQ_EMPTY_LIST /* never a key */

typedef struct {
    Object head;
    uint32_t size;     /* live entries */
    uint32_t used;     /* entries, vacant ones included */
    uint32_t capacity; /* 0 or a power of two */
    uint32_t detours;  /* slots passed over in adding keys since the block was built */
    Entry *entries;
    uint64_t multiplier;
} Map;

static inline Map *seq_map(Value value) { return (Map *)seq_object(value); }

static inline size_t map_block_size(uint32_t capacity) {
    return capacity * (sizeof(Entry) + 2 * sizeof(uint32_t));
}

#endif
