/* The allocator's slow paths: batches, the depot, fresh memory and large blocks. */
#include "heap.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define BATCH_BYTES (16 * KILOBYTE)
#define HUGE_PAGE (2 * MEGABYTE)

_Thread_local FreeList seq_free_lists[CLASS_COUNT];
static _Thread_local FreeBlock *spare_batches[CLASS_COUNT];

static struct {
    Lock lock;
    FreeBlock *batches[CLASS_COUNT];
    char *fresh, *fresh_end; /* mapped, and never yet handed out */
} depot;

static intptr_t batch_length(size_t class) { return (intptr_t)(BATCH_BYTES / (class * 8)); }

void seq_heap_start(void) {
#if defined(__GLIBC__) && !defined(SEQ_ASAN) && !defined(SEQ_TSAN)
    /* Keeps the pages of a freed list for the next one, rather than faulting them in again. */
    mallopt(M_MMAP_THRESHOLD, 32 * MEGABYTE);
    mallopt(M_TRIM_THRESHOLD, 128 * MEGABYTE);
#endif
}

/* The first chunk has ordinary pages, so that a small program stays small. */
static char *map_chunk(bool first) {
    size_t slack = first ? 0 : HUGE_PAGE;
    char *area =
        mmap(NULL, HUGE_PAGE + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED) return NULL;
    if (first) return area;
    size_t before = slack - (uintptr_t)area % HUGE_PAGE;
    munmap(area, before);
    if (before < slack) munmap(area + before + HUGE_PAGE, slack - before);
    madvise(area + before, HUGE_PAGE, MADV_HUGEPAGE);
    return area + before;
}

static char *take_fresh_memory(Site site) {
    seq_heap_charge(site, BATCH_BYTES);
    seq_lock(&depot.lock);
    if (depot.fresh == depot.fresh_end) {
        depot.fresh = map_chunk(depot.fresh == NULL);
        depot.fresh_end = depot.fresh ? depot.fresh + HUGE_PAGE : NULL;
    }
    char *memory = depot.fresh;
    if (memory) depot.fresh += BATCH_BYTES;
    seq_unlock(&depot.lock);
    if (!memory) seq_out_of_memory(site, HUGE_PAGE);
    return memory;
}

static FreeBlock *new_batch(Site site, size_t class) {
    char *memory = take_fresh_memory(site);
    FreeBlock *next = NULL;
    for (intptr_t i = batch_length(class); i-- > 0;) {
        FreeBlock *block = (FreeBlock *)(void *)(memory + (size_t)i * class * 8);
        block->next = next;
        next = block;
    }
    return next;
}

static FreeBlock *take_batch(Site site, size_t class) {
    FreeBlock *batch = spare_batches[class];
    spare_batches[class] = NULL;
    if (batch) return batch;
    seq_lock(&depot.lock);
    batch = depot.batches[class];
    if (batch) depot.batches[class] = batch->next_batch;
    seq_unlock(&depot.lock);
    return batch ? batch : new_batch(site, class);
}

static void deposit(FreeBlock *batch, size_t class) {
    if (!batch) return;
    seq_lock(&depot.lock);
    batch->next_batch = depot.batches[class];
    depot.batches[class] = batch;
    seq_unlock(&depot.lock);
}

NOINLINE void seq_heap_leave(void) {
    for (size_t class = 0; class < CLASS_COUNT; class++) {
        deposit(seq_free_lists[class].first, class);
        deposit(spare_batches[class], class);
        seq_free_lists[class] = (FreeList){0};
        spare_batches[class] = NULL;
    }
}

static _Atomic int64_t live_objects;

int64_t seq_live_objects(void) { return live_objects; }

static void *checked_large(Site site, void *block, size_t size) {
    if (!block) seq_out_of_memory(site, size);
    if (size >= 2 * HUGE_PAGE) {
        /* Advising only part of malloc's mapping would split it, and realloc could not move it. */
        uintptr_t start = (uintptr_t)block & -(uintptr_t)getpagesize();
        madvise((void *)start, (uintptr_t)block + malloc_usable_size(block) - start, MADV_HUGEPAGE);
    }
    return block;
}

NOINLINE void *seq_allocate_slow(Site site, size_t size) {
    if (is_small(size)) {
        size_t class = size_class(size);
        FreeBlock *batch = take_batch(site, class);
        seq_free_lists[class] = (FreeList){batch->next, 1};
        return batch;
    }
    seq_heap_charge(site, size);
#ifdef SEQ_ASAN
    live_objects++;
#endif
    return checked_large(site, malloc(size), size);
}

NOINLINE void seq_free_slow(void *memory, size_t size) {
    if (is_small(size)) {
        size_t class = size_class(size);
        deposit(spare_batches[class], class);
        spare_batches[class] = seq_free_lists[class].first;
        *(FreeBlock *)memory = (FreeBlock){0};
        seq_free_lists[class] = (FreeList){memory, batch_length(class) - 1};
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
