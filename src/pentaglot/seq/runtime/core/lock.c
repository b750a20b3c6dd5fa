/* A lock that spins briefly and then sleeps. */
#include "core.h"

enum { FREE, HELD, CONTENDED };
enum { SPINS = 100 };

bool seq_threaded, seq_has_peers;
static _Thread_local int held;

bool seq_holds_lock(void) { return held > 0; }

static bool take(Lock *lock) {
    int expected = FREE;
    return atomic_compare_exchange_strong(&lock->state, &expected, HELD);
}

bool seq_try_lock(Lock *lock) {
    bool is_taken = take(lock);
    held += is_taken;
    return is_taken;
}

void seq_lock(Lock *lock) {
    held++;
    if (!seq_threaded) {
        /* Still recorded, for a signal handler or a thread that starts meanwhile. */
        atomic_store_explicit(&lock->state, HELD, memory_order_relaxed);
        atomic_signal_fence(memory_order_seq_cst);
        return;
    }
    for (int spin = 0; spin < SPINS; spin++)
        if (atomic_load_explicit(&lock->state, memory_order_relaxed) == FREE && take(lock)) return;
    while (atomic_exchange(&lock->state, CONTENDED) != FREE)
        platform_sleep_while(&lock->state, CONTENDED);
}

void seq_unlock(Lock *lock) {
    held--;
    if (!seq_threaded) atomic_store_explicit(&lock->state, FREE, memory_order_release);
    else if (atomic_exchange(&lock->state, FREE) == CONTENDED) platform_wake_one(&lock->state);
}
