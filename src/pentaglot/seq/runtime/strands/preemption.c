/* Taking a thread from a strand that others are waiting behind.
 *
 * A supervisor thread looks at the workers every millisecond, and signals one that is still on the
 * same strand. Generated code keeps nothing in its thread, so if the signal finds it there, the
 * handler switches away with the registers safe on the strand's stack. Loops need no checks.
 *
 * A strand that stays in C, computing or blocked, keeps its thread. Then the crew adds another,
 * as it does for any busy strand where the platform cannot interrupt one. */
#include <stdlib.h>
#include <time.h>

#include "poller.h"
#include "scheduler.h"

enum {
    TICK = MILLISECOND,
    RETRY = 100 * MICROSECOND,       /* after a signal that has not worked yet */
    SLICE = MILLISECOND,             /* when a strand that seldom computes may be waiting */
    LONG_SLICE = 10 * MILLISECOND,   /* when only other busy ones are */
    PATIENCE = 3 * MILLISECOND,      /* with signals, before a worker counts as stuck */
    IDLE_TICKS = 50,                 /* before the supervisor sleeps too */
};

typedef struct {
    uint64_t switches;
    Instant since, asked_at, processor_time;
} Sighting;

typedef struct {
    size_t running, stuck;
    bool is_asking;
} Survey;

_Alignas(CACHE_LINE) _Atomic uint32_t seq_ticks;

#ifdef SEQ_LINUX
extern const char __start_seq_code[] __attribute__((weak, visibility("hidden")));
extern const char __stop_seq_code[] __attribute__((weak, visibility("hidden")));
#else
static const char *const __start_seq_code, *const __stop_seq_code;
#endif

static pthread_mutex_t surveying = PTHREAD_MUTEX_INITIALIZER;
static bool is_stopped;

static void on_interrupt(const char *code) {
    if (code < __start_seq_code || code >= __stop_seq_code) return;
    if (seq_weave_cancelled(NO_SITE)) return; /* it unwinds inside a release, which cannot switch */
    Worker *worker = seq_worker();
    worker->pause = STRAND_IS_PREEMPTED;
    seq_context_switch(&worker->strand->stack->context, &worker->home);
}

static Instant slice_of(Worker *worker, bool others_wait) {
    bool is_poller_neglected = PEEK(seq_outside_waits) > 0 && !seq_crew_has_sleeper();
    if (is_poller_neglected || PEEK(worker->queue.length) > PEEK(worker->queue.busy_count))
        return SLICE;
    return others_wait ? LONG_SLICE : NEVER;
}

static void look_at(Worker *worker, Sighting *seen, Instant now, bool others_wait, Survey *survey) {
    uint64_t switches = PEEK(worker->switches);
    survey->running += switches % 2 || switches != seen->switches;
    if (switches != seen->switches) *seen = (Sighting){.switches = switches, .since = now};
    if (switches % 2 == 0) return;
    if (!seen->asked_at && now - seen->since < slice_of(worker, others_wait)) return;
    if (!seen->asked_at) seen->asked_at = now;
    platform_interrupt(worker->self, &seen->processor_time);
    if (now - seen->asked_at >= PATIENCE) survey->stuck++;
    else survey->is_asking = true;
}

static bool does_anyone_wait(void) {
    for (size_t i = 0; i < seq_crew.size; i++)
        if (PEEK(seq_crew.workers[i].queue.length)) return true;
    return false;
}

static void *supervise(UNUSED void *nothing) {
    static Sighting sightings[MAX_WORKERS];
    Survey survey = {0};
    for (unsigned idle = 0;; idle = survey.running ? 0 : idle + 1) {
        if (idle >= IDLE_TICKS) seq_crew_await_activity();
        nanosleep(&(struct timespec){.tv_nsec = survey.is_asking ? RETRY : TICK}, NULL);
        pthread_mutex_lock(&surveying);
        if (is_stopped) break;
        Instant now = seq_now();
        POKE(seq_ticks, (uint32_t)(now / TICK));
        bool others_wait = does_anyone_wait(), was_stuck = survey.stuck;
        survey = (Survey){0};
        for (size_t i = 0; i < seq_crew.size; i++)
            look_at(&seq_crew.workers[i], &sightings[i], now, others_wait, &survey);
        if (survey.stuck || was_stuck) seq_crew_relieve(survey.stuck);
        pthread_mutex_unlock(&surveying);
    }
    pthread_mutex_unlock(&surveying);
    return NULL;
}

void seq_preemption_start(void) {
    seq_has_peers = true;
    const char *setting = getenv("SEQ_PREEMPT");
    if (setting && strcmp(setting, "0") == 0) return;
    platform_on_interrupt(on_interrupt);
    seq_threaded = true; /* it may add a worker at any moment */
    seq_start_helper(supervise, NULL);
}

void seq_preemption_stop(void) {
    pthread_mutex_lock(&surveying);
    is_stopped = true;
    pthread_mutex_unlock(&surveying);
}
