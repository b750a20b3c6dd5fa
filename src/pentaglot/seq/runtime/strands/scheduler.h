/* How strands are run.
 *
 * A worker is a thread with a queue of ready strands. It switches from its own stack to a
 * strand's, and the strand switches back when it waits, yields, ends or is preempted (preemption.c).
 * A strand that is spawned or woken joins the queue of the worker that did so, and workers with
 * nothing to do steal from the others (crew.c). Timers, descriptors and blocking calls all report
 * through one poller (poller.c), in which idle workers sleep. */
#ifndef SEQ_SCHEDULER_H
#define SEQ_SCHEDULER_H

#include "run_queue.h"

enum { MAX_WORKERS = 1024 };

typedef enum { STRAND_WAITS, STRAND_YIELDS, STRAND_IS_PREEMPTED, STRAND_ENDS } Pause;

typedef struct {
    _Atomic uint64_t spawned, ended, sent, received;
} Tally;

typedef struct {
    _Alignas(CACHE_LINE) RunQueue queue;

    _Alignas(CACHE_LINE) Strand *strand; /* that it is running */
    int turn;                            /* what is left of that strand's, in channel operations */
    Pause pause;                         /* why the strand came back */
    SpinLock *to_unlock;                 /* once a waiting strand is off its stack */
    Context home;
    StackList stacks;
    Tally tally;
    _Atomic uint64_t switches; /* odd while it runs a strand, or anything else that may take long */
    _Atomic int64_t strand_id;
    Instant next_poll, next_chores;
    uint32_t selections;
    pthread_t thread;
    _Atomic(pthread_t) self; /* the same, once it has begun */
} Worker;

/* ---- scheduler.c ---- */

/* The calling thread's. It is stale after anything that may switch. */
Worker *seq_worker(void);

/* Runs strands until the program is over. */
void seq_work(Worker *worker);

/* Suspends the running strand, which has put itself on a list that `held` guards. */
static inline void worker_park(Worker *worker, Site site, SpinLock *held) {
    Strand *strand = worker->strand;
    strand->site = site;
    worker->pause = STRAND_WAITS;
    worker->to_unlock = held;
    seq_context_switch(&strand->stack->context, &worker->home);
}

void seq_worker_yield(Worker *worker);

/* Writes out the buffered output, which may block. */
void seq_worker_flush(Worker *worker);

/* A strand that never has to wait must not keep a thread, or fill a channel, for ever. */
static inline void worker_spend(Worker *worker, int cost) {
    if (UNLIKELY((worker->turn -= cost) <= 0)) seq_worker_yield(worker);
}

void seq_wake(Worker *worker, Strand *strand);
void seq_wake_all(Worker *worker, StrandList strands);

/* Marks what a new strand or weave starts with as shared, but not the stack that holds it. */
void seq_share_start(Value quotation, Value values);

/* NULL once `main` has returned. */
Strand *seq_main_strand(void);

/* ---- crew.c ---- */

/* Read at every switch, and seldom written. */
typedef struct {
    _Alignas(CACHE_LINE) _Atomic bool wants_lookout; /* a thread could look out, but none does */
    _Atomic bool is_all_busy;                        /* so nobody is in the poller */
    _Atomic bool has_surplus;                        /* of relief workers */
    _Atomic size_t size;
    Worker *workers;
} Crew;
extern Crew seq_crew;

/* Makes the calling thread the first worker. */
Worker *seq_crew_assemble(void);
void seq_crew_disband(void);

/* Wakes or starts a thread to look for strands to steal. */
void seq_crew_summon(void);

bool seq_crew_steal(Worker *thief);

/* Returns true when the worker's queue has something in it, and false when nothing is left that
 * could ever run. */
bool seq_crew_find_work(Worker *worker);

/* Keeps the usual number of threads at work, when `stuck` cannot leave what they are doing. */
void seq_crew_relieve(size_t stuck);

/* Sets a relief worker aside until it is needed again, if it is not now. */
void seq_crew_stand_down(Worker *worker);

bool seq_crew_has_sleeper(void);

/* Waits until some worker is awake. */
void seq_crew_await_activity(void);

/* ---- preemption.c ---- */

void seq_preemption_start(void);
void seq_preemption_stop(void);

/* ---- attempt.c and weave.c ---- */

bool seq_attempt_is_open(void);
_Noreturn void seq_attempt_abandon(void);

bool seq_weave_cancelled(Site site);

/* Finishes the weaves that the strand is inside, without running any more of them. */
void seq_weaves_abandon(Strand *strand);

/* ---- waiting.c ---- */

/* How many strands wait for a timer, a descriptor or a blocking call. */
extern _Atomic size_t seq_outside_waits;

/* ---- monitor.c ---- */

void seq_monitor_start(void);
void seq_monitor_finish(void);
Tally seq_monitor_totals(void);
void seq_monitor_note_preemption(Strand *strand);

/* Keeping the peak count of strands makes the threads contend, so it is done only on request. */
extern bool seq_monitor_counts_live;
void seq_monitor_count_live(int change);

/* ---- deadlock.c ---- */

_Noreturn void seq_report_deadlock(void);

#endif
