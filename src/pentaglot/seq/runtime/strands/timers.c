/* The clock, and a binary heap of timers with the poller's alarm set for the earliest. */
#include <stdlib.h>
#include <time.h>

#include "poller.h"

#define NOT_STARTED SIZE_MAX

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Timer **heap;
static size_t count, capacity;
static uint64_t last_serial;
static Instant alarm_time = NEVER;

Instant seq_now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (Instant)time.tv_sec * SECOND + time.tv_nsec;
}

Instant seq_after_ms(uint64_t milliseconds) {
    Instant now = seq_now();
    if (milliseconds >= (uint64_t)(NEVER - now) / MILLISECOND) return NEVER;
    return now + (Instant)milliseconds * MILLISECOND;
}

static bool precedes(const Timer *one, const Timer *other) {
    if (one->deadline != other->deadline) return one->deadline < other->deadline;
    return one->serial < other->serial;
}

static void put(Timer *timer, size_t place) {
    heap[place] = timer;
    timer->place = place;
}

/* Fills the hole at `place` with a timer, moving it up or down to where it belongs. */
static void settle(Timer *timer, size_t place) {
    for (; place > 0 && precedes(timer, heap[(place - 1) / 2]); place = (place - 1) / 2)
        put(heap[(place - 1) / 2], place);
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        if (child + 1 < count && precedes(heap[child + 1], heap[child])) child++;
        if (!precedes(heap[child], timer)) break;
        put(heap[child], place);
    }
    put(timer, place);
}

static void take_out(Timer *timer) {
    Timer *last = heap[--count];
    if (last != timer) settle(last, timer->place);
    timer->place = NOT_STARTED;
}

/* An alarm that is too early is left to go off, which is cheaper than moving it each time. */
static void advance_alarm(void) {
    if (count > 0 && heap[0]->deadline < alarm_time)
        seq_poller_set_alarm(alarm_time = heap[0]->deadline);
}

void seq_timer_start(Site site, Timer *timer) {
    pthread_mutex_lock(&lock);
    if (count == capacity) {
        capacity = capacity ? 2 * capacity : 64;
        if (!(heap = realloc(heap, capacity * sizeof *heap))) seq_fault(site, "out of memory");
    }
    timer->serial = ++last_serial;
    settle(timer, count++);
    advance_alarm();
    pthread_mutex_unlock(&lock);
}

void seq_timer_stop(Timer *timer) {
    pthread_mutex_lock(&lock);
    if (timer->place != NOT_STARTED) take_out(timer);
    pthread_mutex_unlock(&lock);
}

void seq_timers_fire(void) {
    pthread_mutex_lock(&lock);
    for (Instant now = seq_now(); count > 0 && heap[0]->deadline <= now;) {
        Timer *timer = heap[0];
        take_out(timer);
        timer->fire(timer);
    }
    alarm_time = NEVER;
    advance_alarm();
    pthread_mutex_unlock(&lock);
}
