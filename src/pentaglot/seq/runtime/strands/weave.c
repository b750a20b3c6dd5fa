/* Weaves: generators with stacks of their own.
 *
 * A weave is not a strand. It runs as part of the strand that resumes it, by a direct switch, so
 * one that nobody resumes cannot keep the program alive. Its handle may later be sent to another
 * thread, and its stack cannot be walked then, so all that goes in or comes out is shared.
 *
 * To cancel a suspended weave is to resume it with `is_cancelled` set. Generated code sees that
 * after the `yield`, and returns from every word in turn, releasing what each holds. */
#include "scheduler.h"

typedef enum { DORMANT, STARTED, FINISHED } Stage;

struct Weave {
    Resource resource;
    Gate gate; /* held by the strand that is running it */
    Stage stage;
    bool is_cancelled, is_gated;
    Value quotation, values; /* while it is dormant */
    Value token;             /* the "context" that its body passes to `yield` */
    Value parcel;            /* on its way in or out */
    Stack *stack;            /* while it is started */
    Stack *resumer;
    Weave *outer; /* that resumed it, if any */
};

static void finish_weave(Resource *resource);

static const ResourceType WEAVE = {
    .name = "weave-ctx", .size = sizeof(Weave), .finish = finish_weave};
static const ResourceType TOKEN = {.name = "weave-ctx", .size = sizeof(Resource)};

static bool has_type(Value value, const ResourceType *type) {
    return seq_kind(value) == KIND_RESOURCE && ((Resource *)seq_object(value))->type == type;
}

static Weave *as_weave(Site site, Value handle) {
    if (LIKELY(has_type(handle, &WEAVE))) return (Weave *)seq_object(handle);
    if (has_type(handle, &TOKEN))
        seq_fault(site, "expected a weave's handle, but this is the context that its body got");
    seq_fault_value(site, "a weave's handle", handle);
}

Value seq_strand_weave(Site site, Value quotation, Value values) {
    seq_share_start(quotation, values);
    Weave *weave = seq_resource_new(site, KIND_RESOURCE, &WEAVE);
    weave->quotation = quotation;
    weave->values = values;
    return seq_from_object(weave);
}

static Context *run_body(void *argument) {
    Weave *weave = argument;
    seq_release(seq_program.invoke(stack_limit(weave->stack), weave->quotation, weave->values));
    seq_release(weave->token);
    weave->stage = FINISHED;
    weave->parcel = seq_from_int(0);
    return &weave->resumer->context;
}

static void start(Site site, Weave *weave, Value first) {
    weave->token = seq_from_object(seq_resource_new(site, KIND_RESOURCE, &TOKEN));
    weave->values = seq_append(site, weave->values, seq_retain(weave->token));
    weave->values = seq_append(site, weave->values, first);
    weave->stack = seq_stack_acquire(site, &seq_worker()->stacks);
    weave->stage = STARTED;
    seq_context_start(&weave->stack->context, run_body, weave);
}

/* Runs a started weave until it yields or returns. */
static void enter(Weave *weave) {
    Strand *strand = seq_worker()->strand;
    weave->outer = strand->weave;
    weave->resumer = strand->stack;
    strand->weave = weave;
    strand->stack = weave->stack;
    seq_context_switch(&weave->resumer->context, &weave->stack->context);
    strand->weave = weave->outer;
    strand->stack = weave->resumer;
    if (weave->stage == FINISHED) seq_stack_release(weave->stack, &seq_worker()->stacks);
}

static void cancel(Weave *weave) {
    if (weave->stage == STARTED) {
        weave->is_cancelled = true;
        weave->parcel = seq_from_int(0);
        enter(weave);
    } else if (weave->stage == DORMANT) {
        weave->stage = FINISHED;
        seq_release(weave->quotation);
        seq_release(weave->values);
    }
}

void seq_weaves_abandon(Strand *strand) {
    for (Weave *weave = strand->weave; weave; weave = weave->outer) {
        weave->stage = FINISHED;
        seq_context_abandon(&weave->stack->context);
        seq_stack_release(weave->stack, &seq_worker()->stacks);
        if (weave->is_gated) seq_gate_leave(&weave->gate);
    }
}

static void finish_weave(Resource *resource) { cancel((Weave *)resource); }

/* Consumes `value`, and gives what the weave yields, or 0 if it has finished. */
static Value advance(Site site, Weave *weave, Value value) {
    if (weave->stage == FINISHED) {
        seq_release(value);
        return seq_from_int(0);
    }
    if (weave->stage == DORMANT) start(site, weave, value);
    else weave->parcel = value;
    enter(weave);
    return weave->parcel;
}

bool seq_strand_resume(Site site, Value handle, Value value, Value *same_handle, Value *yielded) {
    Weave *weave = as_weave(site, handle);
    seq_share(value);
    bool is_shared = seq_count(handle) < 0;
    if (is_shared) seq_gate_enter(site, &weave->gate);
    weave->is_gated = is_shared;
    *yielded = advance(site, weave, value);
    bool has_yielded = weave->stage != FINISHED;
    if (is_shared) seq_gate_leave(&weave->gate);
    *same_handle = handle;
    return has_yielded || seq_fail("the weave has finished");
}

void seq_strand_weave_cancel(Site site, Value handle) {
    Weave *weave = as_weave(site, handle);
    seq_gate_enter(site, &weave->gate);
    cancel(weave);
    seq_gate_leave(&weave->gate);
}

static _Noreturn void refuse_yield(Site site, const Weave *weave, Value token) {
    if (!weave)
        seq_fault_help(site, "start the quotation with strand.weave, and run it with strand.resume",
                       "this is not running in a weave");
    if (has_type(token, &TOKEN)) seq_fault(site, "this context belongs to another weave");
    seq_fault_value(site, "the weave's context under the value", token);
}

Value seq_yield(Site site, Value token, Value value, Value *same_token) {
    Weave *weave = seq_worker()->strand->weave;
    if (UNLIKELY(!weave || token != weave->token)) refuse_yield(site, weave, token);
    seq_share(value);
    weave->parcel = value;
    seq_context_switch(&weave->stack->context, &weave->resumer->context);
    *same_token = token;
    return weave->parcel;
}

bool seq_weave_cancelled(UNUSED Site site) {
    Weave *weave = seq_worker()->strand->weave;
    return weave && weave->is_cancelled;
}
