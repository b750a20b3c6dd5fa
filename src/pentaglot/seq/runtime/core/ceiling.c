/* The most memory a program may take. Past it the program stops with a located error, before
 * the kernel would kill it without one. */
#include "core.h"

static _Atomic size_t used;
static size_t available, ceiling;

void seq_ceiling_start(void) {
    available = platform_memory();
    ceiling = seq_setting("SEQ_MAX_HEAP", available / 100 * HEAP_PERCENT_OF_MEMORY);
}

size_t seq_available_memory(void) { return available; }

static size_t add_used(size_t change) {
    if (seq_threaded)
        return atomic_fetch_add_explicit(&used, change, memory_order_relaxed) + change;
    size_t total = atomic_load_explicit(&used, memory_order_relaxed) + change;
    atomic_store_explicit(&used, total, memory_order_relaxed);
    return total;
}

void seq_heap_charge(Site site, size_t size) {
    if (add_used(size) > ceiling)
        seq_fault_help(site, "SEQ_MAX_HEAP sets that limit, as in SEQ_MAX_HEAP=8G",
                       "out of memory: the program needs more than %zu MB", ceiling / MEGABYTE);
}

void seq_heap_refund(size_t size) { add_used(-size); }

void seq_out_of_memory(Site site, size_t size) {
    seq_fault(site, "out of memory: the system refused another %zu bytes", size);
}
