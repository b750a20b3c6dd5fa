/* The one place through which everything outside the program wakes strands. */
#ifndef SEQ_POLLER_H
#define SEQ_POLLER_H

#include "strands.h"

typedef struct {
    int count;
    Happening happenings[256];
} News;

/* ---- poller.c ---- */

void seq_poller_open(void);

/* Waits for up to `patience` nanoseconds, or NEVER, and returns whether there is news. */
bool seq_poller_wait(News *news, int64_t patience);

/* Wakes the strands that the news concerns. */
void seq_poller_deliver(const News *news);

/* Delivers what news there is, without waiting. */
void seq_poller_glance(void);

/* Ends the wait of one worker. */
void seq_poller_ring(void);

/* Has seq_timers_fire called at that time, in place of the time set before. */
void seq_poller_set_alarm(Instant time);

/* Has seq_pool_deliver called. Any thread may do this. */
void seq_poller_announce_job(void);

void seq_poller_wait_readable(int descriptor, Site site);

/* ---- waiting.c ---- */

/* As seq_event_raise, for what the poller itself has seen. */
void seq_event_announce(Event *event);

/* ---- timers.c ---- */

typedef struct Timer Timer;
struct Timer {
    Instant deadline;
    void (*fire)(Timer *); /* on some worker, and never after seq_timer_stop has returned */
    uint64_t serial;
    size_t place;
};

void seq_timer_start(Site site, Timer *timer);
void seq_timer_stop(Timer *timer);
void seq_timers_fire(void);

/* ---- thread_pool.c ---- */

void seq_pool_deliver(void);
void seq_pool_offload(void (*call)(void *), void *argument, Site site);

/* Starts a thread that is never joined, runs no Seq code and takes no signals. */
bool seq_start_helper(void *(*body)(void *), void *argument);

#endif
