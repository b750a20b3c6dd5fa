#include "run_queue.h"

enum { MOST_STOLEN = 128, PATIENCE = 4 * MICROSECOND };

void seq_run_queue_add_busy(RunQueue *queue, Strand *strand) {
    spin_lock(&queue->lock);
    strands_append(&queue->busy, strand);
    queue->last_busy_tick = PEEK(seq_ticks);
    BUMP(queue->busy_count, 1);
    BUMP(queue->length, 1);
    spin_unlock(&queue->lock);
}

bool seq_run_queue_is_empty(RunQueue *queue) {
    spin_lock(&queue->lock);
    bool is_empty = PEEK(queue->length) == 0;
    spin_unlock(&queue->lock);
    return is_empty;
}

/* Strands that take turns quickly, such as the two ends of a conversation, are many times faster
 * on one core than on two. So a short queue is left alone if it empties while we watch. */
static bool is_backed_up(RunQueue *queue) {
    size_t taken = PEEK(queue->taken), length = PEEK(queue->length);
    if (length == 0 || length >= CROWD) return length != 0;
    for (Instant until = seq_now() + PATIENCE; seq_now() < until;) cpu_relax();
    return PEEK(queue->taken) - taken < length;
}

/* Those that wait their turn are the oldest, and so stand for the most work. */
static Strand *take_one(RunQueue *victim) {
    if (victim->in_turn.first) return strands_pop(&victim->in_turn);
    if (!victim->overtaking) {
        BUMP(victim->busy_count, -1);
        return strands_pop(&victim->busy);
    }
    Strand *strand = victim->overtaking;
    victim->overtaking = strand->next;
    if (strand == victim->sibling) victim->sibling = NULL;
    return strand;
}

bool seq_run_queue_steal(RunQueue *thief, RunQueue *victim) {
    if (!is_backed_up(victim) || !spin_try_lock(&victim->lock)) return false;
    StrandList loot = {0};
    size_t count = (PEEK(victim->length) + 1) / 2;
    if (count > MOST_STOLEN) count = MOST_STOLEN;
    for (size_t i = 0; i < count; i++) strands_append(&loot, take_one(victim));
    BUMP(victim->length, -count);
    BUMP(victim->taken, count);
    spin_unlock(&victim->lock);
    for (Strand *strand; (strand = strands_pop(&loot));) {
        if (strand->stack && strand->busy_since) seq_run_queue_add_busy(thief, strand);
        else run_queue_add(thief, strand, false);
    }
    return count > 0;
}
