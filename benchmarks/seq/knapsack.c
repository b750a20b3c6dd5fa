#include <stdio.h>
#include <stdlib.h>
enum { CAPACITY = 100000 };
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
int main(void) {
    long *best = calloc(CAPACITY + 1, sizeof *best), seed = 13;
    for (int item = 0; item < 2000; item++) {
        seed = next(seed);
        long weight = (seed >> 8 & 511) + 1, value = seed >> 20;
        for (long room = CAPACITY; room >= weight; room--) {
            long taken = best[room - weight] + value;
            best[room] = taken > best[room] ? taken : best[room];
        }
    }
    printf("%ld\n", best[CAPACITY]);
}
