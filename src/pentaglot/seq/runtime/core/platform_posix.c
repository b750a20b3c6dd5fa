#include "platform.h"
#ifndef SEQ_LINUX

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "core.h"

/* ---- Memory ---- */

size_t platform_memory(void) { return (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE); }

void *platform_map_stacks(size_t size) {
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

void platform_discard(void *pages, size_t size) {
    mmap(pages, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
}

void platform_prefer_huge_pages(UNUSED void *pages, UNUSED size_t size, UNUSED bool is_preferred) {}
void platform_note_large_block(UNUSED void *block) {}
void platform_tune_malloc(void) {}

/* ---- Threads and processes ---- */

size_t platform_cores(void) {
    long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count > 0 ? (size_t)count : 1;
}

/* Naps, since a signal handler unlocks too, and may not touch a condition variable. */
void platform_sleep_while(_Atomic int *state, int value) {
    for (long nap = 20000; *state == value; nap = nap < 2000000 ? 2 * nap : nap)
        nanosleep(&(struct timespec){.tv_nsec = nap}, NULL);
}

void platform_wake_one(UNUSED _Atomic int *state) {}

/* POSIX does not let a handler return on another thread. */
void platform_on_interrupt(UNUSED void (*handler)(const char *code)) {}
void platform_interrupt(UNUSED pthread_t thread, UNUSED int64_t *used) {}

void platform_end_with_parent(void) {}
bool platform_adopt_orphans(void) { return false; }

/* ---- Descriptors ---- */

int platform_pipe(int ends[2]) {
    if (pipe(ends) != 0) return -1;
    for (int i = 0; i < 2; i++) fcntl(ends[i], F_SETFD, FD_CLOEXEC);
    return 0;
}

static int prepared(int socket) {
    if (socket < 0) return socket;
    fcntl(socket, F_SETFD, FD_CLOEXEC);
    fcntl(socket, F_SETFL, O_NONBLOCK);
    return socket;
}

int platform_socket(int family, int type) { return prepared(socket(family, type, 0)); }

int platform_accept(int listener, void *peer, size_t room) {
    return prepared(accept(listener, peer, &(socklen_t){(socklen_t)room}));
}

int platform_bundle(UNUSED const struct pollfd *descriptors, UNUSED int count) { return -1; }

/* POSIX has no way to ask, but each system has one of these. Neither tells sent from unsent. */
Backlog platform_backlog(int stream) {
    int bytes = 0;
#ifdef SO_NWRITE
    getsockopt(stream, SOL_SOCKET, SO_NWRITE, &bytes, &(socklen_t){sizeof bytes});
#else
    ioctl(stream, TIOCOUTQ, &bytes);
#endif
    struct sockaddr_storage peer;
    bool is_over = bytes && getpeername(stream, (struct sockaddr *)&peer, &(socklen_t){sizeof peer});
    return (Backlog){bytes, bytes, is_over};
}

/* ---- Libraries ---- */

#ifdef __APPLE__
/* libz.so.1 is libz.1.dylib. macOS stops a program that loads its OpenSSL without a version. */
void *platform_open_library(const char *name) {
    static const char *const folders[] = {"", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"};
    const char *suffix = strstr(name, ".so.");
    void *library = NULL;
    for (size_t i = 0; suffix && !library && i < COUNT_OF(folders); i++) {
        char path[256];
        snprintf(path, sizeof path, "%s%.*s%s.dylib", folders[i], (int)(suffix - name), name, suffix + 3);
        library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    }
    return library;
}
#else
void *platform_open_library(const char *name) { return dlopen(name, RTLD_NOW | RTLD_LOCAL); }
#endif

const void *platform_find_last(const void *bytes, int byte, size_t length) {
    for (const unsigned char *at = bytes; length--;)
        if (at[length] == (unsigned char)byte) return at + length;
    return NULL;
}

#endif
