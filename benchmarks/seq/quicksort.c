#include <stdio.h>
#include <stdlib.h>
enum { N = 2000000 };
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static void exchange(long *items, long i, long j) { long held = items[i]; items[i] = items[j]; items[j] = held; }
static void sort(long *items, long first, long last) {
    if (first >= last) return;
    long store = first, pivot = items[last];
    for (long j = first; j < last; j++) if (items[j] < pivot) exchange(items, store++, j);
    exchange(items, store, last);
    sort(items, first, store - 1);
    sort(items, store + 1, last);
}
int main(void) {
    long *items = malloc(N * sizeof *items), seed = 7, hash = 0;
    for (long i = 0; i < N; i++) items[i] = seed = next(seed);
    sort(items, 0, N - 1);
    for (long i = 0; i < N; i++) hash = (hash * 31 + items[i]) & 0xFFFFFFFF;
    printf("%ld\n", hash);
}
