/* Switching between stacks. A suspended context is just its stack pointer: the registers that a
 * call must preserve lie on its stack. */
#ifndef SEQ_CONTEXT_H
#define SEQ_CONTEXT_H

#include "seq.h"

typedef struct Context Context;

/* Returns the context to continue in. Its own is then finished, and may be started afresh. */
typedef Context *ContextBody(void *argument);

struct Context {
    void *stack_pointer;
    char *bottom, *top;
#ifdef SEQ_TSAN
    void *fiber;
#endif
};

/* Makes `context` stand for the calling thread's own stack. */
void seq_context_adopt_thread(Context *context);

/* Arranges that the next switch to `context`, whose bounds are set, calls `body`. */
void seq_context_start(Context *context, ContextBody *body, void *argument);

/* Called from another context, once the body has returned. */
void seq_context_retire(Context *context);

/* The same, before that, for one whose body will never return. */
void seq_context_abandon(Context *context);

void seq_swap_stacks(void **save, void *load);

#if defined(SEQ_ASAN) || defined(SEQ_TSAN)
void seq_context_switch(Context *from, Context *to);
#else
static inline void seq_context_switch(Context *from, Context *to) {
    seq_swap_stacks(&from->stack_pointer, to->stack_pointer);
}
#endif

#endif
