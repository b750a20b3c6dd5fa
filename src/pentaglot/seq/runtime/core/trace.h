/* The calls that led to a fault. Nothing is recorded while the program runs. */
#ifndef SEQ_TRACE_H
#define SEQ_TRACE_H

#include "core.h"

enum { MOST_STEPS = 12, MOST_RIVALS = 3 };

/* A call in the user's code. Where LLVM has inlined several calls to one word, it is one of them. */
typedef struct {
    Site sites[MOST_RIVALS];
    unsigned rivals, repeats;
} Step;

typedef struct {
    Site place; /* the innermost one in the user's code */
    Step steps[MOST_STEPS];
    unsigned count, left_out;
    bool is_cut; /* the stack went deeper than was looked at */
} Trace;

/* With `is_here`, the site is one that this very stack has reached. */
void seq_trace(Site site, bool is_here, Trace *trace);

#endif
