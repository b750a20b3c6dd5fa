#include <stdio.h>
#include <stdlib.h>
enum { N = 1000000 };
static int order(const void *a, const void *b) { return (*(long *)a > *(long *)b) - (*(long *)a < *(long *)b); }
int main(void) {
    long *items = malloc(N * sizeof *items), seed = 7, hash = 0;
    for (long i = 0; i < N; i++) items[i] = seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF;
    qsort(items, N, sizeof *items, order);
    for (long i = 0; i < N; i++) hash = (hash * 31 + items[i]) & 0xFFFFFFFF;
    printf("%ld\n", hash);
}
