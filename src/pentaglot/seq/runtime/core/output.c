/* Standard output and error, and the ways a program ends, all of which flush the output. */
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core.h"

static struct {
    Lock lock;
    _Atomic size_t length;
    _Atomic int ending_signal; /* one that arrived while the lock was held */
    bool is_terminal;
    bool may_fill;      /* a pipe or socket, whose reader can keep it waiting */
    bool has_own_file; /* which standard error does not share */
    bool is_mid_line; /* as of the last flush */
    char bytes[64 * KILOBYTE];
} output;

int *seq_last_status;

void seq_end_process(int status) {
    if (seq_last_status) *seq_last_status = (status & 0xFF) << 8;
    _exit(status);
}

static size_t buffered(void) { return atomic_load_explicit(&output.length, memory_order_relaxed); }

static void set_buffered(size_t length) {
    atomic_store_explicit(&output.length, length, memory_order_relaxed);
}

bool seq_write_all(int fd, const char *bytes, size_t length) {
    while (length) {
        ssize_t written = write(fd, bytes, length);
        if (written >= 0) {
            bytes += written;
            length -= (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

static bool write_buffered(void) {
    size_t length = buffered();
    set_buffered(0);
    if (length) output.is_mid_line = output.bytes[length - 1] != '\n';
    return seq_write_all(STDOUT_FILENO, output.bytes, length);
}

static _Noreturn void die_of_signal(int cause UNUSED) {
    int number = output.ending_signal;
    seq_terminal_restore();
    if (number != SIGINT) {
        sigset_t only;
        sigemptyset(&only);
        sigaddset(&only, number);
        signal(number, SIG_DFL);
        sigprocmask(SIG_UNBLOCK, &only, NULL);
        if (seq_last_status) *seq_last_status = number;
        raise(number);
    }
    seq_end_process(128 + number);
}

static void end_if_signalled(void) {
    if (LIKELY(!output.ending_signal) || !seq_try_lock(&output.lock)) return;
    write_buffered();
    die_of_signal(0);
}

/* If the output is in use, whoever unlocks it ends the program. The alarm does so anyway, in
 * case nobody is reading. */
static void on_ending_signal(int number) {
    int none = 0, saved_errno = errno;
    if (atomic_compare_exchange_strong(&output.ending_signal, &none, number)) {
        signal(SIGALRM, die_of_signal);
        alarm(1);
    }
    end_if_signalled();
    errno = saved_errno;
}

void seq_end_on_signal(int number) {
    struct sigaction action = {.sa_handler = on_ending_signal, .sa_flags = SA_RESTART};
    sigaction(number, &action, NULL);
}

static void unlock_output(void) {
    seq_unlock(&output.lock);
    end_if_signalled();
}

void seq_output_start(void) {
    output.is_terminal = isatty(STDOUT_FILENO);
    struct stat out, errors;
    if (fstat(STDOUT_FILENO, &out) == 0 && fstat(STDERR_FILENO, &errors) == 0) {
        output.may_fill = S_ISFIFO(out.st_mode) || S_ISSOCK(out.st_mode);
        output.has_own_file = out.st_dev != errors.st_dev || out.st_ino != errors.st_ino;
    }
    /* Both become failed writes. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    static const int ending[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(ending); i++) {
        struct sigaction inherited;
        if (sigaction(ending[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            seq_end_on_signal(ending[i]);
    }
}

static _Noreturn void write_failed(void) {
    int cause = errno;
    if (cause == EPIPE) {
        seq_terminal_restore();
        seq_end_process(0);
    }
    unlock_output();
    seq_fault(NO_SITE, "cannot write the output: %s", strerror(cause));
}

static void flush_locked(void) {
    if (!write_buffered()) write_failed();
}

static inline void write_text(const char *bytes, size_t length, bool ends_line) {
    seq_lock(&output.lock);
    if (UNLIKELY(length >= sizeof output.bytes - buffered())) {
        flush_locked();
        if (length >= sizeof output.bytes) {
            if (!seq_write_all(STDOUT_FILENO, bytes, length)) write_failed();
            output.is_mid_line = bytes[length - 1] != '\n';
            length = 0;
        }
    }
    size_t start = buffered();
    memcpy(output.bytes + start, bytes, length);
    if (ends_line) output.bytes[start + length++] = '\n';
    set_buffered(start + length);
    if (output.is_terminal) flush_locked();
    unlock_output();
}

void seq_write(const char *bytes, size_t length) { write_text(bytes, length, false); }

void seq_flush(void) {
    if (!buffered()) return;
    seq_lock(&output.lock);
    flush_locked();
    unlock_output();
}

/* A pipe that has any room takes PIPE_BUF bytes at once. */
static void write_what_fits(void) {
    size_t done = 0, length = buffered();
    while (done < length && poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, 0) > 0) {
        size_t count = length - done < PIPE_BUF ? length - done : PIPE_BUF;
        if (!seq_write_all(STDOUT_FILENO, output.bytes + done, count)) set_buffered(0), write_failed();
        done += count;
    }
    if (done) output.is_mid_line = output.bytes[done - 1] != '\n';
    memmove(output.bytes, output.bytes + done, length - done);
    set_buffered(length - done);
}

void seq_flush_gently(void) {
    if (!seq_has_peers || !output.may_fill) return seq_flush();
    if (!buffered() || !seq_try_lock(&output.lock)) return;
    write_what_fits();
    unlock_output();
}

static int write_errors_apart(Slice bytes) {
    static Lock lock;
    seq_flush_gently();
    seq_lock(&lock);
    int error = seq_write_all(STDERR_FILENO, bytes.bytes, bytes.length) ? 0 : errno;
    seq_unlock(&lock);
    return error;
}

int seq_write_stream(int fd, Slice bytes) {
    if (fd == STDERR_FILENO && output.has_own_file) return write_errors_apart(bytes);
    seq_lock(&output.lock);
    flush_locked();
    int error = seq_write_all(fd, bytes.bytes, bytes.length) ? 0 : errno;
    if (fd == STDOUT_FILENO && bytes.length)
        output.is_mid_line = bytes.bytes[bytes.length - 1] != '\n';
    unlock_output();
    return error;
}

void seq_output_end_line(void) {
    seq_flush();
    if (output.is_mid_line) seq_write("\n", 1);
}

void seq_output_abandon(void) {
    seq_lock(&output.lock);
    write_buffered();
}

void seq_exit(int status) {
    seq_lock(&output.lock);
    flush_locked();
    if (seq_copy_watcher.report) seq_copy_watcher.report();
    fflush(NULL); /* what foreign functions printed */
    seq_terminal_restore();
    seq_end_process(status);
}

void seq_io_write(Site site UNUSED, Value text) { seq_write(seq_bytes(text), seq_length(text)); }

void seq_io_write_line(Site site UNUSED, Value text) {
    write_text(seq_bytes(text), seq_length(text), true);
}

/* A failure cannot be reported where errors go, so it is only kept. */
static void write_error(Slice text) {
    int error = seq_write_stream(STDERR_FILENO, text);
    if (error) seq_fail_system(error, "cannot write to standard error");
}

void seq_io_error(Site site UNUSED, Value text) { write_error(seq_slice(text)); }

void seq_io_error_line(Site site, Value text) {
    Buffer line = {.site = site};
    seq_buffer_reserve(&line, seq_length(text) + 1);
    seq_buffer_add_string(&line, text);
    seq_buffer_add_byte(&line, '\n');
    write_error((Slice){line.bytes, line.length});
    seq_buffer_discard(&line);
}

void seq_terminal_flush(Site site UNUSED) { seq_flush(); }
