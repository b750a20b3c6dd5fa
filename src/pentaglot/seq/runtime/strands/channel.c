/* Sending, receiving and closing. */
#include "channel.h"

#include <inttypes.h>

enum { CHUNK_VALUES = 31 };

struct Chunk {
    Chunk *next;
    Value values[CHUNK_VALUES];
};

static bool has_values(const Channel *channel) { return channel->end > 0; }

static void put(Site site, Channel *channel, Value value) {
    if (UNLIKELY(!channel->first || channel->end == CHUNK_VALUES)) {
        Chunk *chunk = seq_allocate(site, sizeof(Chunk));
        *(channel->first ? &channel->last->next : &channel->first) = chunk;
        channel->last = chunk;
        channel->end = 0;
    }
    channel->last->values[channel->end++] = value;
}

static Value take(Channel *channel) {
    Chunk *chunk = channel->first;
    Value value = chunk->values[channel->start++];
    if (chunk == channel->last) {
        if (channel->start == channel->end) channel->start = channel->end = 0;
    } else if (channel->start == CHUNK_VALUES) {
        channel->first = chunk->next;
        channel->start = 0;
        seq_free(chunk, sizeof(Chunk));
    }
    return value;
}

static void finish(Resource *resource) {
    Channel *channel = (Channel *)resource;
    while (has_values(channel)) seq_release(take(channel));
    if (channel->first) seq_free(channel->first, sizeof(Chunk));
}

/* It needs no `share`, since values are shared as they are sent. */
static const ResourceType CHANNEL = {.name = "channel", .size = sizeof(Channel), .finish = finish};

Value seq_chan_bounded(Site site, int64_t room) {
    if (room < 0) seq_fault(site, "the size cannot be negative: %" PRId64, room);
    Channel *channel = seq_resource_new(site, KIND_CHANNEL, &CHANNEL);
    channel->room = room;
    return seq_from_object(channel);
}

Value seq_chan_make(Site site) { return seq_chan_bounded(site, INT64_MAX); }

static inline Waiter *next_waiter(Waiter **ring) {
    Waiter *waiter = *ring;
    if (waiter) waiters_remove(ring, waiter);
    return waiter;
}

static inline Waiter *next_receiver(Channel *channel) {
    Waiter *waiter;
    do waiter = next_waiter(&channel->receivers);
    while (waiter && UNLIKELY(waiter->selection) && !seq_selection_claim(waiter));
    return waiter;
}

static inline void wake(Worker *worker, Waiter *waiter) {
    if (UNLIKELY(waiter->selection)) seq_selection_finish(waiter->selection, worker);
    else seq_wake(worker, waiter->strand);
}

/* Unlocks the channel. Gives whether the value was passed on, or else the channel closed. */
static inline bool wait_in(Waiter **ring, Channel *channel, Worker *worker, Site site, Value *value) {
    Waiter waiter = {.strand = worker->strand, .value = *value};
    waiters_add(ring, &waiter);
    worker_park(worker, site, &channel->lock);
    *value = waiter.value;
    return waiter.has_passed;
}

static bool fail_sending(Value value) {
    seq_release(value);
    return seq_fail("the channel is closed");
}

bool seq_chan_send(Site site, Value value, Value target) {
    Channel *channel = as_channel(target);
    Worker *worker = seq_worker();
    seq_share(value);
    spin_lock(&channel->lock);
    bool is_open = !channel->is_closed;
    Waiter *receiver = next_receiver(channel);
    if (is_open && !receiver) {
        if (UNLIKELY(channel->room == 0)) {
            if (!wait_in(&channel->senders, channel, worker, site, &value)) return fail_sending(value);
            worker = seq_worker();
            BUMP(worker->tally.sent, 1);
            return true;
        }
        channel->room--;
        put(site, channel, value);
    }
    spin_unlock(&channel->lock);
    if (receiver) {
        receiver->value = value;
        receiver->has_passed = true;
        wake(worker, receiver);
    }
    BUMP(worker->tally.sent, is_open);
    worker_spend(worker, 1);
    return is_open || fail_sending(value);
}

Value seq_channel_take(Site site, Channel *channel, Worker *worker) {
    Waiter *sender = next_waiter(&channel->senders);
    if (UNLIKELY(sender)) put(site, channel, sender->value);
    else channel->room++;
    Value value = take(channel);
    spin_unlock(&channel->lock);
    if (UNLIKELY(sender)) {
        sender->has_passed = true;
        seq_wake(worker, sender->strand);
    }
    BUMP(worker->tally.received, 1);
    return value;
}

bool seq_chan_receive(Site site, Value source, Value *value) {
    Channel *channel = as_channel(source);
    Worker *worker = seq_worker();
    *value = seq_from_int(0);
    spin_lock(&channel->lock);
    bool is_received = channel_is_ready(channel);
    if (is_received || channel->is_closed) {
        if (is_received) *value = seq_channel_take(site, channel, worker);
        else spin_unlock(&channel->lock);
        worker_spend(worker, 1);
    } else if ((is_received = wait_in(&channel->receivers, channel, worker, site, value))) {
        worker = seq_worker();
        BUMP(worker->tally.received, 1);
    }
    return is_received || seq_fail("the channel is closed and empty");
}

void seq_chan_close(UNUSED Site site, Value target) {
    Channel *channel = as_channel(target);
    Waiter *woken = NULL, *waiter;
    spin_lock(&channel->lock);
    channel->is_closed = true;
    /* Chained by `previous`, since a selection reads `next` to see whether it is still queued. */
    Waiter **end = &woken;
    while ((waiter = next_waiter(channel->senders ? &channel->senders : &channel->receivers)))
        if (!waiter->selection || seq_selection_claim_for_closing(waiter->selection))
            *end = waiter, end = &waiter->previous;
    *end = NULL;
    spin_unlock(&channel->lock);
    for (Worker *worker = seq_worker(); (waiter = woken); wake(worker, waiter)) woken = waiter->previous;
}
