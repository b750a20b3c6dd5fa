/* The arithmetic of sets of characters. */
#include "sets.h"

#include <stdlib.h>

static int compare_ranges(const void *left, const void *right) {
    return (int)((const Range *)left)->first - (int)((const Range *)right)->first;
}

void seq_set_tidy(Set *set) {
    Range *ranges = set_ranges(set);
    size_t count = set_size(set), sorted = 1, kept = 0;
    while (sorted < count && ranges[sorted - 1].first <= ranges[sorted].first) sorted++;
    if (sorted < count) qsort(ranges, count, sizeof(Range), compare_ranges);
    for (size_t i = 0; i < count; i++) {
        if (!kept || ranges[i].first > ranges[kept - 1].last + 1) ranges[kept++] = ranges[i];
        else if (ranges[i].last > ranges[kept - 1].last) ranges[kept - 1].last = ranges[i].last;
    }
    set->length = kept * sizeof(Range);
}

void seq_set_negate(Set *set) {
    seq_set_tidy(set);
    size_t count = set_size(set);
    uint32_t next = 0;
    set->length = 0; /* no gap is written before the range that ends it has been read */
    for (size_t i = 0; i < count; i++) {
        Range range = set_ranges(set)[i];
        if (range.first > next) set_add(set, next, range.first - 1);
        next = range.last + 1;
    }
    if (next <= LAST_CHARACTER) set_add(set, next, LAST_CHARACTER);
}

static void subtract(Set *set, const Set *other) {
    seq_set_negate(set);
    set_add_all(set, other);
    seq_set_negate(set);
}

void seq_set_combine(Set *set, char sign, Set *other) {
    Set only_other = {.site = set->site};
    if (sign == '&') seq_set_negate(other);
    if (sign == '~') {
        set_add_all(&only_other, other);
        subtract(&only_other, set);
    }
    subtract(set, other);
    set_add_all(set, &only_other);
    seq_set_tidy(set);
    seq_buffer_discard(&only_other);
}

bool seq_ranges_hold(const Range *tidy, size_t count, uint32_t code) {
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (tidy[middle].last < code) low = middle + 1;
        else high = middle;
    }
    return low < count && tidy[low].first <= code;
}
