/* One epoll instance. All is watched for edges, so the bells' counters never need reading. */
#include "platform.h"
#ifdef SEQ_LINUX

#include <errno.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>

#include "strands.h"

static int poller, bells[BELL_COUNT];

static struct timespec to_timespec(int64_t nanoseconds) {
    return (struct timespec){.tv_sec = nanoseconds / SECOND, .tv_nsec = nanoseconds % SECOND};
}

NOINLINE int platform_watch(int descriptor, void *source, unsigned wanted) {
    struct epoll_event event = {.events = EPOLLIN | EPOLLET, .data.ptr = source};
    if (wanted & SEEN_WRITABLE) event.events |= EPOLLOUT | EPOLLRDHUP | EPOLLPRI;
    return epoll_ctl(poller, EPOLL_CTL_ADD, descriptor, &event) == 0 ? 0 : errno;
}

int platform_watch_open(void) {
    if ((poller = platform_keep_clear(epoll_create1(EPOLL_CLOEXEC))) < 0) return errno;
    for (uintptr_t bell = 0; bell < BELL_COUNT; bell++) {
        int made = bell == BELL_ALARM ? timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)
                                      : eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
        if ((bells[bell] = platform_keep_clear(made)) < 0) return errno;
        int error = platform_watch(bells[bell], (void *)bell, SEEN_READABLE);
        if (error) return error;
    }
    return 0;
}

void platform_ring(Bell bell) { eventfd_write(bells[bell], 1); }

void platform_set_alarm(int64_t instant) {
    struct itimerspec setting = {.it_value = to_timespec(instant)};
    timerfd_settime(bells[BELL_ALARM], TFD_TIMER_ABSTIME, &setting, NULL);
}

static unsigned seen_in(uint32_t events) {
    return (events & ~(uint32_t)EPOLLOUT ? SEEN_READABLE : 0) |
           (events & (EPOLLOUT | EPOLLHUP | EPOLLERR) ? SEEN_WRITABLE : 0) |
           (events & (EPOLLRDHUP | EPOLLPRI | EPOLLHUP | EPOLLERR) ? SEEN_EXCEPTION : 0);
}

/* A signal may cut the wait short, which to the caller is the same as no news. */
int platform_wait(Happening *happenings, int capacity, int64_t patience) {
    if (patience != 0 && patience != NEVER) { /* epoll_wait counts in whole milliseconds */
        struct timespec time = to_timespec(patience);
        if (ppoll(&(struct pollfd){.fd = poller, .events = POLLIN}, 1, &time, NULL) <= 0) return 0;
    }
    struct epoll_event events[capacity];
    int count = epoll_wait(poller, events, capacity, -(patience == NEVER));
    for (int i = 0; i < count; i++)
        happenings[i] = (Happening){(uintptr_t)events[i].data.ptr, seen_in(events[i].events)};
    return count < 0 ? 0 : count;
}

#endif
