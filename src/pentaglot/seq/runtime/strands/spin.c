#include "spin.h"

#include <time.h>

enum { FIRST_PAUSES = 16, MOST_PAUSES = 512 };

/* Backing off lets the holder keep the cache line for a run of operations, which is faster for
 * both sides than passing it back and forth. A long wait means that the holder was preempted,
 * and sched_yield is no promise to let it run. */
void seq_spin_lock_slow(SpinLock *lock) {
    int pauses = FIRST_PAUSES;
    do {
        if (pauses > MOST_PAUSES) {
            nanosleep(&(struct timespec){.tv_nsec = 1000}, NULL);
            continue;
        }
        for (int i = 0; i < pauses; i++) cpu_relax();
        pauses *= 2;
    } while (PEEK(lock->taken) || !spin_try_lock(lock));
}
