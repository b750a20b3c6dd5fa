/* Waiting for strands that were started from C, and that borrow from their starter's stack. */
#ifndef SEQ_COMPLETION_H
#define SEQ_COMPLETION_H

#include "../strands/strands.h"

typedef struct {
    pthread_mutex_t lock; /* held while raising, so the waiter cannot return in the middle */
    size_t running;
    Event ended;
} Completion;
#define COMPLETION {.lock = PTHREAD_MUTEX_INITIALIZER}

static inline void completion_enter(Completion *completion) {
    pthread_mutex_lock(&completion->lock);
    completion->running++;
    pthread_mutex_unlock(&completion->lock);
}

static inline void completion_leave(Completion *completion) {
    pthread_mutex_lock(&completion->lock);
    if (--completion->running == 0) seq_event_raise(&completion->ended);
    pthread_mutex_unlock(&completion->lock);
}

static inline void completion_wait(Site site, Completion *completion) {
    for (;;) {
        pthread_mutex_lock(&completion->lock);
        uint32_t mark = event_mark(&completion->ended);
        bool is_complete = completion->running == 0;
        pthread_mutex_unlock(&completion->lock);
        if (is_complete) break;
        seq_event_wait(site, &completion->ended, mark, NEVER);
    }
    pthread_mutex_destroy(&completion->lock);
}

#endif
