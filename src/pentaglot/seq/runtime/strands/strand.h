#ifndef SEQ_STRAND_H
#define SEQ_STRAND_H

#include "stacks.h"
#include "strands.h"

typedef struct Weave Weave;
typedef struct Attempt Attempt;

/* A strand gets its stack when it first runs, so one that has only been spawned is this small. */
struct Strand {
    Strand *next;
    Stack *stack; /* that it is on now: its own, or that of a weave it has resumed */
    Weave *weave; /* the innermost one */
    Attempt *attempt; /* the innermost seq_try */
    Failure *failure;
    int64_t id;
    union {
        struct {
            Value quotation, values;
        } start;
        struct {
            void (*body)(void *);
            void *argument;
        } call;
        Instant busy_since; /* once it has begun: when it was first preempted, or 0 */
    };
    Site site;          /* where it was spawned, and later where it last waited */
    bool waits_outside; /* for something other than a strand */
    bool is_call;
};

static inline void strands_append(StrandList *list, Strand *strand) {
    strand->next = NULL;
    if (list->first) list->last->next = strand;
    else list->first = strand;
    list->last = strand;
}

static inline Strand *strands_pop(StrandList *list) {
    Strand *strand = list->first;
    if (strand) list->first = strand->next;
    return strand;
}

static inline StrandList strands_take_all(StrandList *list) {
    StrandList all = *list;
    list->first = NULL;
    return all;
}

/* Returns whether it was there. */
static inline bool strands_remove(StrandList *list, Strand *strand) {
    Strand *previous = NULL, **link = &list->first;
    for (; *link != strand; previous = *link, link = &previous->next)
        if (!*link) return false;
    *link = strand->next;
    if (list->last == strand) list->last = previous;
    return true;
}

#endif
