/* Running a quotation so that a run-time error ends only it.
 *
 * It runs on a stack of its own, which a fault simply leaves. So the caller's stays shallow too. */
#include "scheduler.h"

struct Attempt {
    Value quotation, values;
    Stack *stack, *caller;
    bool has_returned;
};

static Context *run_body(void *argument) {
    Attempt *attempt = argument;
    char *limit = stack_limit(attempt->stack);
    attempt->values = seq_program.invoke(limit, attempt->quotation, attempt->values);
    attempt->has_returned = true;
    return &attempt->caller->context;
}

bool seq_try(Site site, Value quotation, Value values, Value *left) {
    Worker *worker = seq_worker();
    Strand *strand = worker->strand;
    Stack *stack = seq_stack_acquire(site, &worker->stacks);
    Attempt attempt = {quotation, values, stack, strand->stack, false}, *outer = strand->attempt;
    Weave *weave = strand->weave;
    strand->attempt = &attempt;
    strand->weave = NULL;
    strand->stack = stack;
    seq_context_start(&stack->context, run_body, &attempt);
    seq_context_switch(&attempt.caller->context, &stack->context);
    if (!attempt.has_returned) {
        seq_weaves_abandon(strand);
        seq_context_abandon(&stack->context);
    }
    strand->attempt = outer;
    strand->weave = weave;
    strand->stack = attempt.caller;
    seq_stack_release(stack, &seq_worker()->stacks);
    *left = attempt.has_returned ? attempt.values : SEQ_EMPTY_LIST;
    return attempt.has_returned;
}

bool seq_attempt_is_open(void) {
    Worker *worker = seq_worker();
    return worker && worker->strand && worker->strand->attempt;
}

void seq_attempt_abandon(void) {
    Strand *strand = seq_worker()->strand;
    seq_context_switch(&strand->stack->context, &strand->attempt->caller->context);
    __builtin_unreachable();
}
