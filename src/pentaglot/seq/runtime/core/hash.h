/* Hashing by wide multiplication. */
#ifndef SEQ_HASH_H
#define SEQ_HASH_H

#include "core.h"

#define HASH_MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

static inline uint64_t fold_product(uint64_t left, uint64_t right) {
    __uint128_t product = (__uint128_t)left * right;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* An address differs from run to run, so colliding keys cannot be prepared in advance. */
static inline uint64_t hash_seed(void) { return (uintptr_t)&seq_program * HASH_MULTIPLIER; }

static inline uint64_t load_bytes(const char *at, size_t count) {
    uint64_t word = 0;
    memcpy(&word, at, count);
    return word;
}

static inline uint32_t hash_word(uint64_t word) {
    return (uint32_t)(fold_product(word ^ hash_seed(), HASH_MULTIPLIER) * HASH_MULTIPLIER >> 32);
}

/* Never 0. */
static inline uint32_t hash_bytes(const char *at, size_t length) {
    const char *end = at + length;
    uint64_t state = fold_product(hash_seed() + length, HASH_MULTIPLIER), last = 0;
    if (length >= 8) {
        for (; end - at > 8; at += 8)
            state = fold_product(state ^ load_bytes(at, 8), HASH_MULTIPLIER);
        last = load_bytes(end - 8, 8);
    } else if (length >= 4) {
        last = load_bytes(at, 4) << 32 | load_bytes(end - 4, 4);
    } else if (length > 0) {
        last =
            load_bytes(at, 1) << 16 | load_bytes(at + length / 2, 1) << 8 | load_bytes(end - 1, 1);
    }
    uint32_t hash = hash_word(state + last);
    return hash ? hash : 1;
}

#endif
