/* The stacks of strands and weaves.
 *
 * They are cut side by side from large mappings, with no guard pages: generated code checks for
 * overflow itself, and a guard each would use up the kernel's 65,530 mappings. Only the pages that
 * are touched take memory, which for a waiting strand is usually one. */
#ifndef SEQ_STACKS_H
#define SEQ_STACKS_H

#include "context.h"

typedef struct Strand Strand;

/* Kept apart from the memory that it describes, so that an unused stack has no page in use. */
typedef struct Stack Stack;
struct Stack {
    Context context;
    Stack *next;    /* while it is free */
    Strand *strand; /* that began on it and has not ended, if any */
};

/* One thread's free stacks, the most recently used first. */
typedef struct {
    Stack *first;
    size_t count;
} StackList;

void seq_stacks_configure(void);
size_t seq_stack_size(void);

Stack *seq_stack_acquire(Site site, StackList *cache);
void seq_stack_release(Stack *stack, StackList *cache);

static inline char *stack_limit(const Stack *stack) {
    return stack->context.bottom + STACK_RESERVE;
}

/* Whether more free stacks hold memory than SEQ_POOL_CAPACITY allows. */
bool seq_stacks_in_surplus(void);

/* Gives the memory of some of them back to the system. */
void seq_stacks_trim(void);

/* Visits every strand that has a stack from here. None may be running. */
void seq_stacks_each_strand(void (*visit)(Strand *, void *), void *argument);

#endif
