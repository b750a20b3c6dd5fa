#include "platform.h"
#ifdef SEQ_LINUX

#include <dlfcn.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <linux/sockios.h>
#include <malloc.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/socket.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#include "core.h"

/* ---- Memory ---- */

static size_t lower_to_file(size_t limit, const char *root, const char *group, const char *name) {
    char path[1024];
    snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    FILE *file = fopen(path, "re");
    if (!file) return limit;
    char line[32];
    size_t stated = fgets(line, sizeof line, file) ? strtoull(line, NULL, 10) : 0;
    fclose(file);
    return stated && stated < limit ? stated : limit;
}

/* A control group is bound by the limits of all the groups above it too. */
static size_t lower_to_group(size_t limit, const char *root, char *group, const char *name) {
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        limit = lower_to_file(limit, root, group, name);
    }
    return limit;
}

size_t platform_memory(void) {
    size_t limit = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)getpagesize();
    FILE *groups = fopen("/proc/self/cgroup", "re");
    if (!groups) return limit;
    char line[512];
    while (fgets(line, sizeof line, groups)) {
        char *path = strchr(line, '/');
        if (path && strncmp(line, "0::", 3) == 0)
            limit = lower_to_group(limit, "/sys/fs/cgroup", path, "memory.max");
        else if (path && strstr(line, ":memory:"))
            limit = lower_to_group(limit, "/sys/fs/cgroup/memory", path, "memory.limit_in_bytes");
    }
    fclose(groups);
    return limit;
}

void *platform_map_stacks(size_t size) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK;
    return mmap(NULL, size, PROT_READ | PROT_WRITE, flags, -1, 0);
}

void platform_discard(void *pages, size_t size) { madvise(pages, size, MADV_DONTNEED); }

void platform_prefer_huge_pages(void *pages, size_t size, bool is_preferred) {
    madvise(pages, size, is_preferred ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

/* Advising only part of malloc's mapping would split it, and realloc could not move it. */
void platform_note_large_block(void *block) {
    uintptr_t start = (uintptr_t)block & -(uintptr_t)getpagesize();
    madvise((void *)start, (uintptr_t)block + malloc_usable_size(block) - start, MADV_HUGEPAGE);
}

/* Keeps the pages of a freed list for the next one, rather than faulting them in again. */
void platform_tune_malloc(void) {
#if defined(__GLIBC__) && !defined(SEQ_ASAN) && !defined(SEQ_TSAN)
    mallopt(M_MMAP_THRESHOLD, 32 * MEGABYTE);
    mallopt(M_TRIM_THRESHOLD, 128 * MEGABYTE);
#endif
}

/* ---- Threads and processes ---- */

size_t platform_cores(void) {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0) return CPU_SETSIZE; /* too many to list */
    return (size_t)CPU_COUNT(&cores);
}

void platform_sleep_while(_Atomic int *state, int value) {
    syscall(SYS_futex, state, FUTEX_WAIT_PRIVATE, value, NULL, NULL, 0);
}

void platform_wake_one(_Atomic int *state) {
    syscall(SYS_futex, state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

#define INTERRUPTION SIGURG /* which debuggers pass on, and little else uses */

static void (*interruption_handler)(const char *code);

static void on_interruption(UNUSED int number, UNUSED siginfo_t *details, void *context) {
#if defined(__x86_64__)
    interruption_handler((const char *)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP]);
#else
    interruption_handler((const char *)((ucontext_t *)context)->uc_mcontext.pc);
#endif
}

void platform_on_interrupt(void (*handler)(const char *code)) {
    interruption_handler = handler;
    struct sigaction action = {
        .sa_sigaction = on_interruption, .sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER};
    sigaction(INTERRUPTION, &action, NULL);
}

/* A signal would cut short the wait of a foreign function. */
void platform_interrupt(pthread_t thread, int64_t *used) {
    clockid_t clock;
    struct timespec time;
    if (pthread_getcpuclockid(thread, &clock) || clock_gettime(clock, &time)) return;
    UNUSED int64_t before = *used;
    *used = time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
#ifndef SEQ_TSAN /* which puts a handler off until the thread is somewhere else */
    if (before && *used != before) pthread_kill(thread, INTERRUPTION);
#endif
}

void platform_end_with_parent(void) { prctl(PR_SET_PDEATHSIG, SIGKILL); }

bool platform_adopt_orphans(void) { return prctl(PR_SET_CHILD_SUBREAPER, 1) == 0; }

/* ---- Descriptors ---- */

int platform_pipe(int ends[2]) { return pipe2(ends, O_CLOEXEC); }

int platform_socket(int family, int type) {
    return socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

int platform_accept(int listener, void *peer, size_t room) {
    return accept4(listener, peer, &(socklen_t){(socklen_t)room}, SOCK_NONBLOCK | SOCK_CLOEXEC);
}

int platform_bundle(const struct pollfd *descriptors, int count) {
    int bundle = platform_keep_clear(epoll_create1(EPOLL_CLOEXEC));
    for (const struct pollfd *each = descriptors; each < descriptors + count && bundle >= 0; each++) {
        struct epoll_event wanted = {.events = each->events == POLLOUT ? EPOLLOUT : EPOLLIN};
        if (each->fd >= 0 && epoll_ctl(bundle, EPOLL_CTL_ADD, each->fd, &wanted) != 0)
            return close(bundle), -1;
    }
    return bundle;
}

Backlog platform_backlog(int stream) {
    Backlog backlog = {0};
    ioctl(stream, SIOCOUTQ, &backlog.unacknowledged);
    if (backlog.unacknowledged == 0) return backlog;
    ioctl(stream, SIOCOUTQNSD, &backlog.unsent);
    struct tcp_info info = {0};
    getsockopt(stream, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    backlog.is_over = info.tcpi_state == TCP_CLOSE;
    return backlog;
}

/* ---- Libraries ---- */

void *platform_open_library(const char *name) { return dlopen(name, RTLD_NOW | RTLD_LOCAL); }

const void *platform_find_last(const void *bytes, int byte, size_t length) {
    return memrchr(bytes, byte, length);
}

#endif
