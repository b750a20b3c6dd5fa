/* The allocator's slow paths: filling and emptying a thread's lists, and large blocks. */
#include "heap.h"

#include <stdlib.h>
#ifdef SEQ_ASAN
#include <malloc.h>
#endif

#include "depot.h"

_Thread_local FreeList seq_free_lists[CLASS_COUNT];

/* Twice what one page gives, so that a list just filled or emptied is far from the other state. */
static intptr_t list_limit(size_t class) { return 2 * (intptr_t)blocks_per_page(class); }

static void empty_list(size_t class) {
    seq_depot_give(seq_free_lists[class].first, class);
    seq_free_lists[class] = (FreeList){NULL, list_limit(class)};
}

NOINLINE void seq_heap_leave(void) {
    for (size_t class = size_class(SMALLEST_BYTES); class < CLASS_COUNT; class++) empty_list(class);
}

static _Atomic int64_t live_objects;

int64_t seq_live_objects(void) { return live_objects; }

static void *checked_large(Site site, void *block, size_t size) {
    if (!block) seq_out_of_memory(site, size);
    if (size >= 2 * HUGE_PAGE) platform_note_large_block(block);
    return block;
}

NOINLINE void *seq_allocate_slow(Site site, size_t size) {
    if (is_small(size)) {
        size_t class = size_class(size);
        uint32_t count;
        FreeBlock *first = seq_depot_take(site, class, &count);
        seq_free_lists[class] = (FreeList){first->next, list_limit(class) - count + 1};
        return first;
    }
    seq_heap_charge(site, size);
#ifdef SEQ_ASAN
    live_objects++;
#endif
    return checked_large(site, malloc(size), size);
}

NOINLINE void seq_free_slow(void *memory, size_t size) {
    if (is_small(size)) {
        empty_list(size_class(size));
        heap_free(memory, size);
        return;
    }
#ifdef SEQ_ASAN
    if (malloc_usable_size(memory) != size)
        seq_fault(NO_SITE, "a block of %zu bytes was freed as %zu", malloc_usable_size(memory),
                  size);
    live_objects--;
#endif
    seq_heap_refund(size);
    free(memory);
}

static size_t at_least_smallest(size_t size) {
    return size < SMALLEST_BYTES ? SMALLEST_BYTES : size;
}

NOINLINE void *seq_allocate(Site site, size_t size) {
    return heap_allocate(site, at_least_smallest(size));
}

NOINLINE void seq_free(void *block, size_t size) { heap_free(block, at_least_smallest(size)); }

void *seq_reallocate(Site site, void *block, size_t old_size, size_t new_size) {
    if (!block) return seq_allocate(site, new_size);
    if (old_size > SMALL_BYTES && new_size > SMALL_BYTES) {
        seq_heap_refund(old_size);
        seq_heap_charge(site, new_size);
        return checked_large(site, realloc(block, new_size), new_size);
    }
    void *moved = seq_allocate(site, new_size);
    memcpy(moved, block, old_size < new_size ? old_size : new_size);
    seq_free(block, old_size);
    return moved;
}
