/* The workers as a whole: starting them, and what they do when they run out of strands.
 *
 * An idle worker sleeps in the poller. Waking it for every strand that becomes ready would cost a
 * system call for each message, so while strands come and go one idle worker is the lookout: it
 * takes short naps, and looks at the others' queues in between. Only when there is no lookout does
 * a new ready strand summon one, starting a thread if none is asleep.
 *
 * While workers are stuck in long calls, as many relief workers join the crew. Afterwards they
 * wait on the bench, where they count neither as awake nor as asleep. */
#include <signal.h>
#include <sys/mman.h>

#include "poller.h"
#include "scheduler.h"

enum {
    SEARCH_TIME = 20 * MICROSECOND, /* for which a worker looks for strands before it sleeps */
    SHORTEST_NAP = 20 * MICROSECOND,
    LONGEST_NAP = MILLISECOND,
    QUIET_BEFORE_TRIMMING = SECOND,
};

Crew seq_crew;

static _Alignas(CACHE_LINE) pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static size_t max_size;
static _Atomic size_t sleepers;
static Worker *lookout;
static bool is_summoned; /* the next worker to wake, or to fall idle, becomes the lookout */
static size_t seen_taken; /* from all queues, when the lookout last looked */
static bool is_over;
static size_t stuck, recalled;
static _Atomic size_t benched;
static pthread_cond_t bench = PTHREAD_COND_INITIALIZER, activity = PTHREAD_COND_INITIALIZER;
static sigset_t signal_mask;

static size_t crew_size(void) { return atomic_load(&seq_crew.size); }

static size_t on_duty(void) { return crew_size() - PEEK(benched); }

static void set_flag(_Atomic bool *flag, bool truth) {
    if (PEEK(*flag) != truth) POKE(*flag, truth); /* a needless store would evict its readers' */
}

static void publish(void) {
    bool is_watched = lookout || is_summoned;
    set_flag(&seq_crew.wants_lookout, !is_watched && (sleepers > 0 || crew_size() < max_size));
    set_flag(&seq_crew.is_all_busy, !is_watched && sleepers == 0);
    set_flag(&seq_crew.has_surplus, on_duty() > max_size + stuck);
}

static void unlock(void) {
    publish();
    pthread_mutex_unlock(&lock);
}

Worker *seq_crew_assemble(void) {
    max_size = seq_setting("SEQ_THREADS", platform_cores());
    if (max_size > MAX_WORKERS) max_size = MAX_WORKERS;
    /* Fresh pages, so that room for relief workers costs nothing. */
    seq_crew.workers = mmap(NULL, MAX_WORKERS * sizeof(Worker), PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (seq_crew.workers == MAP_FAILED) seq_fault(NO_SITE, "out of memory");
    pthread_sigmask(SIG_SETMASK, NULL, &signal_mask);
    seq_crew.size = 1;
    publish();
    return seq_crew.workers;
}

void seq_crew_disband(void) {
    pthread_mutex_lock(&lock);
    pthread_cond_broadcast(&bench);
    pthread_mutex_unlock(&lock);
    for (size_t i = 1; i < crew_size(); i++) pthread_join(seq_crew.workers[i].thread, NULL);
}

static void *run_worker(void *worker) {
    pthread_sigmask(SIG_SETMASK, &signal_mask, NULL);
    seq_work(worker);
    seq_heap_leave();
    return NULL;
}

static void start_worker(void) {
    Worker *worker = &seq_crew.workers[crew_size()];
    if (!seq_threaded) seq_threaded = true;
    seq_crew.size++;
    if (pthread_create(&worker->thread, NULL, run_worker, worker) == 0) lookout = worker;
    else if (--seq_crew.size < max_size) max_size = crew_size(); /* these must do */
}

void seq_crew_summon(void) {
    pthread_mutex_lock(&lock);
    bool is_wanted = PEEK(seq_crew.wants_lookout), must_ring = is_wanted && sleepers > 0;
    if (must_ring) is_summoned = true;
    else if (is_wanted) start_worker();
    unlock();
    if (must_ring) seq_poller_ring();
}

void seq_crew_relieve(size_t now_stuck) {
    pthread_mutex_lock(&lock);
    stuck = now_stuck;
    if (stuck && lookout && PEEK(lookout->switches) % 2) lookout = NULL;
    bool must_ring = stuck && sleepers > 0 && !lookout;
    if (must_ring) is_summoned = true;
    if (stuck && sleepers == 0 && on_duty() < max_size + stuck && !is_over) {
        if (benched) {
            benched--;
            recalled++;
            pthread_cond_signal(&bench);
        } else if (crew_size() < MAX_WORKERS) {
            start_worker();
        }
    }
    unlock();
    if (must_ring) seq_poller_ring();
}

void seq_crew_stand_down(Worker *worker) {
    pthread_mutex_lock(&lock);
    if ((size_t)(worker - seq_crew.workers) >= max_size && on_duty() > max_size + stuck) {
        for (Strand *strand; (strand = run_queue_next(&worker->queue));)
            run_queue_add(&seq_crew.workers->queue, strand, false);
        if (lookout == worker) lookout = NULL;
        benched++;
        publish();
        seq_poller_ring(); /* for those strands, or to see that there are none anywhere */
        while (!recalled && !is_over) pthread_cond_wait(&bench, &lock);
        if (recalled) recalled--;
        else benched--;
    }
    unlock();
}

bool seq_crew_has_sleeper(void) { return PEEK(sleepers) > 0; }

void seq_crew_await_activity(void) {
    pthread_mutex_lock(&lock);
    while (sleepers == on_duty()) pthread_cond_wait(&activity, &lock);
    pthread_mutex_unlock(&lock);
}

bool seq_crew_steal(Worker *thief) {
    size_t size = crew_size(), own = (size_t)(thief - seq_crew.workers);
    for (size_t i = 1; i < size; i++)
        if (seq_run_queue_steal(&thief->queue, &seq_crew.workers[(own + i) % size].queue))
            return true;
    return false;
}

/* Sleeping and being woken take longer than most gaps in a busy program's work. A server's next
 * work comes from the poller, however, so there it is better to go and ask. */
static bool search(Worker *worker) {
    for (Instant until = seq_now() + SEARCH_TIME; !seq_crew_steal(worker);) {
        bool is_alone = PEEK(sleepers) + 1 >= on_duty();
        if (is_alone || PEEK(seq_outside_waits) > 0 || seq_now() >= until) return false;
        for (int i = 0; i < 32; i++) cpu_relax();
    }
    return true;
}

static bool is_anything_queued(const Worker *except) {
    for (size_t i = 0; i < crew_size(); i++) {
        Worker *worker = &seq_crew.workers[i];
        if (worker != except && !seq_run_queue_is_empty(&worker->queue)) return true;
    }
    return false;
}

static bool have_queues_moved(const Worker *except) {
    size_t taken = 0, before = seen_taken;
    for (size_t i = 0; i < crew_size(); i++)
        if (&seq_crew.workers[i] != except) taken += PEEK(seq_crew.workers[i].queue.taken);
    seen_taken = taken;
    return taken != before;
}

/* A worker stops being the lookout before it checks the queues for the last time. So a strand
 * that is added meanwhile is either seen here, or summons a new lookout. */
static void consider_looking_out(Worker *worker, bool is_anyone_awake) {
    if (lookout && lookout != worker) return;
    is_summoned = false;
    if (is_anyone_awake && have_queues_moved(worker)) {
        lookout = worker;
        return;
    }
    lookout = NULL;
    publish();
    if (is_anyone_awake && is_anything_queued(worker)) lookout = worker;
}

typedef enum { REST_NAP, REST_SLEEP, REST_FOR_GOOD } Rest;

static Rest fall_idle(Worker *worker) {
    pthread_mutex_lock(&lock);
    bool is_anyone_awake = ++sleepers < on_duty();
    if (!is_anyone_awake && seq_outside_waits == 0) is_over = true;
    consider_looking_out(worker, is_anyone_awake);
    Rest rest = is_over ? REST_FOR_GOOD : lookout == worker ? REST_NAP : REST_SLEEP;
    unlock();
    return rest;
}

static void wake_up(Worker *worker) {
    pthread_mutex_lock(&lock);
    sleepers--;
    pthread_cond_signal(&activity);
    if (is_summoned) lookout = worker;
    is_summoned = false;
    unlock();
}

static void stop_looking_out(Worker *worker) {
    pthread_mutex_lock(&lock);
    bool was_lookout = lookout == worker;
    if (was_lookout) lookout = NULL;
    unlock();
    if (was_lookout && is_anything_queued(worker)) seq_crew_summon();
}

/* Stacks that a burst of strands left behind are given back once things have gone quiet. */
static void sleep_deeply(News *news) {
    if (seq_stacks_in_surplus() && seq_poller_wait(news, QUIET_BEFORE_TRIMMING)) return;
    while (seq_stacks_in_surplus()) {
        seq_stacks_trim();
        if (seq_poller_wait(news, 0)) return;
    }
    seq_poller_wait(news, NEVER);
}

bool seq_crew_find_work(Worker *worker) {
    int64_t nap = SHORTEST_NAP;
    for (bool has_work = search(worker); !has_work;) {
        seq_worker_flush(worker);
        if (UNLIKELY(PEEK(seq_crew.has_surplus))) seq_crew_stand_down(worker);
        Rest rest = fall_idle(worker);
        if (rest == REST_FOR_GOOD) {
            seq_poller_ring(); /* each passes the word to the next */
            return false;
        }
        News news;
        if (rest == REST_NAP) seq_poller_wait(&news, nap);
        else sleep_deeply(&news);
        nap = rest == REST_NAP ? earlier(2 * nap, LONGEST_NAP) : SHORTEST_NAP;
        wake_up(worker);
        seq_poller_deliver(&news);
        has_work = PEEK(worker->queue.length) > 0 || seq_crew_steal(worker);
    }
    stop_looking_out(worker);
    return true;
}
