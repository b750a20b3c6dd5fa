#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { SLOTS = 16384 };
typedef struct { char *name; long total, *amounts, length, room; } Account;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static Account accounts[SLOTS];
static Account *account(const char *name) {
    unsigned long hash = 14695981039346656037ul;
    for (const char *c = name; *c; c++) hash = (hash ^ *c) * 1099511628211ul;
    for (hash %= SLOTS; accounts[hash].name; hash = (hash + 1) % SLOTS)
        if (!strcmp(accounts[hash].name, name)) return &accounts[hash];
    accounts[hash].name = strdup(name);
    return &accounts[hash];
}
int main(void) {
    long seed = 17, sum = 0;
    for (long i = 0; i < 1500000; i++) {
        char line[64], *rest = line, *fields[3];
        seed = next(seed);
        sprintf(line, "customer-%ld,north,%ld", (seed >> 8) % 5000, seed & 1023);
        for (int f = 0; f < 3; f++) fields[f] = strsep(&rest, ",");
        Account *a = account(fields[0]);
        if (a->length == a->room) a->amounts = realloc(a->amounts, (a->room = 2 * a->room + 4) * sizeof(long));
        a->total += a->amounts[a->length++] = atol(fields[2]);
    }
    for (Account *a = accounts; a < accounts + SLOTS; a++) if (a->name) sum += a->total * a->amounts[a->length - 1];
    printf("%ld\n", sum);
}
