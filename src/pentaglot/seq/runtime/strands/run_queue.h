/* A worker's strands that are ready to run. Only it adds to them; other workers may steal.
 *
 * Strands run in the order in which they became ready, unless the queue is crowded. Then those
 * that a strand spawns or wakes go first, still in their own order. So a tree of strands is
 * walked depth first and needs a few hundred stacks, not one for each branch. Each strand that
 * waited its turn brings a ration of such overtakings, so that nobody waits for ever.
 *
 * Strands that were preempted wait apart. They take turns with each other, and share the thread
 * about equally with all the rest, which so wait behind at most one of them. */
#ifndef SEQ_RUN_QUEUE_H
#define SEQ_RUN_QUEUE_H

#include "strand.h"

enum { CROWD = 64, OVERTAKINGS = 4096, TICKS_BETWEEN_BUSY = 2 };

/* A coarse clock, in about milliseconds, that preemption.c keeps. */
extern _Atomic uint32_t seq_ticks;

typedef struct {
    SpinLock lock;
    _Atomic size_t length;
    _Atomic size_t taken; /* so far, by its worker or by thieves */
    StrandList in_turn;
    Strand *overtaking;
    Strand *sibling; /* the last to overtake while the present strand has been running */
    bool is_crowded; /* when that strand began */
    int ration;
    StrandList busy;
    _Atomic size_t busy_count;
    uint32_t last_busy_tick;
} RunQueue;

static inline void run_queue_add(RunQueue *queue, Strand *strand, bool may_overtake) {
    spin_lock(&queue->lock);
    if (may_overtake && queue->is_crowded && queue->ration > 0) {
        Strand **link = queue->sibling ? &queue->sibling->next : &queue->overtaking;
        strand->next = *link;
        *link = queue->sibling = strand;
        queue->ration--;
    } else {
        strands_append(&queue->in_turn, strand);
    }
    BUMP(queue->length, 1);
    spin_unlock(&queue->lock);
}

void seq_run_queue_add_busy(RunQueue *queue, Strand *strand);

static inline bool run_queue_favours_busy(RunQueue *queue) {
    return PEEK(queue->busy_count) == PEEK(queue->length) ||
           PEEK(seq_ticks) - queue->last_busy_tick >= TICKS_BETWEEN_BUSY;
}

static inline Strand *run_queue_next(RunQueue *queue) {
    if (PEEK(queue->length) == 0) return NULL;
    spin_lock(&queue->lock);
    Strand *strand = queue->overtaking;
    if (UNLIKELY(queue->busy.first) && run_queue_favours_busy(queue)) {
        strand = strands_pop(&queue->busy);
        BUMP(queue->busy_count, -1);
        queue->last_busy_tick = PEEK(seq_ticks);
    } else if (strand) {
        queue->overtaking = strand->next;
    } else {
        strand = strands_pop(&queue->in_turn);
        queue->ration = OVERTAKINGS;
        queue->is_crowded = PEEK(queue->length) >= CROWD;
    }
    if (strand) {
        BUMP(queue->length, -1);
        BUMP(queue->taken, 1);
    }
    queue->sibling = NULL;
    spin_unlock(&queue->lock);
    return strand;
}

/* Takes the lock, so that either this sees a strand being added, or whoever adds it sees all that
 * the caller did before asking. */
bool seq_run_queue_is_empty(RunQueue *queue);

/* Moves up to half of the victim's strands over, unless it is about to run them all itself. */
bool seq_run_queue_steal(RunQueue *thief, RunQueue *victim);

#endif
