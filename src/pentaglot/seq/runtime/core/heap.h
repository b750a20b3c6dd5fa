/* The allocator's fast paths.
 *
 * Blocks of up to SMALL_BYTES come in size classes 8 bytes apart, and carry no header: the caller
 * remembers the size. Each thread keeps, for each class, a list that it takes from and frees to.
 * An empty list is filled from the depot that all threads share, and a full one is emptied into it,
 * so what a consumer frees finds its way back to the producer. Larger blocks are malloc's.
 *
 * These functions reach thread-local state inline, so only a file in which nothing switches
 * strands may include this. */
#ifndef SEQ_HEAP_H
#define SEQ_HEAP_H

#include "core.h"

enum { SMALLEST_BYTES = 16, SMALL_BYTES = 512, CLASS_COUNT = SMALL_BYTES / 8 + 1 };

typedef struct FreeBlock {
    struct FreeBlock *next;
} FreeBlock;

typedef struct {
    FreeBlock *first;
    intptr_t room; /* how many more blocks make the list full */
} FreeList;

/* Generated code takes from and gives to these itself, in a program without strands. */
extern __attribute__((visibility("hidden"))) _Thread_local FreeList seq_free_lists[CLASS_COUNT];

void *seq_allocate_slow(Site site, size_t size);
void seq_free_slow(void *block, size_t size);

static inline size_t size_class(size_t size) { return (size + 7) / 8; }

static inline bool is_small(size_t size) {
#if defined(SEQ_ASAN) || defined(SEQ_TSAN)
    (void)size;
    return false; /* the sanitizers must see every block */
#else
    return size <= SMALL_BYTES;
#endif
}

/* `size` is at least SMALLEST_BYTES, as every object is. */
static inline void *heap_allocate(Site site, size_t size) {
    if (LIKELY(is_small(size))) {
        FreeList *list = &seq_free_lists[size_class(size)];
        FreeBlock *block = list->first;
        if (LIKELY(block)) {
            list->first = block->next;
            list->room++;
            return block;
        }
    }
    return seq_allocate_slow(site, size);
}

static inline void heap_free(void *memory, size_t size) {
    if (LIKELY(is_small(size))) {
        FreeList *list = &seq_free_lists[size_class(size)];
        if (LIKELY(list->room > 0)) {
            FreeBlock *block = memory;
            block->next = list->first;
            list->first = block;
            list->room--;
            return;
        }
    }
    seq_free_slow(memory, size);
}

static inline size_t variant_size(uint64_t capacity) {
    return sizeof(Variant) + capacity * sizeof(Value);
}

static inline PackedShape packing_of(const Variant *variant) {
    PackedShape packed;
    memcpy(&packed, &variant->head.shape, sizeof packed);
    return packed.kind & PACKED ? packed : (PackedShape){KIND_VARIANT, 8, 1, PACKED_WORDS};
}

static inline Value *element_of(Variant *variant, PackedShape shape, size_t index) {
    return (Value *)(void *)((char *)variant->fields + index * shape.stride);
}

enum { VIEW_SIZE = sizeof(String) + sizeof(StringView) };

static inline size_t string_size(size_t capacity) { return sizeof(String) + capacity + 1; }

/* The most bytes that fit in a block large enough for `length`. */
static inline size_t string_capacity(size_t length) { return length | 7; }

#endif
