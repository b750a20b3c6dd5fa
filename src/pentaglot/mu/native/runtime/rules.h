/* The layout of values, and all that compiled rules may call.

   A value is a pointer to a node, and nodes are shared freely. Each has a tag, which numbers the
   heads that the patterns mention: a scalar, a list's length or an object's set of keys. Any other
   node has its kind as its tag. So rules dispatch on one small integer, and nodes with different
   tags are never equal.

   A scalar holds its JSON text, less a string's quotes; most point into the input. A number is
   never converted unless a rule looks at it. A string has only the escapes that it must have, so
   equal strings have equal bytes. At least PADDING bytes can be read past any text.

   An object's keys are a node of their own, which objects with the same keys in the same order
   usually share. Where the rules only ever treat {"f": [x, y]} as a whole, it is a single TERM.

   Nodes are bump-allocated, and moved by a collector that runs only between steps. Nothing that
   a step calls need protect its pointers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect(!!(condition), 0)

enum { PADDING = 32 };

enum Kind { NIL, NO, YES, INTEGER, FLOAT, STRING, LIST, OBJECT, TERM, KEYS, MOVED, FIRST_TAG };

enum Flags {
    NORMAL = 1,    /* no rule changes any part */
    MATCHABLE = 2, /* some rule may match it at its root */
    FUSES = 4,     /* an object that must become a TERM if its one value is the right list */
    PERMANENT = 8, /* made with the rules, and never moved */
    OWNS_TEXT = 16 /* the text follows the node */
};

typedef struct Node {
    uint16_t tag;
    uint8_t kind, flags;
    uint32_t count; /* of items, or of the bytes of the text */
    union {
        const char *text;
        struct Node *fate; /* a container's normal form, or a node that will have the same */
        uint64_t mask;     /* of KEYS: a bit for the tag of each, modulo 64 */
    };
    struct Node *items[]; /* an object's are followed by its KEYS */
} Node;

/* A Machine begins with this. */
typedef struct {
    char *top, *end;
    Node **constants;
    Node *words[3]; /* null, false and true, by kind */
} Arena;

typedef struct Machine Machine;

enum { FRESH = 1 /* nothing else holds the result */, MAY_STALL = 2, RULE_SHIFT = 2 };

typedef struct {
    Node *value;   /* NULL if no rule matches */
    uint64_t info; /* the rule's index, above those two bits */
} Step;

typedef Step Rules(Machine *, Node *);

#define NO_STEP ((Step){0, 0})
#define ARENA(m) ((Arena *)(m))
#define CONSTANT(index) (ARENA(m)->constants[index])
#define KEYS_OF(object) ((object)->items[(object)->count])

void *mu_refill(Machine *, size_t bytes);
_Noreturn void mu_refer(Machine *); /* leaves this record to the Python engine */
bool mu_compare(Machine *, Node *, Node *);
int64_t mu_search(Node *object, uint32_t key_tag);

/* Containers of unknown shape: take a mark, push the parts, then close. */
size_t mu_mark(Machine *);
void mu_push(Machine *, Node *item);
void mu_push_member(Machine *, Node *key, Node *value);
void mu_push_items(Machine *, Node *list, uint32_t skip_first, uint32_t skip_last);
void mu_push_members(Machine *, Node *object, uint32_t skips, const int64_t *skipped);
Node *mu_close_list(Machine *, size_t mark);
Node *mu_close_object(Machine *, size_t mark);

/* Drops the member at `first`, and with it, a step each, later ones that pass the test, for as
   long as more than `fewest` are left. */
typedef bool MemberTest(Machine *, Node *object, uint32_t index);
Step mu_drop_from(Machine *, Node *object, uint32_t first, MemberTest *, int64_t fewest, int rule);

/* For a single pass: copies whose root, or whose every part, no rule will be tried on. */
Node *mu_opened(Machine *, Node *);
Node *mu_sealed(Machine *, Node *);
void mu_seal_pushed(Machine *, size_t mark);

typedef Node *Unary(Machine *, Node *), *Binary(Machine *, Node *, Node *);
Unary mu_negate, mu_number, mu_string, mu_length, mu_lower, mu_upper, mu_trim;
Binary mu_add, mu_subtract, mu_multiply, mu_divide, mu_split, mu_join;
Binary mu_equals, mu_differs, mu_less, mu_at_most, mu_more, mu_at_least;
Node *mu_replace(Machine *, Node *text, Node *old, Node *new);

INLINE Node *mu_allocate(Machine *m, size_t words) {
    size_t bytes = sizeof(Node) + words * sizeof(Node *);
    uintptr_t top = (uintptr_t)ARENA(m)->top;
    if (RARELY(top + bytes > (uintptr_t)ARENA(m)->end))
        top = (uintptr_t)mu_refill(m, bytes);
    ARENA(m)->top = (char *)top + bytes;
    return (Node *)top;
}

INLINE Node *mu_node(Machine *m, size_t words, uint32_t tag, uint32_t kind, uint32_t flags,
                     uint64_t count) {
    Node *node = mu_allocate(m, words);
    uint64_t header = tag | kind << 16 | flags << 24 | count << 32; /* in one store */
    __builtin_memcpy(node, &header, sizeof header);
    node->fate = 0;
    return node;
}

INLINE bool mu_equal(Machine *m, Node *a, Node *b) {
    return a == b || (a->tag == b->tag && mu_compare(m, a, b));
}

/* The value of a key that the object is known to have, most likely at `guess`. */
INLINE Node *mu_member(Node *object, uint32_t count, uint32_t guess, uint32_t key_tag) {
    if (RARELY(object->items[count]->items[guess]->tag != key_tag))
        guess = mu_search(object, key_tag);
    return object->items[guess];
}

/* The index of a key, or -1. */
INLINE int64_t mu_find(Node *object, uint32_t key_tag) {
    return KEYS_OF(object)->mask >> key_tag % 64 & 1 ? mu_search(object, key_tag) : -1;
}

/* The value of a key, if the node is an object that has it; or else a node with no value's tag. */
INLINE Node *mu_lookup(Node *node, uint32_t key_tag) {
    static Node absent = {.tag = MOVED};
    int64_t index = node->kind == OBJECT ? mu_find(node, key_tag) : -1;
    return index < 0 ? &absent : node->items[index];
}

INLINE Step mu_drop(Machine *m, Node *value, MemberTest *test, int64_t fewest, int rule) {
    for (uint32_t i = 0; value->kind == OBJECT && i < value->count; i++)
        if (test(m, value, i))
            return mu_drop_from(m, value, i, test, fewest, rule);
    return NO_STEP;
}

INLINE Node *mu_bool(Machine *m, bool truth) { return ARENA(m)->words[NO + truth]; }

INLINE bool mu_truth(Machine *m, Node *value) {
    if (RARELY(value->kind != NO && value->kind != YES))
        mu_refer(m);
    return value->kind == YES;
}

INLINE Node *mu_not(Machine *m, Node *value) { return mu_bool(m, !mu_truth(m, value)); }

#define KIND_TEST(name, first, last)                                                               \
    INLINE Node *mu_is_##name(Machine *m, Node *value) {                                           \
        return mu_bool(m, (unsigned)(value->kind - first) <= last - first);                        \
    }
KIND_TEST(null, NIL, NIL)
KIND_TEST(bool, NO, YES)
KIND_TEST(number, INTEGER, FLOAT)
KIND_TEST(string, STRING, STRING)
KIND_TEST(list, LIST, LIST)
KIND_TEST(object, OBJECT, OBJECT)
