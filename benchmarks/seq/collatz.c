#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    long total = 0;
    for (long start = atol(argv[1]); start != 0; start--)
        for (long n = start; n != 1; total++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
    printf("%ld\n", total);
}
