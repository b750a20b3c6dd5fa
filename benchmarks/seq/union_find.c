#include <stdio.h>
#include <stdlib.h>
enum { MEMBERS = 500000 };
typedef struct { long *parents, *sizes, count; } Sets;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static long find(Sets *sets, long member) {
    long parent = sets->parents[member];
    return parent == member ? member : (sets->parents[member] = find(sets, parent));
}
static void unite(Sets *sets, long a, long b) {
    long small = find(sets, a), large = find(sets, b);
    if (small == large) return;
    if (sets->sizes[small] > sets->sizes[large]) a = small, small = large, large = a;
    sets->parents[small] = large;
    sets->sizes[large] += sets->sizes[small];
    sets->count--;
}
static long components(long seed) {
    Sets sets = {malloc(MEMBERS * sizeof(long)), malloc(MEMBERS * sizeof(long)), MEMBERS};
    for (long i = 0; i < MEMBERS; i++) sets.parents[i] = i, sets.sizes[i] = 1;
    for (long i = 0; i < 700000; i++) {
        long a = ((seed = next(seed)) >> 4) % MEMBERS, b = ((seed = next(seed)) >> 4) % MEMBERS;
        unite(&sets, a, b);
    }
    free(sets.parents), free(sets.sizes);
    return sets.count;
}
int main(void) { for (long seed = 1; seed <= 10; seed++) printf("%ld\n", components(seed)); }
