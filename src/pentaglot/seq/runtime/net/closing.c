/* Ending a stream without losing what was written to it.
 *
 * A closed socket answers any bytes that are unread, or that come later, with a reset, and throws
 * away what it has not yet sent. TLS session tickets are such bytes. So a stream stays open, with
 * its input discarded, until the peer has acknowledged everything (RFC 9112, section 9.6). */
#include <errno.h>

#include "stream.h"
#include "tls.h"

enum {
    PATIENCE_MS = 30 * 1000,           /* with a peer that takes nothing, unless a timeout is set */
    BACKGROUND_PATIENCE_MS = 5 * 1000, /* which holds up the end of the program */
    TICKET_GRACE_MS = 250,
    FIRST_PAUSE_MS = 2, /* nothing announces an acknowledgement, so it is looked for */
    LONGEST_PAUSE_MS = 128,
    READS_AT_ONCE = 16,
};

static int attempt_shutdown(Socket *socket, UNUSED void *nothing) {
    int outcome = socket->tls ? seq_tls_say_goodbye(socket->tls) : 0;
    if (outcome == MUST_READ || outcome == MUST_WRITE) return outcome;
    return shutdown(socket->descriptor, SHUT_WR) == 0 ? outcome : errno;
}

int seq_stream_shutdown(Site site, Handle handle, Instant deadline) {
    if (!handle.socket) return EBADF;
    seq_gate_enter(site, &handle.socket->writing);
    int error = seq_socket_do(site, handle, attempt_shutdown, NULL, deadline);
    seq_gate_leave(&handle.socket->writing);
    return error;
}

typedef struct {
    int unsent, unacknowledged;
    bool is_drained, has_peer_ended, is_over;
    bool is_secure, awaits_tickets;
} Standing;

static int attempt_survey(Socket *socket, void *argument) {
    Standing *now = argument;
    ssize_t count = 1;
    for (int i = 0; i < READS_AT_ONCE && count > 0; i++)
        count = recv(socket->descriptor, seq_socket_scratch(), SCRATCH_SIZE, 0);
    *now = (Standing){
        .is_drained = count <= 0,
        .has_peer_ended = count == 0 || (count < 0 && errno != EAGAIN),
        .is_secure = socket->tls,
        .awaits_tickets = socket->tls && seq_tls_awaits_tickets(socket->tls),
    };
    Backlog backlog = platform_backlog(socket->descriptor);
    now->unsent = backlog.unsent;
    now->unacknowledged = backlog.unacknowledged;
    now->is_over = backlog.is_over;
    return 0;
}

static int await_delivery(Site site, Handle handle, uint64_t patience_ms, Instant grace) {
    Event *readable = &handle.socket->pollable.readable;
    Instant deadline = seq_after_ms(patience_ms);
    Standing now = {0};
    for (uint64_t pause_ms = FIRST_PAUSE_MS;;) {
        uint32_t mark = event_mark(readable);
        int owed = now.unacknowledged;
        seq_socket_do(site, handle, attempt_survey, &now, NEVER);
        if (now.unacknowledged < owed) deadline = seq_after_ms(patience_ms);
        Instant time = seq_now();
        if (now.has_peer_ended ? now.unsent == 0 : now.unacknowledged == 0 && time >= grace)
            return 0;
        if (now.is_over || time >= deadline)
            return now.unsent == 0 ? 0 : now.is_over ? ECONNRESET : ETIMEDOUT;
        if (now.is_drained) seq_event_wait(site, readable, mark, seq_after_ms(pause_ms));
        if (pause_ms < LONGEST_PAUSE_MS) pause_ms *= 2;
    }
}

static int finish(Site site, Handle handle, Standing start, uint64_t patience_ms,
                  uint64_t grace_ms) {
    if (start.awaits_tickets && grace_ms < TICKET_GRACE_MS) grace_ms = TICKET_GRACE_MS;
    int error = 0;
    if (start.unacknowledged > 0 || (grace_ms > 0 && !start.has_peer_ended)) {
        error = seq_stream_shutdown(site, handle, seq_after_ms(patience_ms));
        if (error != ETIMEDOUT)
            error = await_delivery(site, handle, patience_ms, seq_after_ms(grace_ms));
    }
    seq_socket_close(handle);
    return start.unsent > 0 ? error : 0; /* otherwise only the goodbye went astray */
}

int seq_stream_finish(Site site, Handle handle, uint64_t grace_ms) {
    Standing start;
    int error = seq_socket_try(handle, attempt_survey, &start);
    return error ? error : finish(site, handle, start, PATIENCE_MS, grace_ms);
}

typedef struct {
    Site site;
    Handle handle;
    Standing start;
} Lingering;

static void linger(void *argument) {
    Lingering job = *(Lingering *)argument;
    seq_free(argument, sizeof job);
    finish(job.site, job.handle, job.start, BACKGROUND_PATIENCE_MS, 0);
}

int seq_stream_close(Site site, Handle open) {
    Handle handle = seq_socket_withdraw(open);
    Standing start;
    int error = seq_socket_try(handle, attempt_survey, &start);
    if (error) return error;
    uint64_t timeout_ms = PEEK(handle.socket->timeout_ms);
    if (start.is_secure || start.is_over || start.unacknowledged == 0)
        return finish(site, handle, start, timeout_ms ? timeout_ms : PATIENCE_MS, 0);
    /* The caller itself may be the one to read the other end, so it must not wait. */
    seq_socket_try(handle, attempt_shutdown, NULL);
    Lingering *job = seq_allocate(site, sizeof *job);
    *job = (Lingering){site, handle, start};
    seq_spawn_call(site, linger, job);
    return 0;
}
