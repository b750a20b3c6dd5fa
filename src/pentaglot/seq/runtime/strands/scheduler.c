/* A worker's loop, and the life of a strand. */
#include "scheduler.h"

#include <stdio.h>
#include <stdlib.h>

#include "poller.h"

enum {
    TURN = 1024,      /* channel operations and spawns before a strand lets others run */
    SOCKET_COST = 16, /* of a socket operation, in the same unit */
    SWITCHES_PER_GLANCE = 512,         /* between looks at the clock, at most */
    POLL_INTERVAL = 250 * MICROSECOND, /* while every worker is busy */
    CHORES_INTERVAL = 10 * MILLISECOND,
};

static _Thread_local Worker *this_worker;
static Stack main_stack;
static int64_t exit_status;
static _Alignas(CACHE_LINE) _Atomic int64_t last_id;

NOINLINE Worker *seq_worker(void) { return this_worker; }

Strand *seq_main_strand(void) { return main_stack.strand; }

/* ---- Called by strands ---- */

void seq_wake(Worker *worker, Strand *strand) {
    bool is_outside = strand->waits_outside;
    if (UNLIKELY(is_outside)) {
        strand->waits_outside = false;
        atomic_fetch_sub(&seq_outside_waits, 1);
    }
    run_queue_add(&worker->queue, strand, !is_outside);
    if (UNLIKELY(PEEK(seq_crew.wants_lookout)) && worker->strand) seq_crew_summon();
}

void seq_wake_all(Worker *worker, StrandList strands) {
    for (Strand *strand; (strand = strands_pop(&strands));) seq_wake(worker, strand);
}

void seq_worker_yield(Worker *worker) {
    worker->pause = STRAND_YIELDS;
    seq_context_switch(&worker->strand->stack->context, &worker->home);
}

static void yield(void) { seq_worker_yield(seq_worker()); }

void seq_chan_yield(UNUSED Site site) { yield(); }

void seq_take_turns(void) {
    Worker *worker = seq_worker();
    worker_spend(worker, seq_now() >= worker->next_chores ? TURN : SOCKET_COST);
}

void seq_share_start(Value quotation, Value values) {
    seq_share(quotation);
    for (uint32_t i = 0; i < seq_field_count(values); i++) seq_share(seq_field(values, i));
}

static Strand *new_strand(Worker *worker, Site site) {
    Strand *strand = seq_allocate(site, sizeof(Strand));
    int64_t id = atomic_fetch_add_explicit(&last_id, 1, memory_order_relaxed) + 1;
    *strand = (Strand){.id = id, .site = site};
    BUMP(worker->tally.spawned, 1);
    if (UNLIKELY(seq_monitor_counts_live)) seq_monitor_count_live(1);
    return strand;
}

static int64_t launch(Worker *worker, Strand *strand) {
    int64_t id = strand->id;
    if (UNLIKELY(!seq_has_peers)) seq_preemption_start();
    seq_wake(worker, strand);
    worker_spend(worker, 1);
    return id;
}

int64_t seq_strand_spawn(Site site, Value quotation, Value values) {
    seq_share_start(quotation, values);
    Worker *worker = seq_worker();
    Strand *strand = new_strand(worker, site);
    strand->start.quotation = quotation;
    strand->start.values = values;
    return launch(worker, strand);
}

void seq_spawn_call(Site site, void (*body)(void *), void *argument) {
    Worker *worker = seq_worker();
    Strand *strand = new_strand(worker, site);
    strand->is_call = true;
    strand->call.body = body;
    strand->call.argument = argument;
    launch(worker, strand);
}

static Context *end_strand(void) {
    Worker *worker = seq_worker();
    worker->pause = STRAND_ENDS;
    return &worker->home;
}

static Context *run_quotation(void *argument) {
    Strand *strand = argument;
    Strand given = *strand;
    strand->busy_since = 0;
    char *limit = stack_limit(strand->stack);
    if (given.is_call) given.call.body(given.call.argument);
    else seq_release(seq_program.invoke(limit, given.start.quotation, given.start.values));
    return end_strand();
}

static Context *run_main_word(UNUSED void *argument) {
    exit_status = seq_program.main(stack_limit(&main_stack));
    return end_strand();
}

/* ---- Called by workers, on their own stacks ---- */

static void give_stack(Strand *strand, Stack *stack, ContextBody *body) {
    strand->stack = stack;
    stack->strand = strand;
    seq_context_start(&stack->context, body, strand);
}

static void bury(Worker *worker, Strand *strand) {
    if (LIKELY(strand->stack != &main_stack)) {
        seq_stack_release(strand->stack, &worker->stacks);
    } else {
        seq_context_retire(&main_stack.context);
        main_stack.strand = NULL;
    }
    if (strand->failure) free(strand->failure);
    seq_free(strand, sizeof(Strand));
    BUMP(worker->tally.ended, 1);
    if (UNLIKELY(seq_monitor_counts_live)) seq_monitor_count_live(-1);
}

static bool is_poller_neglected(void) {
    return PEEK(seq_crew.is_all_busy) && PEEK(seq_outside_waits) > 0;
}

void seq_worker_flush(Worker *worker) {
    BUMP(worker->switches, 1);
    seq_flush();
    BUMP(worker->switches, 1);
}

static void glance(Worker *worker) {
    if (!is_poller_neglected()) return;
    Instant now = seq_now();
    if (now < worker->next_poll) return;
    worker->next_poll = now + POLL_INTERVAL;
    seq_poller_glance();
}

/* Does between strands what would otherwise wait until some worker was idle. */
static NOINLINE void keep_house(Worker *worker) {
    glance(worker);
    if (UNLIKELY(PEEK(seq_crew.has_surplus))) seq_crew_stand_down(worker);
    Instant now = seq_now();
    if (now >= worker->next_chores) {
        worker->next_chores = now + CHORES_INTERVAL;
        seq_worker_flush(worker);
        if (PEEK(seq_crew.is_all_busy)) seq_crew_steal(worker);
    }
}

static void run(Worker *worker, Strand *strand) {
    if (!strand->stack)
        give_stack(strand, seq_stack_acquire(strand->site, &worker->stacks), run_quotation);
    worker->strand = strand;
    worker->turn = TURN;
    POKE(worker->strand_id, strand->id);
    BUMP(worker->switches, 1);
    seq_context_switch(&worker->home, &strand->stack->context);
    BUMP(worker->switches, 1);
    worker->strand = NULL;

    if (UNLIKELY(worker->pause == STRAND_IS_PREEMPTED)) seq_monitor_note_preemption(strand);
    else strand->busy_since = 0;
    if (LIKELY(worker->pause == STRAND_WAITS)) spin_unlock(worker->to_unlock);
    else if (worker->pause == STRAND_ENDS) bury(worker, strand);
    if (worker->pause == STRAND_YIELDS) {
        /* It goes behind those that the poller wakes, but must not wait for a flush. */
        glance(worker);
        run_queue_add(&worker->queue, strand, false);
        keep_house(worker);
    } else if (UNLIKELY(worker->pause == STRAND_IS_PREEMPTED)) {
        seq_run_queue_add_busy(&worker->queue, strand);
        keep_house(worker);
    } else if (UNLIKELY(PEEK(worker->switches) % SWITCHES_PER_GLANCE == 0 ||
                        (is_poller_neglected() && PEEK(worker->queue.length) > 0))) {
        keep_house(worker);
    }
}

void seq_work(Worker *worker) {
    this_worker = worker;
    worker->self = pthread_self();
    seq_context_adopt_thread(&worker->home);
    do {
        for (Strand *strand; (strand = run_queue_next(&worker->queue));) {
            /* This strand may run for long, so what it leaves behind needs another thread. */
            if (UNLIKELY(PEEK(seq_crew.wants_lookout)) &&
                (PEEK(worker->queue.length) > 0 || is_poller_neglected()))
                seq_crew_summon();
            run(worker, strand);
        }
    } while (seq_crew_find_work(worker));
}

/* ---- What the core calls ---- */

static int64_t run_main(char *stack_bottom, size_t stack_size) {
    seq_stacks_configure();
    seq_poller_open();
    Worker *worker = seq_crew_assemble();
    seq_monitor_start();

    main_stack.context.bottom = stack_bottom;
    main_stack.context.top = stack_bottom + stack_size;
    Strand *strand = new_strand(worker, NO_SITE);
    give_stack(strand, &main_stack, run_main_word);
    run_queue_add(&worker->queue, strand, false);
    seq_work(worker);

    seq_preemption_stop();
    seq_crew_disband();
    Tally totals = seq_monitor_totals();
    if (totals.ended != totals.spawned) seq_report_deadlock();
    seq_monitor_finish();
    return exit_status;
}

static void sleep_ms(int64_t milliseconds, Site site) {
    if (milliseconds > 0) seq_sleep_until(site, seq_after_ms((uint64_t)milliseconds));
    else yield();
}

static const char *stack_name(void) {
    static _Thread_local char name[128];
    Strand *strand = seq_worker()->strand;
    if (strand->stack == &main_stack) return NULL;
    size_t size = seq_stack_size();
    bool is_round = size % 1024 == 0;
    snprintf(name, sizeof name, "a %s, whose stack is %zu %s (set SEQ_STACK_SIZE to change that)",
             strand->weave ? "weave" : "strand", is_round ? size / 1024 : size,
             is_round ? "KB" : "bytes");
    return name;
}

static Failure **failure(void) { return &seq_worker()->strand->failure; }

static uint64_t count_strands(bool *others_are_active) {
    *others_are_active = PEEK(seq_outside_waits) > 0;
    for (Worker *worker = seq_crew.workers; worker < seq_crew.workers + seq_crew.size; worker++)
        *others_are_active |= PEEK(worker->queue.length) > 0 ||
                              (worker != seq_worker() && PEEK(worker->switches) % 2);
    Tally totals = seq_monitor_totals();
    return totals.spawned - totals.ended;
}

__attribute__((constructor)) static void install(void) {
    seq_scheduler = (Scheduler){
        .run_main = run_main,
        .wait_readable = seq_poller_wait_readable,
        .sleep_ms = sleep_ms,
        .yield = yield,
        .offload = seq_pool_offload,
        .stack_name = stack_name,
        .failure = failure,
        .count_strands = count_strands,
        .can_recover = seq_attempt_is_open,
        .recover = seq_attempt_abandon,
    };
}
