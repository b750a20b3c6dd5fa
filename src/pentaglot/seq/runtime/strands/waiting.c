/* Gates, events and sleep. */
#include "poller.h"
#include "scheduler.h"

_Alignas(CACHE_LINE) _Atomic size_t seq_outside_waits;

void seq_gate_enter(Site site, Gate *gate) {
    spin_lock(&gate->lock);
    if (LIKELY(!gate->held)) {
        gate->held = true;
        spin_unlock(&gate->lock);
        return;
    }
    Worker *worker = seq_worker();
    strands_append(&gate->waiting, worker->strand);
    worker_park(worker, site, &gate->lock);
}

void seq_gate_leave(Gate *gate) {
    spin_lock(&gate->lock);
    Strand *next = strands_pop(&gate->waiting);
    gate->held = next != NULL;
    spin_unlock(&gate->lock);
    if (next) seq_wake(seq_worker(), next);
}

typedef struct {
    Timer timer;
    Event *event;
    Strand *strand;
    bool has_expired; /* guarded by the event's lock */
} Timeout;

static void expire(Timer *timer) {
    Timeout *timeout = (Timeout *)timer;
    spin_lock(&timeout->event->lock);
    timeout->has_expired = true;
    bool was_waiting = strands_remove(&timeout->event->waiting, timeout->strand);
    spin_unlock(&timeout->event->lock);
    if (was_waiting) seq_wake(seq_worker(), timeout->strand);
}

/* Not on the strand's stack, or keeping many timers in order would touch a page for each. */
static Timeout *start_timeout(Site site, Event *event, Strand *strand, Instant deadline) {
    Timeout *timeout = seq_allocate(site, sizeof(Timeout));
    *timeout = (Timeout){{.deadline = deadline, .fire = expire}, .event = event, .strand = strand};
    seq_timer_start(site, &timeout->timer);
    return timeout;
}

#ifndef SEQ_LINUX
static unsigned direction_of(Event *event) {
    return event == &event->pollable->readable ? SEEN_READABLE : SEEN_WRITABLE;
}
#endif

bool seq_event_wait(Site site, Event *event, uint32_t mark, Instant deadline) {
    Worker *worker = seq_worker();
    Strand *strand = worker->strand;
    Timeout *timeout = deadline == NEVER ? NULL : start_timeout(site, event, strand, deadline);
#ifndef SEQ_LINUX
    if (event->pollable) platform_ask(event->pollable->descriptor, event->pollable, direction_of(event));
#endif
    spin_lock(&event->lock);
    if ((timeout && timeout->has_expired) || PEEK(event->times) != mark) {
        spin_unlock(&event->lock);
    } else {
        strand->waits_outside = true;
        atomic_fetch_add(&seq_outside_waits, 1);
        strands_append(&event->waiting, strand);
        worker_park(worker, site, &event->lock);
    }
    if (timeout) {
        seq_timer_stop(&timeout->timer);
        seq_free(timeout, sizeof(Timeout));
    }
    return event_mark(event) != mark;
}

void seq_event_raise(Event *event) {
#ifndef SEQ_LINUX
    if (event->pollable) platform_forget(event->pollable, direction_of(event));
#endif
    seq_event_announce(event);
}

void seq_event_announce(Event *event) {
    spin_lock(&event->lock);
    atomic_store_explicit(&event->times, PEEK(event->times) + 1, memory_order_release);
    StrandList waiting = strands_take_all(&event->waiting);
    spin_unlock(&event->lock);
    if (waiting.first) seq_wake_all(seq_worker(), waiting);
}

void seq_sleep_until(Site site, Instant deadline) {
    Event nothing = {0};
    seq_event_wait(site, &nothing, 0, deadline);
}
