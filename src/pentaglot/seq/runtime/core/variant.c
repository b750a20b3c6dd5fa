/* Variants and lists, and the stacks whose depth is only known at run time. */
#include <inttypes.h>

#include "heap.h"

enum { SMALLEST_GROWN_CAPACITY = 4 };

static void check_capacity(Site site, uint64_t capacity) {
    if (UNLIKELY(capacity > MAX_FIELDS))
        seq_fault(site, "a list cannot hold more than %" PRIu64 " values", MAX_FIELDS);
}

Value seq_variant_new(Site site, uint32_t tag, uint64_t capacity) {
    check_capacity(site, capacity);
    Variant *variant = heap_allocate(site, variant_size(capacity));
    *variant = (Variant){{1, tag << 8 | KIND_VARIANT}, 0, (uint32_t)capacity};
    return seq_from_object(variant);
}

/* Consumes a Variant, and returns a new one with its first `length` fields. */
static Value copy_fields(Site site, Value original, uint32_t length, uint64_t capacity) {
    Value copy = seq_variant_new(site, seq_tag(original), capacity);
    for (uint32_t i = 0; i < length; i++)
        seq_variant(copy)->fields[i] = seq_retain(seq_field(original, i));
    seq_variant(copy)->length = length;
    seq_release(original);
    return copy;
}

Value seq_variant_reserve(Site site, Value value, uint64_t extra) {
    uint32_t length = seq_field_count(value);
    uint64_t needed = length + extra;
    if (!seq_is_object(value) || !seq_is_unique(value)) {
        bool starting = extra && needed < SMALLEST_GROWN_CAPACITY;
        return copy_fields(site, value, length, starting ? SMALLEST_GROWN_CAPACITY : needed);
    }
    Variant *variant = seq_variant(value);
    if (needed <= variant->capacity) return value;
    check_capacity(site, needed);
    uint64_t capacity = 2 * (uint64_t)variant->capacity;
    if (capacity < needed) capacity = needed;
    if (capacity > MAX_FIELDS) capacity = MAX_FIELDS;
    variant =
        seq_reallocate(site, variant, variant_size(variant->capacity), variant_size(capacity));
    variant->capacity = (uint32_t)capacity;
    return seq_from_object(variant);
}

Value seq_append(Site site, Value variant, Value field) {
    variant = seq_variant_reserve(site, variant, 1);
    seq_variant(variant)->fields[seq_variant(variant)->length++] = field;
    return variant;
}

Value seq_variant_init(Site site, Value variant) {
    uint32_t length = seq_field_count(variant);
    if (length == 0) seq_fault(site, ":%s has no fields", seq_symbol_name(seq_tag(variant), NULL));
    if (length == 1) {
        Value bare = seq_bare_variant(seq_tag(variant));
        seq_release(variant);
        return bare;
    }
    if (!seq_is_unique(variant)) return copy_fields(site, variant, length - 1, length);
    seq_release(seq_field(variant, --seq_variant(variant)->length));
    return variant;
}

Value seq_list_reverse(Site site, Value list) {
    if (seq_field_count(list) < 2) return list;
    list = seq_variant_reserve(site, list, 0);
    Value *low = seq_variant(list)->fields, *high = low + seq_field_count(list) - 1;
    for (; low < high; low++, high--) {
        Value kept = *low;
        *low = *high;
        *high = kept;
    }
    return list;
}

static uint32_t index_at_depth(Site site, Value stack, int64_t depth) {
    uint32_t length = seq_field_count(stack);
    if (depth < 0 || depth >= length)
        seq_fault(site, "index %" PRId64 " is out of range: the stack holds %" PRIu32 " value%s",
                  depth, length, length == 1 ? "" : "s");
    return length - 1 - (uint32_t)depth;
}

Value seq_stack_pick(Site site, Value stack, int64_t depth) {
    return seq_append(site, stack,
                      seq_retain(seq_field(stack, index_at_depth(site, stack, depth))));
}

Value seq_stack_roll(Site site, Value stack, int64_t depth) {
    uint32_t index = index_at_depth(site, stack, depth);
    stack = seq_variant_reserve(site, stack, 0);
    Value *from = &seq_variant(stack)->fields[index], moved = *from;
    memmove(from, from + 1, (size_t)depth * sizeof(Value));
    from[depth] = moved;
    return stack;
}
