/* `chan.select`. The strand joins the receivers of every channel. The first to claim its selection
 * decides it: a sender, the closing of the last channel, the timer, or the strand itself. */
#include "channel.h"
#include "poller.h"

enum { TIMED_OUT = -1, ALL_CLOSED = -2, UNDECIDED = -3, FEW_CHANNELS = 8 };

struct Selection {
    Timer timer;
    _Atomic int64_t outcome;
    _Atomic uint32_t open; /* channels not yet seen to be closed */
    SpinLock lock;         /* guards the next two */
    bool is_finished, is_parked;
    Strand *strand;
    Waiter *waiters; /* one for each channel */
};

static bool claim(Selection *selection, int64_t outcome) {
    int64_t undecided = UNDECIDED;
    return atomic_compare_exchange_strong(&selection->outcome, &undecided, outcome);
}

bool seq_selection_claim(Waiter *waiter) {
    return claim(waiter->selection, waiter - waiter->selection->waiters);
}

bool seq_selection_claim_for_closing(Selection *selection) {
    return atomic_fetch_sub(&selection->open, 1) == 1 && claim(selection, ALL_CLOSED);
}

void seq_selection_finish(Selection *selection, Worker *worker) {
    spin_lock(&selection->lock);
    selection->is_finished = true;
    Strand *parked = selection->is_parked ? selection->strand : NULL;
    spin_unlock(&selection->lock);
    if (parked) seq_wake(worker, parked);
}

static void time_out(Timer *timer) {
    if (claim((Selection *)timer, TIMED_OUT)) seq_selection_finish((Selection *)timer, seq_worker());
}

static Channel *channel_at(Value channels, uint32_t index) { return as_channel(seq_field(channels, index)); }

/* Each look starts at another channel, so that a busy one starves no other. */
static int64_t take_any(Site site, Value channels, Worker *worker, Value *value) {
    uint32_t count = seq_field_count(channels), closed = 0;
    uint32_t index = (uint32_t)((uint64_t)(worker->selections += 0x9E3779B9) * count >> 32);
    for (uint32_t left = count; left--; index = index + 1 == count ? 0 : index + 1) {
        Channel *channel = channel_at(channels, index);
        spin_lock(&channel->lock);
        if (channel_is_ready(channel)) return *value = seq_channel_take(site, channel, worker), index;
        closed += channel->is_closed;
        spin_unlock(&channel->lock);
    }
    return closed == count ? ALL_CLOSED : TIMED_OUT;
}

/* Gives false if the strand has decided the selection itself, and need not wait. */
static bool join(Site site, Selection *selection, Channel *channel, Waiter *waiter) {
    *waiter = (Waiter){.selection = selection};
    spin_lock(&channel->lock);
    bool has_decided = false;
    if (channel_is_ready(channel)) {
        if (seq_selection_claim(waiter)) {
            waiter->value = seq_channel_take(site, channel, seq_worker());
            return false;
        }
    } else if (channel->is_closed) {
        has_decided = seq_selection_claim_for_closing(selection);
    } else {
        waiters_add(&channel->receivers, waiter);
    }
    spin_unlock(&channel->lock);
    return !has_decided;
}

static void await_outcome(Site site, Selection *selection, Instant deadline) {
    if (deadline != NEVER) {
        selection->timer = (Timer){.deadline = deadline, .fire = time_out};
        seq_timer_start(site, &selection->timer);
    }
    spin_lock(&selection->lock);
    if (selection->is_finished) {
        spin_unlock(&selection->lock);
    } else {
        selection->is_parked = true;
        selection->strand->waits_outside = deadline != NEVER;
        if (deadline != NEVER) atomic_fetch_add(&seq_outside_waits, 1);
        worker_park(seq_worker(), site, &selection->lock);
    }
    if (deadline != NEVER) seq_timer_stop(&selection->timer);
}

static NOINLINE int64_t wait_for_any(Site site, Value channels, Instant deadline, Value *value) {
    uint32_t count = seq_field_count(channels), joined = 0;
    Waiter few[FEW_CHANNELS];
    Waiter *waiters = count <= FEW_CHANNELS ? few : seq_allocate(site, count * sizeof(Waiter));
    Selection selection = {
        .outcome = UNDECIDED, .open = count, .strand = seq_worker()->strand, .waiters = waiters};
    bool must_wait = true;
    for (; joined < count && must_wait; joined++)
        must_wait = join(site, &selection, channel_at(channels, joined), &waiters[joined]);
    if (must_wait) await_outcome(site, &selection, deadline);
    while (joined--) {
        Channel *channel = channel_at(channels, joined);
        spin_lock(&channel->lock);
        if (waiters[joined].next) waiters_remove(&channel->receivers, &waiters[joined]);
        spin_unlock(&channel->lock);
    }
    int64_t outcome = selection.outcome;
    if (outcome >= 0) *value = waiters[outcome].value;
    Worker *worker = seq_worker();
    BUMP(worker->tally.received, must_wait && outcome >= 0);
    if (waiters != few) seq_free(waiters, count * sizeof(Waiter));
    return outcome;
}

int64_t seq_chan_select(Site site, Value channels, int64_t milliseconds, Value *value) {
    for (uint32_t i = 0; i < seq_field_count(channels); i++)
        if (seq_kind(seq_field(channels, i)) != KIND_CHANNEL)
            seq_fault_value(site, "Channel", seq_field(channels, i));
    Worker *worker = seq_worker();
    *value = seq_from_int(0);
    int64_t outcome = take_any(site, channels, worker, value);
    if (outcome != TIMED_OUT || milliseconds == 0) {
        worker_spend(worker, 1);
        return outcome;
    }
    Instant deadline = milliseconds < 0 ? NEVER : seq_after_ms((uint64_t)milliseconds);
    return wait_for_any(site, channels, deadline, value);
}
