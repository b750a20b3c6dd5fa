#include <stdio.h>
#include <stdlib.h>

static long place(long all, long columns, long left, long right) {
    if (columns == all) return 1;
    long count = 0;
    for (long free = all & ~(columns | left | right); free;) {
        long square = free & -free;
        free ^= square;
        count += place(all, columns | square, (left | square) << 1, (right | square) >> 1);
    }
    return count;
}

int main(int argc, char **argv) { printf("%ld\n", place((1L << atol(argv[1])) - 1, 0, 0, 0)); }
