/* A lock for a few instructions' worth of work. Unlike a mutex it can be taken by a strand and
 * released by its worker, once the strand has left its stack. */
#ifndef SEQ_SPIN_H
#define SEQ_SPIN_H

#include "seq.h"

enum { CACHE_LINE = 64 };

typedef struct {
    _Atomic bool taken;
} SpinLock;

static inline void cpu_relax(void) {
#if defined(__x86_64__)
    __asm__ volatile("pause");
#else
    __asm__ volatile("isb");
#endif
}

static inline bool spin_try_lock(SpinLock *lock) {
    return !atomic_exchange_explicit(&lock->taken, true, memory_order_acquire);
}

void seq_spin_lock_slow(SpinLock *lock);

static inline void spin_lock(SpinLock *lock) {
    if (UNLIKELY(!spin_try_lock(lock))) seq_spin_lock_slow(lock);
}

static inline void spin_unlock(SpinLock *lock) {
    atomic_store_explicit(&lock->taken, false, memory_order_release);
}

/* For hints and statistics, which order nothing. A bumped counter has one writer at a time. */
#define PEEK(variable) atomic_load_explicit(&(variable), memory_order_relaxed)
#define POKE(variable, value) atomic_store_explicit(&(variable), value, memory_order_relaxed)
#define BUMP(variable, amount) POKE(variable, PEEK(variable) + (amount))

#endif
