#include <stdio.h>
#include <stdlib.h>
enum { N = 1000000 };
typedef struct { long id; double weight; } Item;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static Item *sorted(const Item *items, long count) {
    Item *out = malloc(count * sizeof *out);
    if (count == 1) return *out = *items, out;
    long half = count / 2, rest = count - half, i = 0, j = 0, k = 0;
    Item *right = sorted(items + half, rest), *left = sorted(items, half);
    while (i < half && j < rest) out[k++] = right[j].weight < left[i].weight ? right[j++] : left[i++];
    while (i < half) out[k++] = left[i++];
    while (j < rest) out[k++] = right[j++];
    free(left), free(right);
    return out;
}
int main(void) {
    Item *items = malloc(N * sizeof *items);
    long seed = 3, hash = 0;
    for (long i = 0; i < N; i++) items[i] = (Item){i, (seed = next(seed)) / 1024.0};
    Item *out = sorted(items, N);
    for (long i = 0; i < N; i++) hash = (hash * 31 + out[i].id) & 0xFFFFFFFF;
    printf("%ld\n", hash);
}
