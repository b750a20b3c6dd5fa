/* The `signal.*` words. A trapped signal only sets a flag, which the program polls. */
#include <inttypes.h>
#include <signal.h>

#include "core.h"

enum { SIGNAL_COUNT = 32 };

static _Atomic bool received[SIGNAL_COUNT];

static int checked(Site site, int64_t number) {
    if (number < 0 || number >= SIGNAL_COUNT)
        seq_fault(site, "a signal's number must be from 0 to %d, not %" PRId64, SIGNAL_COUNT - 1,
                  number);
    return (int)number;
}

static void set_handler(Site site, int64_t number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    if (sigaction(checked(site, number), &action, NULL) != 0)
        seq_fault(site, "the system does not let a program handle signal %" PRId64, number);
}

static void record(int number) { received[number] = true; }

void seq_signal_trap(Site site, int64_t number) { set_handler(site, number, record); }

void seq_signal_ignore(Site site, int64_t number) { set_handler(site, number, SIG_IGN); }

void seq_signal_default(Site site, int64_t number) {
    if (number == SIGINT || number == SIGTERM || number == SIGHUP) seq_end_on_signal((int)number);
    else set_handler(site, number, SIG_DFL);
}

void seq_signal_clear(Site site, int64_t number) { received[checked(site, number)] = false; }

/* A program that polls for a signal is waiting for it, so these flush the output. */

bool seq_signal_pending(Site site, int64_t number) {
    seq_flush();
    return received[checked(site, number)];
}

bool seq_signal_received(Site site, int64_t number) {
    return seq_signal_pending(site, number) && atomic_exchange(&received[number], false);
}

/* In the order of builtins/system.py. */
int64_t seq_signal_number(UNUSED Site site, int64_t index) {
    static const int numbers[] = {SIGHUP,  SIGINT,  SIGUSR1, SIGUSR2, SIGPIPE,
                                  SIGALRM, SIGTERM, SIGCHLD, SIGCONT};
    return numbers[(uint64_t)index % COUNT_OF(numbers)];
}
