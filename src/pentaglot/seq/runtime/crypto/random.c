/* The `crypto.*` words that only need randomness. */
#include "random.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/random.h>
#include <unistd.h>

#include "bounds.h"

enum { MOST_ENTROPY = 256 }; /* bytes that one call gives */

void seq_fill_random(Site site, void *bytes, size_t length) {
    for (size_t filled = 0; filled < length; filled += MOST_ENTROPY) {
        size_t left = length - filled;
        if (getentropy((char *)bytes + filled, left < MOST_ENTROPY ? left : MOST_ENTROPY) != 0)
            seq_fault(site, "the system gave no random bytes: %s", strerror(errno));
    }
}

Value seq_crypto_random_bytes(Site site, int64_t count) {
    if (count < 0 || count > MAX_RANDOM_BYTES)
        seq_fault(site, "the count must be from 0 to %d, not %" PRId64, MAX_RANDOM_BYTES, count);
    char bytes[MAX_RANDOM_BYTES];
    seq_fill_random(site, bytes, (size_t)count);
    return seq_hex(site, bytes, (size_t)count);
}

int64_t seq_crypto_random_int(Site site, int64_t low, int64_t high) {
    if (low >= high) return low;
    /* Throwing back the lowest draws leaves a whole number of spans, and so no bias. */
    uint64_t span = (uint64_t)(high - low), draw;
    do seq_fill_random(site, &draw, sizeof draw);
    while (draw < -span % span);
    return low + (int64_t)(draw % span);
}

Value seq_crypto_uuid4(Site site) {
    uint8_t bytes[16];
    seq_fill_random(site, bytes, sizeof bytes);
    bytes[6] = 0x40 | (bytes[6] & 0x0F); /* the version */
    bytes[8] = 0x80 | (bytes[8] & 0x3F); /* the variant */
    Value digits = seq_hex(site, bytes, sizeof bytes);
    const char *at = seq_bytes(digits);
    Buffer uuid = {.site = site};
    seq_buffer_format(&uuid, "%.8s-%.4s-%.4s-%.4s-%.12s", at, at + 8, at + 12, at + 16, at + 20);
    seq_release(digits);
    return seq_buffer_finish(&uuid);
}
