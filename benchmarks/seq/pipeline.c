#include <stdio.h>
#include <stdlib.h>

typedef struct {
    long *items, length, capacity;
} List;

static void push(List *list, long item) {
    if (list->length == list->capacity) {
        list->capacity = list->capacity ? 2 * list->capacity : 4;
        list->items = realloc(list->items, list->capacity * sizeof item);
    }
    list->items[list->length++] = item;
}

static long round_from(long first) {
    List list = {0};
    for (long n = first; n < first + 20000; n++) push(&list, n);
    long *items = list.items, kept = 0, sum = 0;
    for (long i = 0; i < list.length; i++) items[i] = (items[i] * items[i] + 7) >> 2;
    for (long i = 0; i < list.length; i++)
        if (items[i] % 3 == 0) items[kept++] = items[i];
    for (long i = 0; i < kept; i++) sum += items[i];
    free(items);
    return sum;
}

int main(int argc, char **argv) {
    long total = 0;
    for (long round = atol(argv[1]); round > 0; round--) total ^= round_from(round);
    printf("%ld\n", total);
}
