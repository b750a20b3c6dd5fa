/* `os.run`. The strand waits on one epoll descriptor that stands for all three of the child's
 * pipes, so neither process can stall the other, and no thread is held. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/epoll.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core.h"

extern char **environ;

enum { STREAMS = 3, CLOSED = -1, READ_BYTES = 4096 };
enum { CANNOT_RUN = 126, NOT_FOUND = 127, KILLED = 128 }; /* statuses, as in a shell */

typedef struct {
    pid_t process;
    int watcher, pipes[STREAMS]; /* our ends */
    Slice input;                 /* what is still to be written */
    Buffer output, errors;
    int status, error;
} Child;

static void close_if_open(int *fd) {
    if (*fd != CLOSED) close(*fd);
    *fd = CLOSED;
}

/* Another child that is just starting holds a copy, so closing alone would not end the watch. */
static void close_pipe(Child *child, int stream) {
    if (child->pipes[stream] == CLOSED) return;
    epoll_ctl(child->watcher, EPOLL_CTL_DEL, child->pipes[stream], NULL);
    close_if_open(&child->pipes[stream]);
}

/* ---- Starting ---- */

/* In a program started without a standard stream, a new descriptor could take its number. */
static bool keep_clear(int *fd) {
    if (*fd == CLOSED || *fd > STDERR_FILENO) return *fd != CLOSED;
    int low = *fd;
    *fd = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(low);
    return *fd != CLOSED;
}

static int open_pipes(Child *child, int theirs[STREAMS]) {
    child->watcher = epoll_create1(EPOLL_CLOEXEC);
    if (!keep_clear(&child->watcher)) return errno;
    for (int stream = 0; stream < STREAMS; stream++) {
        int ends[2], *ours = &child->pipes[stream];
        bool is_input = stream == STDIN_FILENO;
        if (pipe2(ends, O_CLOEXEC) != 0) return errno;
        *ours = ends[is_input];
        theirs[stream] = ends[!is_input];
        struct epoll_event wanted = {is_input ? EPOLLOUT : EPOLLIN, {.fd = stream}};
        if (!keep_clear(ours) || !keep_clear(&theirs[stream]) ||
            fcntl(*ours, F_SETFL, O_NONBLOCK) != 0 ||
            epoll_ctl(child->watcher, EPOLL_CTL_ADD, *ours, &wanted) != 0)
            return errno;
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
    int error = open_pipes(child, theirs);
    if (!error) error = spawn(child, arguments, theirs);
    for (int stream = 0; stream < STREAMS; stream++) {
        close_if_open(&theirs[stream]);
        if (error) close_if_open(&child->pipes[stream]);
    }
    if (error) close_if_open(&child->watcher);
    return error;
}

/* ---- Talking to it ---- */

/* A child may end without reading all of its input. */
static void feed(Child *child) {
    ssize_t count = write(child->pipes[STDIN_FILENO], child->input.bytes, child->input.length);
    if (count > 0) child->input = (Slice){child->input.bytes + count, child->input.length - count};
    if (count < 0 ? errno != EAGAIN && errno != EINTR : child->input.length == 0)
        close_pipe(child, STDIN_FILENO);
}

static void collect(Child *child, int stream) {
    Buffer *into = stream == STDOUT_FILENO ? &child->output : &child->errors;
    char *room = seq_buffer_reserve(into, READ_BYTES);
    ssize_t count = read(child->pipes[stream], room, into->capacity - into->length);
    if (count > 0) into->length += (size_t)count;
    else if (count == 0 || (errno != EAGAIN && errno != EINTR)) close_pipe(child, stream);
}

/* Returns whether any pipe was ready. */
static NOINLINE bool serve_pipes(Child *child) {
    struct epoll_event ready[STREAMS];
    int count = epoll_wait(child->watcher, ready, STREAMS, 0);
    for (int i = 0; i < count; i++) {
        if (ready[i].data.fd == STDIN_FILENO) feed(child);
        else collect(child, ready[i].data.fd);
    }
    return count > 0;
}

static NOINLINE void await_ending(void *argument) {
    Child *child = argument;
    do child->error = waitpid(child->process, &child->status, 0) < 0 ? errno : 0;
    while (child->error == EINTR);
}

static void converse(Site site, Child *child) {
    while (child->pipes[0] != CLOSED || child->pipes[1] != CLOSED || child->pipes[2] != CLOSED) {
        if (!serve_pipes(child)) seq_wait_readable(child->watcher, site);
        else if (seq_scheduler.yield) seq_scheduler.yield();
    }
    close_if_open(&child->watcher);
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
    Child child = {.watcher = CLOSED,
                   .pipes = {CLOSED, CLOSED, CLOSED},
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
