/* What this unit offers to others: ways for a strand to wait without holding up its thread.
 * scheduler.h explains how strands are run. Whatever waits may switch threads (see seq.h). */
#ifndef SEQ_STRANDS_H
#define SEQ_STRANDS_H

#include <pthread.h>

#include "spin.h"

typedef struct Strand Strand;

/* ---- Time ---- */

typedef int64_t Instant; /* nanoseconds on the monotonic clock */
#define NEVER INT64_MAX
enum { MICROSECOND = 1000, MILLISECOND = 1000 * MICROSECOND, SECOND = 1000 * MILLISECOND };

Instant seq_now(void);
Instant seq_after_ms(uint64_t milliseconds);
void seq_sleep_until(Site site, Instant deadline);

static inline Instant earlier(Instant one, Instant other) { return one < other ? one : other; }

/* Lets other strands run if this one has had its turn. For words that seldom have to wait. */
void seq_take_turns(void);

/* ---- Running code ---- */

/* Starts a strand that calls `body(argument)`. Whatever Values it is given must be shared. */
void seq_spawn_call(Site site, void (*body)(void *), void *argument);

/* Runs a quotation on a stack, as Program.invoke does, consuming both. After a run-time error it
 * reports that and gives false; what the quotation held then is never freed. */
bool seq_try(Site site, Value quotation, Value stack, Value *left);

/* ---- Waiting for other strands ---- */

/* Strands in order of arrival. A strand is on at most one list at a time. */
typedef struct {
    Strand *first, *last;
} StrandList;

/* A lock that may be held while waiting. Zero-initialised, and fair. */
typedef struct {
    SpinLock lock;
    bool held;
    StrandList waiting;
} Gate;

void seq_gate_enter(Site site, Gate *gate);
void seq_gate_leave(Gate *gate);

/* ---- Waiting for the world outside ---- */

/* Something that happens again and again. Take its mark, look at what it stands for, and if that
 * is not as wanted, wait with the mark: what happened in between is not missed. */
typedef struct {
    SpinLock lock;
    _Atomic uint32_t times;
    StrandList waiting;
#ifndef SEQ_LINUX
    struct Pollable *_Atomic pollable; /* that it belongs to, if any */
#endif
} Event;

static inline uint32_t event_mark(Event *event) {
    return atomic_load_explicit(&event->times, memory_order_acquire);
}

/* Returns false if the deadline came first. */
bool seq_event_wait(Site site, Event *event, uint32_t mark, Instant deadline);

/* Wakes all who wait. Only for strands and their workers, not for other threads. */
void seq_event_raise(Event *event);

/* A descriptor's events. They may come after it is closed, so this is reused but never freed. */
typedef struct Pollable {
    Event readable, writable;
#ifndef SEQ_LINUX
    _Atomic int descriptor;
#endif
    _Atomic bool exceptional; /* hung up, failed, or sent urgent data */
} Pollable;

/* Watches a descriptor until it is closed. Returns 0 or an errno. */
int seq_poller_add(int descriptor, Pollable *pollable);

/* Threads for calls that block, started as they are needed. */
typedef struct Job Job;
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t posted;
    Job *first, *last;
    size_t queued, threads, resting, max_threads;
    pid_t process; /* that the threads belong to */
} ThreadPool;
#define THREAD_POOL(limit) \
    {.lock = PTHREAD_MUTEX_INITIALIZER, .posted = PTHREAD_COND_INITIALIZER, .max_threads = limit}

/* Waits while the pool runs `call(argument)`. If the deadline comes first it returns false, and
 * `argument`, which must then have come from malloc, is freed when the pool has done with it. */
bool seq_pool_run(Site site, ThreadPool *pool, void (*call)(void *), void *argument,
                  Instant deadline);

#endif
