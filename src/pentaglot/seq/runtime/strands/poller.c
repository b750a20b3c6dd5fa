#include "poller.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* An event's data is the address of one of the last three, or of a Pollable. All are watched
 * for edges, so the counters behind these three never need reading. */
static int poller, bell, alarm_clock, job_bell;

static struct timespec to_timespec(int64_t nanoseconds) {
    return (struct timespec){.tv_sec = nanoseconds / SECOND, .tv_nsec = nanoseconds % SECOND};
}

static NOINLINE int watch(int descriptor, uint32_t events, void *data) {
    struct epoll_event event = {.events = events | EPOLLET, .data.ptr = data};
    return epoll_ctl(poller, EPOLL_CTL_ADD, descriptor, &event) == 0 ? 0 : errno;
}

static _Noreturn void fail_to_open(void) {
    seq_fault(NO_SITE, "cannot start the scheduler: %s", strerror(errno));
}

/* A program that was started without a standard stream must not take one of ours for it. */
static int keep(int descriptor) {
    if (descriptor < 0) fail_to_open();
    if (descriptor > STDERR_FILENO) return descriptor;
    int moved = keep(fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    close(descriptor);
    return moved;
}

void seq_poller_open(void) {
    poller = keep(epoll_create1(EPOLL_CLOEXEC));
    bell = keep(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    job_bell = keep(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    alarm_clock = keep(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
    if (watch(bell, EPOLLIN, &bell) || watch(job_bell, EPOLLIN, &job_bell) ||
        watch(alarm_clock, EPOLLIN, &alarm_clock))
        fail_to_open();
}

int seq_poller_add(int descriptor, Pollable *pollable) {
    POKE(pollable->exceptional, false);
    return watch(descriptor, EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLPRI, pollable);
}

void seq_poller_ring(void) { eventfd_write(bell, 1); }

void seq_poller_announce_job(void) { eventfd_write(job_bell, 1); }

void seq_poller_set_alarm(Instant time) {
    struct itimerspec setting = {.it_value = to_timespec(time)};
    timerfd_settime(alarm_clock, TFD_TIMER_ABSTIME, &setting, NULL);
}

/* A signal may cut the wait short, which to the caller is the same as no news. */
bool seq_poller_wait(News *news, int64_t patience) {
    news->count = 0;
    if (patience != 0 && patience != NEVER) { /* epoll_wait counts in whole milliseconds */
        struct timespec time = to_timespec(patience);
        if (ppoll(&(struct pollfd){.fd = poller, .events = POLLIN}, 1, &time, NULL) <= 0)
            return false;
    }
    int count = epoll_wait(poller, news->events, COUNT_OF(news->events), -(patience == NEVER));
    if (count > 0) news->count = count;
    return count > 0;
}

static void deliver_to(Pollable *pollable, uint32_t events) {
    if (events & (EPOLLRDHUP | EPOLLPRI | EPOLLHUP | EPOLLERR)) POKE(pollable->exceptional, true);
    if (events & ~(uint32_t)EPOLLOUT) seq_event_raise(&pollable->readable);
    if (events & (EPOLLOUT | EPOLLHUP | EPOLLERR)) seq_event_raise(&pollable->writable);
}

void seq_poller_deliver(const News *news) {
    for (int i = 0; i < news->count; i++) {
        void *source = news->events[i].data.ptr;
        if (source == &alarm_clock) seq_timers_fire();
        else if (source == &job_bell) seq_pool_deliver();
        else if (source != &bell) deliver_to(source, news->events[i].events);
    }
}

void seq_poller_glance(void) {
    News news;
    seq_poller_wait(&news, 0);
    for (int i = 0; i < news.count; i++)
        if (news.events[i].data.ptr == &bell) seq_poller_ring(); /* it was meant for a sleeper */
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
    int error = watch(descriptor, EPOLLIN, pollable);
    if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, 0) != 0) return;
    bool is_watched = error == 0 || error == EEXIST; /* if not, the caller looks again soon */
    seq_event_wait(site, &pollable->readable, mark, is_watched ? NEVER : seq_after_ms(10));
}
