/* The `map.*` words. map.h describes the layout. */
#include "map.h"

#include "hash.h"
#include "heap.h"

#define FIRST_MULTIPLIER (HASH_MULTIPLIER >> 1 | 1) /* the golden ratio, for a tagged Int */
#define EMPTY_SLOT 0
#define REMOVED_SLOT UINT32_MAX
enum { SMALLEST_CAPACITY = 4, DETOURS_PER_KEY = 3, SPARE_DETOURS = 64 };

static inline uint32_t *slots_of(const Map *map) {
    return (uint32_t *)(void *)(map->entries + map->capacity);
}

static inline uint32_t mask_of(const Map *map) { return 2 * map->capacity - 1; }

static inline Entry *entry_of(const Map *map, const uint32_t *slot) {
    return &map->entries[(*slot & mask_of(map)) - 1];
}

static inline uint64_t hash_key(Site site, Value key) {
    if (seq_is_int(key)) return key;
    if (UNLIKELY(!seq_is_object(key) || seq_object(key)->shape != KIND_STRING)) {
        if (seq_kind(key) != KIND_BOOL && seq_kind(key) != KIND_SYMBOL)
            seq_fault_value(site, "an Int, String or Bool as a key", key);
        return key;
    }
    String *string = seq_string(key);
    uint32_t hash = atomic_load_explicit(&string->hash, memory_order_relaxed);
    if (!hash) {
        hash = hash_bytes(seq_bytes(key), string->length);
        atomic_store_explicit(&string->hash, hash, memory_order_relaxed);
    }
    return hash;
}

/* The only keys on the heap are strings. */
static inline bool same_key(Value left, Value right) {
    return left == right ||
           (seq_is_object(left) && seq_is_object(right) && seq_length(left) == seq_length(right) &&
            memcmp(seq_bytes(left), seq_bytes(right), seq_length(left)) == 0);
}

/* Where a key's search starts, in the upper half; and in the lower, the part that a slot keeps. */
static inline uint64_t spread(const Map *map, uint64_t hash) {
    return (hash * map->multiplier >> 32) * 2 * map->capacity;
}

static inline uint32_t *find_slot(const Map *map, Value key, uint64_t hash) {
    if (map->size == 0) return NULL;
    uint64_t place = spread(map, hash);
    uint32_t *slots = slots_of(map), mask = mask_of(map);
    for (uint32_t i = (uint32_t)(place >> 32); slots[i] != EMPTY_SLOT; i = (i + 1) & mask)
        if ((slots[i] ^ (uint32_t)place) <= mask && slots[i] != REMOVED_SLOT &&
            same_key(entry_of(map, &slots[i])->key, key))
            return &slots[i];
    return NULL;
}

/* Adds an entry for which there is room, and whose key is absent. */
static inline void add_entry(Map *map, Entry entry, uint64_t hash) {
    uint64_t place = spread(map, hash);
    uint32_t *slots = slots_of(map), mask = mask_of(map), i = (uint32_t)(place >> 32);
    for (; slots[i] != EMPTY_SLOT && slots[i] != REMOVED_SLOT; i = (i + 1) & mask) map->detours++;
    map->entries[map->used++] = entry;
    map->size++;
    slots[i] = (uint32_t)place | map->used;
}

static inline bool is_crowded(const Map *map) {
    return map->detours > (uint64_t)map->used * DETOURS_PER_KEY + SPARE_DETOURS;
}

/* Closes up the vacant entries, and leaves room for at least half as many again as are live. */
static NOINLINE void rebuild(Site site, Map *map) {
    uint32_t capacity = SMALLEST_CAPACITY, size = map->size;
    if (size >= MAX_MAP_ENTRIES) seq_fault(site, "a map cannot hold more than %u keys", size);
    while (capacity < size + size / 2 && capacity < MAX_MAP_ENTRIES) capacity *= 2;
    if (size < map->used)
        for (uint32_t from = 0, to = 0; from < map->used; from++)
            if (map->entries[from].key != VACANT) map->entries[to++] = map->entries[from];
    map->entries =
        seq_reallocate(site, map->entries, map_block_size(map->capacity), map_block_size(capacity));
    if (is_crowded(map))
        map->multiplier = fold_product(map->multiplier ^ hash_seed(), HASH_MULTIPLIER) | 1;
    map->capacity = capacity;
    map->size = map->used = map->detours = 0;
    memset(slots_of(map), 0, 2 * (size_t)capacity * sizeof(uint32_t));
    for (uint32_t i = 0; i < size; i++)
        add_entry(map, map->entries[i], hash_key(site, map->entries[i].key));
}

Value seq_map_make(Site site) {
    Map *map = heap_allocate(site, sizeof(Map));
    *map = (Map){.head = {1, KIND_MAP}, .multiplier = FIRST_MULTIPLIER};
    return seq_from_object(map);
}

static NOINLINE Map *copy_and_release(Site site, Value original) {
    const Map *source = seq_map(original);
    Map *map = seq_map(seq_map_make(site));
    if (source->size) {
        size_t bytes = map_block_size(source->capacity);
        note_copy(site, original, bytes);
        map->entries = memcpy(heap_allocate(site, bytes), source->entries, bytes);
        map->size = source->size;
        map->used = source->used;
        map->capacity = source->capacity;
        map->detours = source->detours;
        map->multiplier = source->multiplier;
    }
    for (uint32_t i = 0; i < map->used; i++) {
        seq_retain(map->entries[i].key);
        seq_retain(map->entries[i].value);
    }
    seq_release(original);
    return map;
}

static inline Map *writable(Site site, Value map) {
    bool is_own = seq_is_writable(map, seq_map(map)->size);
    return LIKELY(is_own) ? seq_map(map) : copy_and_release(site, map);
}

/* The index of the key's entry, which a copy of the map keeps; or -1. */
int64_t seq_map_find(Site site, Value map, Value key) {
    uint32_t *slot = find_slot(seq_map(map), key, hash_key(site, key));
    return slot ? entry_of(seq_map(map), slot) - seq_map(map)->entries : -1;
}

/* Consumes the map and the value. `found` is what seq_map_find gave. */
Value seq_map_store(Site site, Value original, int64_t found, Value key, Value value) {
    Map *map = writable(site, original);
    if (UNLIKELY(map->head.count < 0)) seq_share(key), seq_share(value);
    if (found >= 0) {
        Value replaced = map->entries[found].value;
        map->entries[found].value = value;
        seq_release(replaced);
    } else {
        if (UNLIKELY(map->used == map->capacity || is_crowded(map))) rebuild(site, map);
        add_entry(map, (Entry){seq_retain(key), value}, hash_key(site, key));
    }
    return seq_from_object(map);
}

Value seq_map_set(Site site, Value map, Value key, Value value) {
    return seq_map_store(site, map, seq_map_find(site, map, key), key, value);
}

Value seq_map_put(Site site, Value map, const char *key, Value value) {
    Value name = seq_string_from_c(site, key);
    map = seq_map_set(site, map, name, value);
    seq_release(name);
    return map;
}

Value seq_map_remove(Site site, Value original, Value key) {
    uint64_t hash = hash_key(site, key);
    uint32_t *slot = find_slot(seq_map(original), key, hash);
    if (!slot) return original;
    ptrdiff_t position = slot - slots_of(seq_map(original));
    Map *map = writable(site, original);
    slot = slots_of(map) + position;
    Entry removed = *entry_of(map, slot);
    *entry_of(map, slot) = (Entry){VACANT, VACANT};
    *slot = REMOVED_SLOT;
    map->size--;
    seq_release(removed.key);
    seq_release(removed.value);
    /* Keeps walking or copying a map in proportion to what it holds now. */
    if (map->size < map->capacity / 8) rebuild(site, map);
    return seq_from_object(map);
}

static Value column(Site site, const Map *map, bool keys) {
    if (map->size == 0) return SEQ_EMPTY_LIST;
    Variant *list = seq_variant(seq_variant_new(site, SYMBOL_LIST, map->size));
    for (const Entry *entry = map->entries; entry < map->entries + map->used; entry++)
        if (entry->key != VACANT)
            list->fields[list->length++] = seq_retain(keys ? entry->key : entry->value);
    return seq_from_object(list);
}

Value seq_map_keys(Site site, Value map) { return column(site, seq_map(map), true); }

Value seq_map_values(Site site, Value map) { return column(site, seq_map(map), false); }
