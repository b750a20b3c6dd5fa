/* Symbols are numbers. The program's own come first, and those made at run time follow.
 * The table is built when a name is first looked up, and is never freed. */
#include <stdlib.h>

#include "hash.h"

static struct {
    Lock lock;
    Slice *names;
    uint32_t *slots; /* twice `capacity` of them, each 0 or a number plus one */
    uint32_t count, capacity;
} table;

static void *permanent(Site site, size_t size) {
    seq_heap_charge(site, size);
    void *memory = calloc(1, size);
    if (!memory) seq_out_of_memory(site, size);
    return memory;
}

static uint32_t *slot_for(Slice name) {
    uint32_t mask = 2 * table.capacity - 1, i = hash_bytes(name.bytes, name.length) & mask;
    for (; table.slots[i]; i = (i + 1) & mask) {
        Slice known = table.names[table.slots[i] - 1];
        if (known.length == name.length && memcmp(known.bytes, name.bytes, name.length) == 0) break;
    }
    return &table.slots[i];
}

static void grow(Site site) {
    size_t each = sizeof(Slice) + 2 * sizeof(uint32_t);
    uint32_t capacity = table.capacity ? 2 * table.capacity : 64;
    Slice *names = permanent(site, capacity * each);
    if (table.count) memcpy(names, table.names, table.count * sizeof(Slice));
    free(table.names);
    seq_heap_refund(table.capacity * each);
    table.names = names;
    table.slots = (uint32_t *)(void *)(names + capacity);
    table.capacity = capacity;
    for (uint32_t i = 0; i < table.count; i++) *slot_for(names[i]) = i + 1;
}

static uint32_t add(Site site, Slice name) {
    if (table.count == table.capacity) grow(site);
    table.names[table.count] = name;
    *slot_for(name) = table.count + 1;
    return table.count++;
}

static Slice compiled_name(uint32_t number) {
    const char *name = seq_program.texts + seq_program.symbols[number];
    return (Slice){name, strlen(name)};
}

uint32_t seq_intern(Site site, const char *name, size_t length) {
    seq_lock(&table.lock);
    if (!table.capacity) grow(site);
    while (table.count < seq_program.symbol_count) add(site, compiled_name(table.count));
    uint32_t known = *slot_for((Slice){name, length}), number = known - 1;
    if (!known) {
        if (table.count == MAX_SYMBOLS) seq_fault(site, "more than %u symbols", MAX_SYMBOLS);
        number = add(site, (Slice){memcpy(permanent(site, length + 1), name, length), length});
    }
    seq_unlock(&table.lock);
    return number;
}

const char *seq_symbol_name(uint32_t number, size_t *length) {
    Slice name;
    if (number < seq_program.symbol_count) {
        name = compiled_name(number);
    } else {
        seq_lock(&table.lock);
        name = table.names[number];
        seq_unlock(&table.lock);
    }
    if (length) *length = name.length;
    return name.bytes;
}

void seq_print_symbol(Buffer *out, uint32_t number) {
    size_t length;
    const char *name = seq_symbol_name(number, &length);
    seq_buffer_add(out, name, length);
}

Value seq_symbol_to_string(Site site, Value symbol) {
    size_t length;
    const char *name = seq_symbol_name(seq_to_symbol(symbol), &length);
    return seq_string_new(site, name, length);
}

Value seq_string_to_symbol(Site site, Value name) {
    return seq_from_symbol(seq_intern(site, seq_bytes(name), seq_length(name)));
}
