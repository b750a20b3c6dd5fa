/* The free small blocks that no thread is holding.
 *
 * Memory is cut into aligned pages, each of one size class, and the depot sorts the blocks that it
 * is given back into their pages. So however a program shuffles its objects, those made one after
 * another stay close together, and a page that empties can serve any class. */
#ifndef SEQ_DEPOT_H
#define SEQ_DEPOT_H

#include "heap.h"

#define PAGE_BYTES (16 * KILOBYTE)
#define HUGE_PAGE (2 * MEGABYTE) /* the system's, and the unit in which pages are mapped */

/* The start of a page. It is on a list while the depot has any of its blocks. */
typedef struct Page {
    struct Page *next, **link; /* `link` is the pointer that leads here */
    FreeBlock *blocks;
    uint32_t count;
} Page;

static inline uint32_t blocks_per_page(size_t class) {
    return (uint32_t)(PAGE_BYTES - sizeof(Page)) / (uint32_t)(class * 8);
}

/* All the free blocks of one page: at least one. */
FreeBlock *seq_depot_take(Site site, size_t class, uint32_t *count);

void seq_depot_give(FreeBlock *blocks, size_t class);

#endif
