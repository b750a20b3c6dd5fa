#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 1000000 };
static int order(const void *a, const void *b) { return strcmp(*(char **)a, *(char **)b); }
int main(void) {
    char **items = malloc(N * sizeof *items), text[64];
    long seed = 7, hash = 0;
    for (long i = 0; i < N; i++) {
        sprintf(text, "/home/user/files/%ld.txt", seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF);
        items[i] = strdup(text);
    }
    qsort(items, N, sizeof *items, order);
    for (long i = 0; i < N; i++) hash = (hash * 31 + items[i][20]) & 0xFFFFFFFF;
    printf("%ld\n", hash);
}
