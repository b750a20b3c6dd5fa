/* Calls that can only block, such as looking up a name, run on threads of their own. */
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "poller.h"

enum { MAX_OFFLOAD_THREADS = 256 };

struct Job {
    Job *next;
    void (*call)(void *);
    void *argument;
    Event done;
    _Atomic bool is_abandoned;
    _Atomic int holders; /* the strand and the pool */
};

static _Atomic(Job *) finished;

static void let_go(Job *job) {
    if (atomic_fetch_sub(&job->holders, 1) > 1) return;
    if (job->is_abandoned) free(job->argument);
    free(job);
}

static Job *await_job(ThreadPool *pool) {
    pthread_mutex_lock(&pool->lock);
    pool->resting++;
    while (!pool->first) pthread_cond_wait(&pool->posted, &pool->lock);
    pool->resting--;
    pool->queued--;
    Job *job = pool->first;
    pool->first = job->next;
    pthread_mutex_unlock(&pool->lock);
    return job;
}

static void *serve(void *pool) {
    for (Job *job; (job = await_job(pool));) {
        if (!job->is_abandoned) job->call(job->argument);
        job->next = finished;
        while (!atomic_compare_exchange_weak(&finished, &job->next, job)) continue;
        seq_poller_announce_job();
    }
    return NULL;
}

void seq_pool_deliver(void) {
    for (Job *job = atomic_exchange(&finished, NULL), *next; job; job = next) {
        next = job->next;
        seq_event_raise(&job->done);
        let_go(job);
    }
}

bool seq_start_helper(void *(*body)(void *), void *argument) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    bool has_started = pthread_create(&thread, NULL, body, argument) == 0;
    if (has_started) pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return has_started;
}

/* Fails only if the pool has no thread, and the system refuses it one. */
static bool post(ThreadPool *pool, Job *job) {
    pthread_mutex_lock(&pool->lock);
    if (pool->process != getpid()) { /* the REPL forks, which leaves the threads behind */
        pool->process = getpid();
        pool->threads = pool->resting = 0;
        pthread_cond_init(&pool->posted, NULL);
    }
    if (pool->queued >= pool->resting && pool->threads < pool->max_threads)
        pool->threads += seq_start_helper(serve, pool);
    bool is_posted = pool->threads > 0;
    if (is_posted) {
        *(pool->first ? &pool->last->next : &pool->first) = job;
        pool->last = job;
        pool->queued++;
        pthread_cond_signal(&pool->posted);
    }
    pthread_mutex_unlock(&pool->lock);
    return is_posted;
}

bool seq_pool_run(Site site, ThreadPool *pool, void (*call)(void *), void *argument,
                  Instant deadline) {
    Job *job = malloc(sizeof *job);
    if (!job) seq_fault(site, "out of memory");
    *job = (Job){.call = call, .argument = argument, .holders = 2};
    if (!post(pool, job)) {
        free(job);
        call(argument);
        return true;
    }
    bool is_done = seq_event_wait(site, &job->done, 0, deadline);
    job->is_abandoned = !is_done;
    let_go(job);
    return is_done;
}

void seq_pool_offload(void (*call)(void *), void *argument, Site site) {
    static ThreadPool pool = THREAD_POOL(MAX_OFFLOAD_THREADS);
    seq_pool_run(site, &pool, call, argument, NEVER);
}
