/* The state of one engine, and the interface between the runtime's files.

   The runtime explains nothing. A record with bad JSON, a cycle or a function's error is referred
   to the Python engine, which runs it again and says what is wrong. */
#pragma once

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "rules.h"

/* These two enums and Job are mirrored in machine.py. */
enum Mode { STEP, ROOT, OUTERMOST, INNERMOST, ONCE };
enum Status { DONE, FULL, REFERRED, OUT_OF_STEPS, OUT_OF_MEMORY, TOO_LONG, INTERRUPTED };

typedef struct {
    /* Set by the caller. */
    int64_t mode, sharing, step_limit, memory_limit, most_output, most_nesting, most_built, indent;
    int64_t lines;          /* one value a line, or else values that follow one another */
    int64_t repeated_keys;  /* whether they are allowed */
    int64_t require_change; /* whether an unchanged record is referred */
    int64_t *firings;       /* a count for each rule, or NULL */
    const char *text;       /* followed by PADDING zeros */
    int64_t length;
    /* Kept by the runtime. */
    int64_t at; /* the start of the first record that is not done */
    int64_t records, unchanged, lines_passed;
    int64_t steps, rule, depth; /* of the latest record; the last two if it was stopped */
    const char *output, *report;
    int64_t output_length, report_length;
} Job;

/* Calls a function on a JSON list of arguments, and gives its result's JSON, or NULL.
   Given no name, it answers NULL if the run is to stop. */
typedef const char *Host(const char *name, const char *arguments, int64_t length);

typedef struct Chunk {
    struct Chunk *next;
    char *used; /* set once it is no longer the one in hand */
    size_t size;
} Chunk;

typedef struct {
    Chunk *first, *last, *spare, *permanent;
    Chunk *condemned;  /* those that a collection is copying from */
    size_t filled;     /* bytes in chunks before the last */
    size_t collect_at; /* in bytes in use */
    size_t base;       /* what the record took to read */
    size_t ceiling;
    size_t python_bytes; /* at least what the containers last collected would take in Python */
    bool due;
} Heap;

/* A container whose items are being rewritten. */
typedef struct {
    Node *node;
    Node *origin; /* what it began as, if that is to remember its fate */
    uint32_t index;
    bool owned, changed;
} Frame;

/* An item that waits for its container to be closed. A list's has no key. */
typedef struct {
    Node *value;
    const char *key;
    uint32_t key_length;
} Part;

typedef struct {
    char *data;
    size_t length, capacity; /* in bytes */
} Buffer;

/* A search for a cycle. */
typedef struct {
    Node *anchor;
    int64_t until, next, fuel;
    bool past_limit;
} Watch;

enum { SHAPE_SLOTS = 512, SHORT_LISTS = 64, RECASING_SLOTS = 4096 };

typedef struct {
    Node **by_tag, **table;
    uint8_t *flags; /* by tag */
    uint32_t count, table_mask;
    uint64_t lengths[256]; /* of declared texts, modulo 64, by their first byte */
    uint16_t list_tags[SHORT_LISTS];
    bool integers, floats, long_lists;
} Heads;

typedef struct {
    Node *from, *to;
} Pair;

/* A character's UTF-8, and its text in the other case. */
typedef struct {
    uint32_t character;
    uint8_t length;
    char text[11];
} Recasing;

/* For the evaluator that is written in Mu. */
typedef struct {
    const uint8_t *may_stall; /* for each of the user's rules */
    Pair *pairs; /* values and their encodings, both ways round, by address */
    size_t size, used;
    int64_t step_limit;
} Hosting;

struct Machine {
    Arena arena;
    int64_t fuel, granted; /* the steps taken are the difference */
    Frame *floor;          /* finishing a node at or below this frame needs attention */
    Rules *step, *compiled;
    Job *job;
    Host *host;
    Heap heap;
    Heads heads;
    Part *part, *parts, *parts_end;
    Frame *top, *frames, *frames_end;
    struct {
        Node *value, *result, *origin;
    } paused;     /* the walk's own pointers, during a checkpoint */
    Node *record; /* as it was read, if the result is to be compared with it */
    Buffer output, scratch, report, pending, nesting, recased;
    Buffer fated; /* the permanent nodes that have a fate */
    int64_t *firings, rule_count;
    int64_t compared, comparable; /* work done in comparing, and allowed before any steps */
    int birth;                    /* PERMANENT while the rules are set up */
    Watch watch;
    Hosting hosting;
    jmp_buf escape;
    Node *shapes[SHAPE_SLOTS]; /* recent KEYS, by a hash */
    Recasing recasings[2][RECASING_SLOTS]; /* to lower and to upper case, by a hash */
};

#define INTERNAL __attribute__((visibility("hidden")))

INTERNAL _Noreturn void stop(Machine *, enum Status);

/* heap.c */
INTERNAL char *reserve_slowly(Machine *, Buffer *, size_t bytes);
INTERNAL size_t heap_in_use(Machine *);
INTERNAL void heap_empty(Machine *);
INTERNAL void heap_make_permanent(Machine *);
INTERNAL void heap_begin_run(Machine *, size_t before_reading);
INTERNAL bool heap_collect(Machine *);
INTERNAL void heap_release(Machine *, bool permanent_too);

/* heads.c */
INTERNAL void declare(Machine *, Node *sample, int flags);
INTERNAL Node *string_at(Machine *, const char *text, size_t length);
INTERNAL Node *number_at(Machine *, const char *text, size_t length, int kind);
INTERNAL double float_of(Machine *, Node *number);
INTERNAL Node *new_text(Machine *, size_t most);
INTERNAL Node *finish_text(Machine *, Node *, size_t length, int kind);
INTERNAL uint16_t list_tag(Machine *, uint32_t count);
INTERNAL void tag_keys(Machine *, Node *keys);
INTERNAL Node *fuse(Machine *, Node *object);
INTERNAL Node *term_key(Machine *, Node *term);

/* containers.c */
INTERNAL void grow_parts(Machine *);
INTERNAL Node *close_object(Machine *, size_t mark, bool merging);
INTERNAL Node *copy_of(Machine *, Node *);

/* The other stages. */
INTERNAL Node *read_value(Machine *, const char **at, bool one_line);
INTERNAL void write_result(Machine *, Node *);
INTERNAL void write_plainly(Machine *, Buffer *, Node *, size_t most, bool spaced);
INTERNAL int compare_within(Machine *, Node *, Node *, int64_t *fuel);
INTERNAL Node *rewrite(Machine *, Node *);
INTERNAL void begin_counting(Machine *);
INTERNAL void checkpoint(Machine *, uint64_t rule);
INTERNAL void drop_anchor(Machine *);
INTERNAL Node *ask_host(Machine *, const char *name, int count, Node **arguments);
INTERNAL Step hosted_step(Machine *, Node *);
INTERNAL void forget_encodings(Machine *);

INLINE int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
INLINE int64_t steps_taken(Machine *m) { return m->granted - m->fuel; }
INLINE bool is_container(const Node *node) { return node->kind >= LIST; }
INLINE bool is_number(const Node *node) { return node->kind == INTEGER || node->kind == FLOAT; }

/* What follows the header. */
INLINE size_t words_of(const Node *node) {
    if (is_container(node))
        return node->count + (node->kind == OBJECT);
    return node->flags & OWNS_TEXT ? (node->count + 7) / 8 : 0;
}

/* Most nodes have two words or fewer, and there is always room for those. */
INLINE void copy_words(Node *to, const Node *from, size_t words) {
    uint64_t first[2]; /* the two may overlap, past the end of `from` */
    memcpy(first, from->items, sizeof first), memcpy(to->items, first, sizeof first);
    if (words > 2)
        memcpy(to->items + 2, from->items + 2, 8 * (words - 2));
}

/* Whether it is a string with no escapes, so that its bytes are its characters. */
INLINE bool is_plain_string(const Node *node) {
    return node->kind == STRING && !memchr(node->text, '\\', node->count);
}

/* Room for `bytes` more at the end of the buffer. */
INLINE char *reserve(Machine *m, Buffer *buffer, size_t bytes) {
    if (RARELY(buffer->capacity - buffer->length <= bytes))
        return reserve_slowly(m, buffer, bytes);
    return buffer->data + buffer->length;
}

INLINE void append(Machine *m, Buffer *buffer, const void *data, size_t bytes) {
    memcpy(reserve(m, buffer, bytes), data, bytes);
    buffer->length += bytes;
}

INLINE void push_part(Machine *m, Node *value, const char *key, uint32_t key_length) {
    if (RARELY(m->part == m->parts_end))
        grow_parts(m);
    *m->part++ = (Part){value, key, key_length};
}

/* The first eight bytes of a text, with zeros past its end. */
INLINE uint64_t first_word(const char *text, size_t length) {
    uint64_t word;
    memcpy(&word, text, 8);
    return length >= 8 ? word : word & ((1ull << 8 * length) - 1);
}

INLINE bool same_bytes(const char *a, const char *b, size_t length) {
    if (length <= 8)
        return first_word(a, length) == first_word(b, length);
    if (length <= 16)
        return !memcmp(a, b, 8) && !memcmp(a + length - 8, b + length - 8, 8);
    return !memcmp(a, b, length);
}

INLINE uint64_t mix(uint64_t value) {
    value *= 0x9E3779B97F4A7C15ull;
    return value ^ value >> 32;
}

INLINE uint64_t hash_text(const char *text, size_t length) {
    uint64_t hash = length;
    for (; length > 8; text += 8, length -= 8)
        hash = mix(hash ^ first_word(text, 8));
    return mix(mix(hash ^ first_word(text, length)));
}

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "first_word masks the high bytes");
