/* The most memory a program may take. Past it the program stops with a located error, before
 * the kernel would kill it without one. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core.h"

static _Atomic size_t used;
static size_t available, ceiling;

static size_t lower_to_file(size_t limit, const char *root, const char *group, const char *name) {
    char path[1024];
    snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    FILE *file = fopen(path, "re");
    if (!file) return limit;
    char line[32];
    size_t stated = fgets(line, sizeof line, file) ? strtoull(line, NULL, 10) : 0;
    fclose(file);
    return stated && stated < limit ? stated : limit;
}

/* A control group is bound by the limits of all the groups above it too. */
static size_t lower_to_group(size_t limit, const char *root, char *group, const char *name) {
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        limit = lower_to_file(limit, root, group, name);
    }
    return limit;
}

static size_t measure_memory(void) {
    size_t limit = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)getpagesize();
    FILE *groups = fopen("/proc/self/cgroup", "re");
    if (!groups) return limit;
    char line[512];
    while (fgets(line, sizeof line, groups)) {
        char *path = strchr(line, '/');
        if (path && strncmp(line, "0::", 3) == 0)
            limit = lower_to_group(limit, "/sys/fs/cgroup", path, "memory.max");
        else if (path && strstr(line, ":memory:"))
            limit = lower_to_group(limit, "/sys/fs/cgroup/memory", path, "memory.limit_in_bytes");
    }
    fclose(groups);
    return limit;
}

void seq_ceiling_start(void) {
    available = measure_memory();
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
