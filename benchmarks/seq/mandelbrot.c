#include <stdio.h>
#include <stdlib.h>

static long escape(double cx, double cy) {
    long steps = 0;
    for (double x = 0, y = 0; steps < 200 && x * x + y * y <= 4.0; steps++) {
        double next = x * x - y * y + cx;
        y = x * y * 2.0 + cy;
        x = next;
    }
    return steps;
}

int main(int argc, char **argv) {
    long size = atol(argv[1]), total = 0;
    for (long y = 0; y < size; y++)
        for (long x = 0; x < size; x++)
            total += escape(x * 3.0 / size - 1.5 - 0.5, y * 3.0 / size - 1.5);
    printf("%ld\n", total);
}
