/* Pages, and the memory that they are cut from. */
#include "depot.h"

#include <sys/mman.h>

static struct {
    Lock lock;
    Page *partial[CLASS_COUNT];
    Page *empty;
    char *fresh, *fresh_end; /* mapped, and never yet used */
} depot;

static void add_page(Page **list, Page *page) {
    page->next = *list;
    page->link = list;
    if (*list) (*list)->link = &page->next;
    *list = page;
}

static void remove_page(Page *page) {
    *page->link = page->next;
    if (page->next) page->next->link = page->link;
}

static char *map_aligned(void) {
    char *area =
        mmap(NULL, 2 * HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED) return NULL;
    size_t before = HUGE_PAGE - (uintptr_t)area % HUGE_PAGE;
    munmap(area, before);
    if (before < HUGE_PAGE) munmap(area + before + HUGE_PAGE, HUGE_PAGE - before);
    return area + before;
}

static Page *fresh_page(Site site) {
    seq_heap_charge(site, PAGE_BYTES);
    if (depot.fresh == depot.fresh_end) {
        char *area = map_aligned();
        if (!area) seq_out_of_memory(site, HUGE_PAGE);
        /* The first has ordinary pages, so that a small program stays small. */
        platform_prefer_huge_pages(area, HUGE_PAGE, depot.fresh);
        depot.fresh = area;
        depot.fresh_end = area + HUGE_PAGE;
    }
    depot.fresh += PAGE_BYTES;
    return (Page *)(void *)(depot.fresh - PAGE_BYTES);
}

/* Links a whole page's blocks in the order of their addresses. */
static FreeBlock *carve(Page *page, size_t class) {
    char *first = (char *)(page + 1), *last = first + (blocks_per_page(class) - 1) * class * 8;
    *page = (Page){0};
    for (char *at = first; at < last; at += class * 8)
        ((FreeBlock *)(void *)at)->next = (FreeBlock *)(void *)(at + class * 8);
    ((FreeBlock *)(void *)last)->next = NULL;
    return (FreeBlock *)(void *)first;
}

FreeBlock *seq_depot_take(Site site, size_t class, uint32_t *count) {
    seq_lock(&depot.lock);
    Page *partial = depot.partial[class], *page = partial ? partial : depot.empty;
    if (page) remove_page(page);
    else page = fresh_page(site);
    FreeBlock *blocks = NULL;
    if (partial) {
        blocks = partial->blocks;
        *count = partial->count;
        *partial = (Page){0};
    }
    seq_unlock(&depot.lock);
    if (blocks) return blocks;
    *count = blocks_per_page(class);
    return carve(page, class);
}

static Page *page_of(const FreeBlock *block) { return (Page *)((uintptr_t)block & -PAGE_BYTES); }

void seq_depot_give(FreeBlock *blocks, size_t class) {
    uint32_t whole = blocks_per_page(class);
    seq_lock(&depot.lock);
    while (blocks) {
        FreeBlock *first = blocks, *last = first;
        Page *page = page_of(first);
        if (page->count == 0) add_page(&depot.partial[class], page);
        uint32_t run = 1;
        for (; page_of(last->next) == page; run++) last = last->next;
        blocks = last->next;
        last->next = page->blocks;
        page->blocks = first;
        page->count += run;
        if (page->count < whole) continue;
        remove_page(page);
        add_page(&depot.empty, page);
    }
    seq_unlock(&depot.lock);
}
