/* Variants and lists, and the stacks whose depth is only known at run time. */
#include <inttypes.h>

#include "heap.h"

enum { SMALLEST_GROWN_CAPACITY = 4 };

static uint64_t most_elements(PackedShape shape) {
    return shape.stride > sizeof(Value) ? MAX_FIELDS / (shape.stride / sizeof(Value)) : MAX_FIELDS;
}

static void check_capacity(Site site, PackedShape shape, uint64_t capacity) {
    if (UNLIKELY(capacity > most_elements(shape)))
        seq_fault(site, "a list cannot hold more than %" PRIu64 " values", most_elements(shape));
}

static size_t list_size(PackedShape shape, uint64_t capacity) {
    return sizeof(Variant) + capacity * shape.stride;
}

static Variant *new_list(Site site, uint32_t shape, uint64_t capacity) {
    Variant head = {{1, shape}, 0, (uint32_t)capacity};
    check_capacity(site, packing_of(&head), capacity);
    Variant *list = heap_allocate(site, list_size(packing_of(&head), capacity));
    *list = head;
    return list;
}

Value seq_variant_new(Site site, uint32_t tag, uint64_t capacity) {
    return seq_from_object(new_list(site, tag << 8 | KIND_VARIANT, capacity));
}

Value seq_list_like(Site site, Value source, uint32_t shape) {
    if (!shape) return seq_variant_new(site, seq_tag(source), seq_field_count(source));
    return seq_from_object(new_list(site, shape, seq_field_count(source)));
}

/* A new Variant with `length` of the fields of one on the heap, from `first` on. */
static Value copy_fields(Site site, Value original, size_t first, uint32_t length, uint64_t room) {
    Variant *source = seq_variant(original), *copy = new_list(site, source->head.shape, room);
    PackedShape shape = packing_of(source);
    memcpy(copy->fields, (char *)source->fields + first * shape.stride, (size_t)length * shape.stride);
    for (size_t lane = 0; lane < shape.counted; lane++)
        for (uint32_t i = 0; i < length; i++) seq_retain(element_of(copy, shape, i)[lane]);
    copy->length = length;
    return seq_from_object(copy);
}

/* Consumes one that something else holds too. */
static Value own_copy(Site site, Value original, uint32_t length, uint64_t capacity) {
    note_copy(site, original, (size_t)length * packing_of(seq_variant(original)).stride);
    Value copy = copy_fields(site, original, 0, length, capacity);
    seq_release(original);
    return copy;
}

Value seq_list_own(Site site, Value value, uint64_t extra) {
    uint32_t length = seq_field_count(value);
    uint64_t needed = length + extra;
    uint64_t first_room = extra && needed < SMALLEST_GROWN_CAPACITY ? SMALLEST_GROWN_CAPACITY : needed;
    if (!seq_is_object(value)) return seq_variant_new(site, seq_tag(value), first_room);
    Variant *variant = seq_variant(value);
    PackedShape shape = packing_of(variant);
    if (!seq_is_writable(value, (size_t)length * shape.counted))
        return own_copy(site, value, length, first_room);
    if (needed <= variant->capacity) return value;
    check_capacity(site, shape, needed);
    uint64_t capacity = 2 * (uint64_t)variant->capacity;
    if (capacity < needed) capacity = needed;
    if (capacity > most_elements(shape)) capacity = most_elements(shape);
    variant = seq_reallocate(site, variant, list_size(shape, variant->capacity),
                             list_size(shape, capacity));
    variant->capacity = (uint32_t)capacity;
    return seq_from_object(variant);
}

Value seq_variant_reserve(Site site, Value value, uint64_t extra) {
    value = seq_list_own(site, value, extra);
    seq_object(value)->count = 1;
    return value;
}

Value seq_item(Site site, Value variant, size_t index) {
    Variant *list = seq_variant(variant);
    Packing packing = packing_of(list).packing;
    if (packing == PACKED_BOOLS) return seq_from_bool(((const uint8_t *)list->fields)[index]);
    if (packing == PACKED_WORDS) return seq_retain(list->fields[index]);
    if (list->fields[index] == SEQ_MISSING_FLOAT) return seq_from_int(0);
    double number;
    memcpy(&number, &list->fields[index], sizeof number);
    return seq_from_float(site, number);
}

Value seq_append(Site site, Value variant, Value field) {
    variant = seq_variant_reserve(site, variant, 1);
    seq_variant(variant)->fields[seq_variant(variant)->length++] = field;
    return variant;
}

Value seq_variant_init(Site site, Value variant) {
    uint32_t length = seq_field_count(variant);
    if (length == 0) seq_fault(site, ":%s has no fields", seq_symbol_name(seq_tag(variant), NULL));
    if (!seq_is_writable(variant, length)) return own_copy(site, variant, length - 1, length);
    Variant *list = seq_variant(variant);
    PackedShape shape = packing_of(list);
    list->length--;
    for (size_t lane = 0; lane < shape.counted; lane++)
        seq_release(element_of(list, shape, list->length)[lane]);
    return variant;
}

static inline void swap_bytes(char *left, char *right, char *spare, size_t count) {
    memcpy(spare, left, count);
    memcpy(left, right, count);
    memcpy(right, spare, count);
}

Value seq_list_reverse(Site site, Value list) {
    if (seq_field_count(list) < 2) return list;
    list = seq_list_own(site, list, 0);
    size_t stride = packing_of(seq_variant(list)).stride;
    char *low = (char *)seq_variant(list)->fields, kept[UINT8_MAX];
    for (char *high = low + (seq_field_count(list) - 1) * stride; low < high;
         low += stride, high -= stride) {
        if (stride == sizeof(Value)) swap_bytes(low, high, kept, sizeof(Value));
        else swap_bytes(low, high, kept, stride);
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
