/* A worker's strands that are ready to run. Only it adds to them; other workers may steal.
 *
 * Strands run in the order in which they became ready, unless the queue is crowded. Then those
 * that a strand spawns or wakes go first, still in their own order. So a tree of strands is
 * walked depth first and needs a few hundred stacks, not one for each branch. Each strand that
 * waited its turn brings a ration of such overtakings, so that nobody waits for ever. */
#ifndef SEQ_RUN_QUEUE_H
#define SEQ_RUN_QUEUE_H

#include "strand.h"

enum { CROWD = 64, OVERTAKINGS = 4096 };

typedef struct {
    SpinLock lock;
    _Atomic size_t length;
    _Atomic size_t taken; /* so far, by its worker or by thieves */
    StrandList in_turn;
    Strand *overtaking;
    Strand *sibling; /* the last to overtake while the present strand has been running */
    bool is_crowded; /* when that strand began */
    int ration;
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

static inline Strand *run_queue_next(RunQueue *queue) {
    if (PEEK(queue->length) == 0) return NULL;
    spin_lock(&queue->lock);
    Strand *strand = queue->overtaking;
    if (strand) {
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
