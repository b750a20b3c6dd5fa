/* Clocks, and waiting with or without a scheduler. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "core.h"

Scheduler seq_scheduler;

NOINLINE int seq_errno(void) { return errno; }

void seq_wait_readable(int fd, Site site) {
    seq_flush_gently();
    if (seq_scheduler.wait_readable) seq_scheduler.wait_readable(fd, site);
    else poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, -1);
}

void seq_offload(void (*call)(void *), void *argument, Site site) {
    seq_flush_gently();
    if (seq_scheduler.offload) seq_scheduler.offload(call, argument, site);
    else call(argument);
}

void seq_time_sleep_ms(Site site, int64_t milliseconds) {
    if (milliseconds < 0) seq_fault(site, "the time cannot be negative: %" PRId64, milliseconds);
    seq_flush_gently();
    if (seq_scheduler.sleep_ms) {
        seq_scheduler.sleep_ms(milliseconds, site);
        return;
    }
    struct timespec left = {milliseconds / 1000, milliseconds % 1000 * 1000000};
    while (nanosleep(&left, &left) != 0 && seq_errno() == EINTR) continue;
}

static int64_t nanoseconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int64_t seq_time_now(Site site UNUSED) { return nanoseconds(CLOCK_REALTIME) / 1000; }

int64_t seq_time_nanos(Site site UNUSED) {
    static _Atomic int64_t origin;
    int64_t now = nanoseconds(CLOCK_MONOTONIC), first = origin;
    if (!first && atomic_compare_exchange_strong(&origin, &first, now)) first = now;
    return 1 + (now > first ? now - first : 0);
}

int platform_keep_clear(int descriptor) {
    if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), error = errno;
    close(descriptor);
    errno = error;
    return moved;
}
