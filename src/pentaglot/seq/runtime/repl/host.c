/* The process that runs the REPL's entries and keeps its stack; repl/host.py is the other end.
 *
 * An entry arrives as a shared object. Before it runs, the worker forks a spare copy of itself,
 * which sleeps. If the worker then ends in any way, the spare takes its place, with the heap,
 * channels and weaves as they were. Forking needs every strand to be on one thread, so host.py
 * sets SEQ_THREADS=1. The first process only supervises: it tells the spare how the worker ended.
 * Where it cannot adopt orphans, the worker leaves its own status in shared memory instead.
 *
 * Stacks are kept in numbered slots, and each request names the one to start from. So an entry
 * counts only once host.py has heard that it succeeded, and undoing it is free. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../core/core.h"
#include "../strands/poller.h"
#include "../strands/scheduler.h"

enum { SLOTS = 128, TEXT_BYTES = 64 * 1024, SETTLING_TIME = 30 * MILLISECOND };

typedef struct {
    int32_t worker; /* a request that was meant for an earlier one is ignored */
    enum { INTERN, RUN } action;
    int32_t from, to, length;
    char text[TEXT_BYTES]; /* a symbol's name, or the path of a shared object */
} Request;

typedef struct {
    int32_t worker;
    enum { ANSWER, TAKEOVER } kind;
    int32_t number;  /* a symbol's, or the wait status of the last worker */
    int32_t stopped; /* strands, at a takeover */
} Reply;

typedef struct {
    pid_t process;
    int status;
} Obituary;

static int client, display, obituaries;
static pid_t spare;
static int lifeline = -1; /* without a supervisor, the spare reads the other end of this pipe */
static Value stacks[SLOTS]; /* each is 0 or a Variant */

static void reply(int kind, int32_t number, int32_t stopped) {
    Reply message = {getpid(), kind, number, stopped};
    /* With nobody listening, spares would take over from each other for ever. */
    if (send(client, &message, sizeof message, MSG_NOSIGNAL) < 0 && errno != EINTR) _exit(0);
}

/* ---- Surviving ---- */

/* Returns only in the first worker. */
static void supervise(void) {
    int ends[2];
    platform_end_with_parent();
    if (!platform_adopt_orphans()) {
        seq_last_status = mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        if (seq_last_status == MAP_FAILED) seq_last_status = NULL, seq_fault(NO_SITE, "out of memory");
        return;
    }
    pid_t worker = platform_pipe(ends) == 0 ? fork() : -1;
    if (worker < 0) seq_fault(NO_SITE, "cannot start the REPL's process: %s", strerror(errno));
    if (worker == 0) {
        platform_end_with_parent();
        close(ends[1]);
        obituaries = ends[0];
        return;
    }
    close(client); /* so that it is closed once neither a worker nor a spare is left */
    for (Obituary dead; (dead.process = wait(&dead.status)) > 0 || errno == EINTR;)
        if (dead.process > 0 && write(ends[1], &dead, sizeof dead) < 0) break;
    _exit(0);
}

static pid_t fork_spare(void) {
    if (!seq_last_status) return fork();
    int ends[2];
    if (lifeline >= 0) close(lifeline);
    if (platform_pipe(ends) != 0) return lifeline = -1;
    *seq_last_status = SIGKILL; /* unless it has time to say otherwise */
    pid_t child = fork();
    lifeline = ends[child != 0];
    close(ends[child == 0]);
    return child;
}

static int await_death(pid_t worker) {
    if (seq_last_status) {
        for (char nothing; read(lifeline, &nothing, 1) < 0 && errno == EINTR;) continue;
        return *seq_last_status;
    }
    Obituary dead = {0};
    while (dead.process != worker)
        if (read(obituaries, &dead, sizeof dead) != sizeof dead) _exit(0);
    platform_end_with_parent();
    return dead.status;
}

/* A strand that is ready by now has already run in the dead worker. Running it again would
 * repeat what it did, and perhaps the fault. */
static int32_t stop_ready_strands(void) {
    int32_t count = 0;
    seq_timers_fire();
    while (run_queue_next(&seq_worker()->queue)) count++;
    return count;
}

/* Those for the whole process group, which arrived while it slept. Ignoring one discards it. */
static void discard_signals(void) {
    sigset_t pending;
    sigpending(&pending);
    for (int number = 1; number < NSIG; number++) {
        struct sigaction usual;
        if (sigismember(&pending, number) != 1) continue;
        if (sigaction(number, &(struct sigaction){.sa_handler = SIG_IGN}, &usual) == 0)
            sigaction(number, &usual, NULL);
    }
}

/* Replaces the spare. Returns false in the spare, once it has become the worker. */
static bool checkpoint(void) {
    sigset_t all, before;
    seq_flush();
    fflush(NULL);
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    if (spare > 0 && kill(spare, SIGKILL) == 0) waitpid(spare, NULL, 0);
    pid_t worker = getpid();
    bool is_original = true;
    while ((spare = fork_spare()) == 0) {
        int status = await_death(worker);
        reply(TAKEOVER, status, stop_ready_strands());
        worker = getpid();
        is_original = false;
        discard_signals();
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return is_original;
}

/* ---- Running an entry ---- */

static const char *kind_name(Value value) {
    switch (seq_kind(value)) {
    case KIND_INT: return "Int";
    case KIND_FLOAT: return "Float";
    case KIND_BOOL: return "Bool";
    case KIND_STRING: return "String";
    case KIND_SYMBOL: return "Symbol";
    case KIND_VARIANT: return seq_tag(value) == SYMBOL_LIST ? "List" : "Variant";
    case KIND_MAP: return "Map";
    case KIND_CHANNEL: return "Channel";
    case KIND_QUOTATION: return "Quotation";
    default: return "Resource";
    }
}

/* For each value, a line with its kind and the length of its SON, and then that SON. */
static void describe(Value stack) {
    bool is_written = ftruncate(display, 0) == 0 && lseek(display, 0, SEEK_SET) == 0;
    for (uint32_t i = 0; is_written && i < seq_field_count(stack); i++) {
        Buffer son = {.site = NO_SITE};
        seq_print_son(&son, seq_field(stack, i), false);
        is_written = dprintf(display, "%s %zu\n", kind_name(seq_field(stack, i)), son.length) > 0 &&
                     write(display, son.bytes, son.length) == (ssize_t)son.length;
        seq_buffer_discard(&son);
    }
    if (!is_written) seq_fault(NO_SITE, "there is no room in the temporary folder for the stack");
}

static Value copy_of(Value stack) {
    uint32_t depth = seq_field_count(stack);
    Value copy = seq_variant_new(NO_SITE, SYMBOL_LIST, depth + 1);
    for (uint32_t i = 0; i < depth; i++)
        copy = seq_append(NO_SITE, copy, seq_retain(seq_field(stack, i)));
    return copy;
}

/* It stays loaded, since values may point to its literals and code. Its table of sites extends
 * those of the entries before it, and its symbols were numbered here. */
static Value load(const char *path) {
    void *entry = dlopen(path, RTLD_NOW);
    if (!entry) seq_fault(NO_SITE, "cannot load the compiled entry: %s", dlerror());
    const Program *program = dlsym(entry, "seq_program");
    seq_program.invoke = program->invoke;
    seq_program.sites = program->sites;
    seq_program.site_count = program->site_count;
    seq_program.texts = program->texts;
    return *(const Value *)dlsym(entry, "seq_entry");
}

/* Lets the strands that the entry started or woke have their say before its result is shown. */
static void settle(void) {
    Instant until = seq_now() + SETTLING_TIME;
    while (PEEK(seq_worker()->queue.length) > 0 && seq_now() < until) seq_scheduler.yield();
}

static void run(const Request *request, char *stack_limit) {
    if (!checkpoint()) return;
    Value quotation = load(request->text);
    Value stack = seq_program.invoke(stack_limit, quotation, copy_of(stacks[request->from]));
    settle();
    seq_output_end_line();
    describe(stack);
    seq_release(stacks[request->to]);
    stacks[request->to] = stack;
    if (checkpoint()) reply(ANSWER, 0, 0); /* strands go on running between entries */
}

/* ---- Serving ---- */

static size_t receive(Request *request) {
    for (;;) {
        ssize_t size = recv(client, request, offsetof(Request, text), MSG_DONTWAIT);
        if (size < 0 && seq_errno() == EAGAIN) {
            seq_wait_readable(client, NO_SITE);
            continue;
        }
        size_t length = (size_t)request->length;
        if (size != offsetof(Request, text) || length >= TEXT_BYTES) _exit(0);
        if (length && recv(client, request->text, length, MSG_WAITALL) != (ssize_t)length) _exit(0);
        request->text[length] = '\0';
        if (request->worker == getpid()) return length;
    }
}

static int inherit(const char *variable) {
    int descriptor = (int)seq_setting(variable, 0);
    unsetenv(variable);
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    return descriptor;
}

static _Noreturn int64_t serve(char *stack_limit) {
    static Request request;
    client = inherit("SEQ_REPL_SOCKET");
    display = inherit("SEQ_REPL_DISPLAY");
    signal(SIGINT, SIG_IGN); /* host.py decides what Ctrl-C stops */
    supervise();
    seq_intern(NO_SITE, "List", strlen("List"));
    if (checkpoint()) reply(ANSWER, 0, 0);
    for (;;) {
        size_t length = receive(&request);
        if (request.action == RUN) run(&request, stack_limit);
        else reply(ANSWER, (int32_t)seq_intern(NO_SITE, request.text, length), 0);
    }
}

Program seq_program = {.main = serve};
