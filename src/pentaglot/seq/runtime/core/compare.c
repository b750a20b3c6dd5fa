/* `=`, `<`, `compare` and their kin, on any values. Nesting is limited only by memory. */
#include "compare.h"

#include <math.h>

#include "map.h"

int64_t seq_map_find(Site site, Value map, Value key);

typedef enum { EQUALITY, RELATION, SORTING } Purpose;
enum { UNRELATED = 2 }; /* neither less, equal nor greater */

/* Two Variants or Maps that are alike so far. */
typedef struct {
    Value left, right;
    uint32_t next;
} Frame;

typedef struct {
    Buffer frames;
    Frame top; /* kept apart, so that flat lists need no memory */
    Purpose purpose;
} Walk;

#define ORDER(left, right) (((left) > (right)) - ((left) < (right)))

const char *seq_kind_name(Value value) {
    switch (seq_kind(value)) {
    case KIND_INT: return "Int";
    case KIND_FLOAT: return "Float";
    case KIND_BOOL: return "Bool";
    case KIND_SYMBOL: return "Symbol";
    case KIND_STRING: return "String";
    case KIND_VARIANT: return seq_symbol_name(seq_tag(value), NULL);
    case KIND_MAP: return "Map";
    case KIND_QUOTATION: return "Quotation";
    case KIND_CHANNEL: return "Channel";
    default: return ((Resource *)seq_object(value))->type->name;
    }
}

static int order_bytes(Slice left, Slice right) {
    int order = memcmp(left.bytes, right.bytes, left.length < right.length ? left.length : right.length);
    return order ? ORDER(order, 0) : ORDER(left.length, right.length);
}

static Slice name_of(Value symbol) {
    Slice name;
    name.bytes = seq_symbol_name(seq_to_symbol(symbol), &name.length);
    return name;
}

static int order_floats(double left, double right, Purpose purpose) {
    if (!isnan(left) && !isnan(right)) return ORDER(left, right);
    return purpose == SORTING ? !!isnan(left) - !!isnan(right) : UNRELATED;
}

static int descend(Walk *walk, Value left, Value right) {
    if (walk->top.left) WALK_PUSH(&walk->frames, walk->top);
    walk->top = (Frame){left, right, 0};
    return 0;
}

/* Gives 0 for two containers that must be looked into, and leaves a frame for that. */
static int order_heads(Walk *walk, Value left, Value right) {
    Kind kind = seq_kind(left);
    bool is_equality = walk->purpose == EQUALITY;
    switch (kind == seq_kind(right) ? kind : KIND_RESOURCE) {
    case KIND_INT:
    case KIND_BOOL: return ORDER((int64_t)left, (int64_t)right);
    case KIND_FLOAT: return order_floats(seq_to_float(left), seq_to_float(right), walk->purpose);
    case KIND_STRING: return order_bytes(seq_slice(left), seq_slice(right));
    case KIND_SYMBOL: return is_equality ? left != right : order_bytes(name_of(left), name_of(right));
    case KIND_VARIANT:
        if (seq_tag(left) != seq_tag(right)) break;
        if (is_equality && seq_field_count(left) != seq_field_count(right)) return UNRELATED;
        return descend(walk, left, right);
    case KIND_MAP:
        if (!is_equality || seq_map(left)->size != seq_map(right)->size) break;
        return descend(walk, left, right);
    case KIND_QUOTATION: seq_fault(walk->frames.site, "quotations cannot be compared");
    default: break;
    }
    if (is_equality) return left == right ? 0 : UNRELATED;
    seq_fault(walk->frames.site, "%s and %s have no order", seq_kind_name(left), seq_kind_name(right));
}

static int ascend(Walk *walk, int order) {
    walk->top.left = 0;
    if (walk->frames.length) {
        walk->top = *WALK_TOP(&walk->frames, Frame);
        WALK_POP(&walk->frames, Frame);
    }
    return order;
}

static int next_entry(Walk *walk) {
    Frame frame = walk->top;
    walk->top.next++;
    if (frame.next == seq_map(frame.left)->used) return ascend(walk, 0);
    Entry entry = seq_map(frame.left)->entries[frame.next];
    if (entry.key == VACANT) return 0;
    int64_t found = seq_map_find(walk->frames.site, frame.right, entry.key);
    if (found < 0) return UNRELATED;
    return order_heads(walk, entry.value, seq_map(frame.right)->entries[found].value);
}

static int next_field(Walk *walk) {
    Frame frame = walk->top;
    walk->top.next++;
    uint32_t on_left = seq_field_count(frame.left), on_right = seq_field_count(frame.right);
    if (frame.next == on_left || frame.next == on_right) return ascend(walk, ORDER(on_left, on_right));
    Value left = seq_item(walk->frames.site, frame.left, frame.next);
    Value right = seq_item(walk->frames.site, frame.right, frame.next);
    int order = order_heads(walk, left, right);
    seq_release(left); /* their containers still hold any that have a frame */
    seq_release(right);
    return order;
}

static int order_of(Site site, Value left, Value right, Purpose purpose) {
    if (seq_is_int(left | right)) return ORDER((int64_t)left, (int64_t)right);
    Walk walk = {.frames = {.site = site}, .purpose = purpose};
    int order = order_heads(&walk, left, right);
    while (!order && walk.top.left)
        order = seq_kind(walk.top.left) == KIND_MAP ? next_entry(&walk) : next_field(&walk);
    if (walk.frames.bytes) seq_buffer_discard(&walk.frames);
    return order;
}

int64_t seq_compare(Site site, Value a, Value b) { return order_of(site, a, b, SORTING); }
bool seq_any_equal(Site site, Value a, Value b) { return order_of(site, a, b, EQUALITY) == 0; }
bool seq_any_unequal(Site site, Value a, Value b) { return order_of(site, a, b, EQUALITY) != 0; }
bool seq_any_less(Site site, Value a, Value b) { return order_of(site, a, b, RELATION) < 0; }
bool seq_any_greater(Site site, Value a, Value b) { return order_of(site, a, b, RELATION) == 1; }
bool seq_any_at_most(Site site, Value a, Value b) { return order_of(site, a, b, RELATION) <= 0; }

bool seq_any_at_least(Site site, Value a, Value b) {
    int order = order_of(site, a, b, RELATION);
    return order == 0 || order == 1;
}
