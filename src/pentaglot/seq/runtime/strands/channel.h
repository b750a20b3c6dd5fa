/* Channels: queues with any number of senders and receivers.
 *
 * A channel holds either values or waiting receivers, never both: a value that is sent while a
 * receiver waits goes straight to the one that has waited longest. */
#ifndef SEQ_CHANNEL_H
#define SEQ_CHANNEL_H

#include "scheduler.h"

typedef struct Chunk Chunk;
typedef struct Selection Selection;

/* A strand's place in a queue of senders or receivers. It lives on that strand's stack. */
typedef struct Waiter Waiter;
struct Waiter {
    Waiter *next, *previous; /* in a ring, or NULL once it has left that */
    Strand *strand;
    Selection *selection; /* if the strand waits on other channels too */
    Value value;
    bool has_passed; /* the value has been received */
};

/* The values run from index `start` of the first chunk to just before `end` of the last. */
typedef struct {
    Resource resource;
    SpinLock lock;
    bool is_closed;
    uint16_t start, end;
    int64_t room; /* for more values before a send waits */
    Chunk *first, *last;
    Waiter *receivers, *senders;
} Channel;

static inline Channel *as_channel(Value value) { return (Channel *)seq_object(value); }

static inline bool channel_is_ready(const Channel *channel) { return channel->end || channel->senders; }

static inline void waiters_add(Waiter **ring, Waiter *waiter) {
    if (!*ring) *ring = waiter->previous = waiter;
    waiter->next = *ring;
    waiter->previous = (*ring)->previous;
    waiter->previous->next = waiter->next->previous = waiter;
}

static inline void waiters_remove(Waiter **ring, Waiter *waiter) {
    if (*ring == waiter) *ring = waiter->next == waiter ? NULL : waiter->next;
    waiter->previous->next = waiter->next;
    waiter->next->previous = waiter->previous;
    waiter->next = NULL;
}

/* Takes the next value from a channel that is ready and locked, and unlocks it. */
Value seq_channel_take(Site site, Channel *channel, Worker *worker);

/* With the waiter's channel locked: whether this channel decides its selection. */
bool seq_selection_claim(Waiter *waiter);
bool seq_selection_claim_for_closing(Selection *selection);

/* Whoever has claimed a selection calls this, and must not touch it again. */
void seq_selection_finish(Selection *selection, Worker *worker);

#endif
