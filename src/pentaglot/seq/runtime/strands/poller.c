#include "poller.h"

#include <errno.h>
#include <stdlib.h>

void seq_poller_open(void) {
    int error = platform_watch_open();
    if (error) seq_fault(NO_SITE, "cannot start the scheduler: %s", strerror(error));
}

static int watch(int descriptor, Pollable *pollable, unsigned wanted) {
#ifndef SEQ_LINUX
    POKE(pollable->exceptional, true); /* so that nobody takes silence to mean no change */
    pollable->readable.pollable = pollable->writable.pollable = pollable;
    pollable->descriptor = descriptor;
#endif
    return platform_watch(descriptor, pollable, wanted);
}

int seq_poller_add(int descriptor, Pollable *pollable) {
    POKE(pollable->exceptional, false);
    return watch(descriptor, pollable, SEEN_READABLE | SEEN_WRITABLE);
}

void seq_poller_ring(void) { platform_ring(BELL_WORKER); }

void seq_poller_announce_job(void) { platform_ring(BELL_JOB); }

void seq_poller_set_alarm(Instant time) { platform_set_alarm(time); }

bool seq_poller_wait(News *news, int64_t patience) {
    return (news->count = platform_wait(news->happenings, COUNT_OF(news->happenings), patience));
}

static void deliver_to(Pollable *pollable, unsigned seen) {
    if (seen & SEEN_EXCEPTION) POKE(pollable->exceptional, true);
    if (seen & SEEN_READABLE) seq_event_announce(&pollable->readable);
    if (seen & SEEN_WRITABLE) seq_event_announce(&pollable->writable);
}

void seq_poller_deliver(const News *news) {
    for (const Happening *each = news->happenings; each < news->happenings + news->count; each++) {
        if (each->source == BELL_ALARM) seq_timers_fire();
        else if (each->source == BELL_JOB) seq_pool_deliver();
        else if (each->source != BELL_WORKER) deliver_to((Pollable *)each->source, each->seen);
    }
}

void seq_poller_glance(void) {
    News news;
    seq_poller_wait(&news, 0);
    for (int i = 0; i < news.count; i++)
        if (news.happenings[i].source == BELL_WORKER) seq_poller_ring(); /* meant for a sleeper */
    seq_poller_deliver(&news);
}

/* ---- Descriptors that the core owns: standard input, and pipes that it opens by name ---- */

typedef struct Borrowed Borrowed;
struct Borrowed {
    Pollable pollable;
    int descriptor;
    Borrowed *next;
};

static Pollable *borrow(Site site, int descriptor) {
    static SpinLock lock;
    static Borrowed *all;
    spin_lock(&lock);
    Borrowed *entry = all;
    while (entry && entry->descriptor != descriptor) entry = entry->next;
    if (!entry) {
        if (!(entry = malloc(sizeof *entry))) seq_fault(site, "out of memory");
        *entry = (Borrowed){.descriptor = descriptor, .next = all};
        all = entry;
    }
    spin_unlock(&lock);
    return &entry->pollable;
}

void seq_poller_wait_readable(int descriptor, Site site) {
    Pollable *pollable = borrow(site, descriptor);
    uint32_t mark = event_mark(&pollable->readable);
    int error = watch(descriptor, pollable, SEEN_READABLE);
    if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, 0) != 0) return;
    bool is_watched = error == 0 || error == EEXIST; /* if not, the caller looks again soon */
    seq_event_wait(site, &pollable->readable, mark, is_watched ? NEVER : seq_after_ms(10));
}
