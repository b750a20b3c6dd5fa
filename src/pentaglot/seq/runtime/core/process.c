/* `os.run`. The strand waits on all three of the child's pipes at once, so neither process can
 * stall the other. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core.h"

extern char **environ;

enum { STREAMS = 3, CLOSED = -1, READ_BYTES = 4096 };
enum { CANNOT_RUN = 126, NOT_FOUND = 127, KILLED = 128 }; /* statuses, as in a shell */

typedef struct {
    pid_t process;
    int pipes[STREAMS];          /* our ends */
    Slice input;                 /* what is still to be written */
    Buffer output, errors;
    int status, error;
} Child;

static void close_if_open(int *fd) {
    if (*fd != CLOSED) close(*fd);
    *fd = CLOSED;
}

/* ---- Starting ---- */

static int open_pipes(Child *child, int theirs[STREAMS]) {
    for (int stream = 0; stream < STREAMS; stream++) {
        int ends[2], *ours = &child->pipes[stream];
        bool is_input = stream == STDIN_FILENO;
        if (platform_pipe(ends) != 0) return errno;
        *ours = platform_keep_clear(ends[is_input]);
        theirs[stream] = platform_keep_clear(ends[!is_input]);
        if (*ours < 0 || theirs[stream] < 0 || fcntl(*ours, F_SETFL, O_NONBLOCK) != 0) return errno;
    }
    return 0;
}

static int spawn(Child *child, char *const *arguments, const int theirs[STREAMS]) {
    /* While this is ignored, the system throws statuses away. Its default does nothing either. */
    struct sigaction on_child;
    if (sigaction(SIGCHLD, NULL, &on_child) == 0 && on_child.sa_handler == SIG_IGN)
        signal(SIGCHLD, SIG_DFL);

    sigset_t none, ignored_by_us;
    sigemptyset(&none);
    sigemptyset(&ignored_by_us);
    sigaddset(&ignored_by_us, SIGPIPE);
    sigaddset(&ignored_by_us, SIGXFSZ);
    posix_spawnattr_t settings;
    posix_spawnattr_init(&settings);
    posix_spawnattr_setsigmask(&settings, &none);
    posix_spawnattr_setsigdefault(&settings, &ignored_by_us);
    posix_spawnattr_setflags(&settings, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    int error = 0;
    for (int stream = 0; stream < STREAMS && !error; stream++)
        error = posix_spawn_file_actions_adddup2(&actions, theirs[stream], stream);
    if (!error)
        error = posix_spawnp(&child->process, *arguments, &actions, &settings, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&settings);
    return error;
}

static NOINLINE int start(Child *child, char *const *arguments) {
    int theirs[STREAMS] = {CLOSED, CLOSED, CLOSED};
#ifndef SEQ_LINUX
    static Lock lock; /* a pipe is not closed on exec from the start */
    seq_lock(&lock);
#endif
    int error = open_pipes(child, theirs);
    if (!error) error = spawn(child, arguments, theirs);
#ifndef SEQ_LINUX
    seq_unlock(&lock);
#endif
    for (int stream = 0; stream < STREAMS; stream++) {
        close_if_open(&theirs[stream]);
        if (error) close_if_open(&child->pipes[stream]);
    }
    return error;
}

/* ---- Talking to it ---- */

/* A child may end without reading all of its input. */
static void feed(Child *child) {
    ssize_t count = write(child->pipes[STDIN_FILENO], child->input.bytes, child->input.length);
    if (count > 0) child->input = (Slice){child->input.bytes + count, child->input.length - count};
    if (count < 0 ? errno != EAGAIN && errno != EINTR : child->input.length == 0)
        close_if_open(&child->pipes[STDIN_FILENO]);
}

static void collect(Child *child, int stream) {
    Buffer *into = stream == STDOUT_FILENO ? &child->output : &child->errors;
    char *room = seq_buffer_reserve(into, READ_BYTES);
    ssize_t count = read(child->pipes[stream], room, into->capacity - into->length);
    if (count > 0) into->length += (size_t)count;
    else if (count == 0 || (errno != EAGAIN && errno != EINTR)) close_if_open(&child->pipes[stream]);
}

static void await_pipes(void *pipes) { poll(pipes, STREAMS, -1); }

static NOINLINE void serve_pipes(Child *child, const struct pollfd *pipes) {
    if (pipes[STDIN_FILENO].revents) feed(child);
    for (int stream = STDOUT_FILENO; stream < STREAMS; stream++)
        if (pipes[stream].revents) collect(child, stream);
}

/* In a bundle they hold up no thread at all. */
static void await_any(Site site, struct pollfd *pipes) {
    int bundle = seq_scheduler.wait_readable ? platform_bundle(pipes, STREAMS) : CLOSED;
    if (bundle == CLOSED) seq_offload(await_pipes, pipes, site);
    else seq_wait_readable(bundle, site);
    close_if_open(&bundle);
}

static NOINLINE void await_ending(void *argument) {
    Child *child = argument;
    do child->error = waitpid(child->process, &child->status, 0) < 0 ? errno : 0;
    while (child->error == EINTR);
}

static void converse(Site site, Child *child) {
    while (child->pipes[0] != CLOSED || child->pipes[1] != CLOSED || child->pipes[2] != CLOSED) {
        struct pollfd pipes[STREAMS];
        for (int stream = 0; stream < STREAMS; stream++)
            pipes[stream] = (struct pollfd){child->pipes[stream], stream ? POLLIN : POLLOUT, 0};
        if (poll(pipes, STREAMS, 0) <= 0) await_any(site, pipes);
        else if (seq_scheduler.yield) seq_scheduler.yield();
        serve_pipes(child, pipes);
    }
    if (waitpid(child->process, &child->status, WNOHANG) <= 0)
        seq_offload(await_ending, child, site);
}

/* ---- The word ---- */

static int64_t status_of(const Child *child, const char *name) {
    if (child->error) {
        seq_fail_system(child->error, "cannot learn how %s ended", name);
        return CANNOT_RUN;
    }
    if (WIFSIGNALED(child->status)) {
        seq_fail("%s was ended by signal %d", name, WTERMSIG(child->status));
        return KILLED + WTERMSIG(child->status);
    }
    int status = WEXITSTATUS(child->status);
    if (status) seq_fail("%s exited with status %d", name, status);
    return status;
}

/* Fills `texts` with C strings that the list keeps alive, and a NULL. */
static bool gather_arguments(Site site, Value list, Buffer *texts) {
    for (uint32_t i = 0; i < seq_field_count(list); i++) {
        Value item = seq_item(site, list, i);
        if (seq_kind(item) != KIND_STRING) seq_fault_value(site, "a String as an argument", item);
        const char *text = seq_c_string(item);
        if (!text) seq_fail_about(item, "cannot be an argument: it holds a NUL");
        seq_release(item);
        if (!text) return false;
        WALK_PUSH(texts, text);
    }
    const char *end = NULL;
    WALK_PUSH(texts, end);
    return seq_field_count(list) > 0 || seq_fail("there is no program to run: the list is empty");
}

static int64_t refuse(Site site, Child *child, int64_t status) {
    Value reason = seq_os_last_error(site);
    seq_buffer_add_string(&child->errors, reason);
    seq_buffer_add_byte(&child->errors, '\n');
    seq_release(reason);
    return status;
}

static int64_t run(Site site, Child *child, char *const *arguments) {
    seq_flush_gently();
    int error = start(child, arguments);
    if (error == EMFILE) {
        seq_raise_descriptor_limit();
        error = start(child, arguments);
    }
    if (error) {
        seq_fail_system(error, "cannot run %s", *arguments);
        return refuse(site, child, error == ENOENT ? NOT_FOUND : CANNOT_RUN);
    }
    converse(site, child);
    return status_of(child, *arguments);
}

int64_t seq_os_run(Site site, Value list, Value input, Value *output, Value *errors) {
    Buffer texts = {.site = site};
    Child child = {.pipes = {CLOSED, CLOSED, CLOSED},
                   .input = seq_slice(input),
                   .output = {.site = site},
                   .errors = {.site = site}};
    int64_t status = gather_arguments(site, list, &texts)
                         ? run(site, &child, (char *const *)(void *)texts.bytes)
                         : refuse(site, &child, CANNOT_RUN);
    seq_buffer_discard(&texts);
    *output = seq_buffer_finish(&child.output);
    *errors = seq_buffer_finish(&child.errors);
    return status;
}
