#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char *key;
    long count;
} Entry;

typedef struct {
    Entry *entries;
    size_t used, capacity;
} Map;

static Entry *slot(const Map *map, const char *key) {
    size_t hash = 14695981039346656037u;
    for (const char *at = key; *at; at++) hash = (hash ^ (unsigned char)*at) * 1099511628211u;
    for (;; hash++) {
        Entry *entry = &map->entries[hash & (map->capacity - 1)];
        if (!entry->key || strcmp(entry->key, key) == 0) return entry;
    }
}

static void tally(Map *map, const char *word) {
    if (2 * map->used >= map->capacity) {
        Map grown = {calloc(2 * map->capacity, sizeof(Entry)), map->used, 2 * map->capacity};
        for (size_t i = 0; i < map->capacity; i++)
            if (map->entries[i].key) *slot(&grown, map->entries[i].key) = map->entries[i];
        free(map->entries);
        *map = grown;
    }
    Entry *entry = slot(map, word);
    if (!entry->key) entry->key = strdup(word), map->used++;
    entry->count++;
}

static char *write_text(long seed) {
    size_t length = 0, capacity = 64;
    char *text = malloc(capacity);
    for (int i = 0; i < 20000; i++) {
        if (capacity - length < 32) text = realloc(text, capacity *= 2);
        seed = seed * 48271 % 2147483647;
        length += sprintf(text + length, "w%ld ", seed % 5000);
    }
    return text;
}

static long round_from(long seed) {
    char *text = write_text(seed), *rest = text;
    Map map = {calloc(8, sizeof(Entry)), 0, 8};
    for (char *word; (word = strsep(&rest, " "));) tally(&map, word);
    long sum = 0;
    for (Entry *entry = map.entries; entry < map.entries + map.capacity; entry++) {
        if (entry->key) sum += entry->count * entry->count * strlen(entry->key);
        free(entry->key);
    }
    free(map.entries);
    free(text);
    return sum;
}

int main(int argc, char **argv) {
    long total = 0;
    for (long round = atol(argv[1]); round > 0; round--) total += round_from(round);
    printf("%ld\n", total);
}
