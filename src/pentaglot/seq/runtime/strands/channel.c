/* Channels: unbounded queues with any number of senders and receivers.
 *
 * A channel holds either values or waiting receivers, never both: a value that is sent while a
 * receiver waits goes straight to the one that has waited longest. */
#include "scheduler.h"

enum { CHUNK_VALUES = 31 };

typedef struct Chunk Chunk;
struct Chunk {
    Chunk *next;
    Value values[CHUNK_VALUES];
};

/* The values run from index `start` of the first chunk to just before `end` of the last. */
typedef struct {
    Resource resource;
    SpinLock lock;
    bool is_closed;
    uint16_t start, end;
    Chunk *first, *last;
    StrandList receivers;
} Channel;

static Channel *as_channel(Value value) { return (Channel *)seq_object(value); }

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

Value seq_chan_make(Site site) {
    return seq_from_object(seq_resource_new(site, KIND_CHANNEL, &CHANNEL));
}

bool seq_chan_send(Site site, Value value, Value target) {
    Channel *channel = as_channel(target);
    Worker *worker = seq_worker();
    seq_share(value);
    spin_lock(&channel->lock);
    bool is_open = !channel->is_closed;
    Strand *receiver = strands_pop(&channel->receivers);
    if (is_open && !receiver) put(site, channel, value);
    spin_unlock(&channel->lock);
    if (receiver) {
        receiver->parcel.value = value;
        receiver->parcel.is_delivered = true;
        seq_wake(worker, receiver);
    }
    if (LIKELY(is_open)) BUMP(worker->tally.sent, 1);
    else seq_release(value);
    worker_spend(worker, 1);
    return is_open || seq_fail("the channel is closed");
}

static bool fail_receiving(void) { return seq_fail("the channel is closed and empty"); }

bool seq_chan_receive(Site site, Value source, Value *value) {
    Channel *channel = as_channel(source);
    Worker *worker = seq_worker();
    spin_lock(&channel->lock);
    bool is_received = has_values(channel);
    if (is_received || channel->is_closed) {
        *value = is_received ? take(channel) : seq_from_int(0);
        spin_unlock(&channel->lock);
        BUMP(worker->tally.received, is_received);
        worker_spend(worker, 1);
        return is_received || fail_receiving();
    }
    Strand *strand = worker->strand;
    strand->parcel.value = seq_from_int(0);
    strand->parcel.is_delivered = false;
    strands_append(&channel->receivers, strand);
    worker_park(worker, site, &channel->lock);
    worker = seq_worker();
    BUMP(worker->tally.received, strand->parcel.is_delivered);
    *value = strand->parcel.value;
    return strand->parcel.is_delivered || fail_receiving();
}

void seq_chan_close(UNUSED Site site, Value target) {
    Channel *channel = as_channel(target);
    spin_lock(&channel->lock);
    channel->is_closed = true;
    StrandList receivers = strands_take_all(&channel->receivers);
    spin_unlock(&channel->lock);
    seq_wake_all(seq_worker(), receivers);
}
