/* All that the runtime takes from Linux, or does otherwise without it.
 *
 * platform_linux.c and platform_posix.c in core/ implement the first part, and watch_linux.c and
 * watch_posix.c in strands/ the second. Defining SEQ_POSIX chooses the plain ones on Linux too. */
#ifndef SEQ_PLATFORM_H
#define SEQ_PLATFORM_H

#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/types.h>

#if defined(__linux__) && !defined(SEQ_POSIX)
#define SEQ_LINUX 1
#endif

#ifdef __APPLE__
#define PLATFORM_NAME "macos"
#define MODIFIED(status) ((status).st_mtimespec)
#define ASSEMBLY_FUNCTION(name, code) \
    __asm__(".text\n.p2align 4\n.globl _" #name "\n.private_extern _" #name "\n_" #name ":\n" code)
#else
#define PLATFORM_NAME "linux"
#define MODIFIED(status) ((status).st_mtim)
#define ASSEMBLY_FUNCTION(name, code)                                                           \
    __asm__(".pushsection .text\n.p2align 4\n.globl " #name "\n.hidden " #name "\n.type " #name \
            ", %function\n" #name ":\n" code ".size " #name ", . - " #name "\n.popsection\n")
#endif

/* ---- Memory ---- */

size_t platform_memory(void);          /* the machine's, or less if a container limits it */
void *platform_map_stacks(size_t size); /* taking memory only where it is used; or MAP_FAILED */
void platform_discard(void *pages, size_t size);
void platform_prefer_huge_pages(void *pages, size_t size, bool is_preferred);
void platform_note_large_block(void *from_malloc);
void platform_tune_malloc(void);

/* ---- Threads and processes ---- */

size_t platform_cores(void);
void platform_sleep_while(_Atomic int *state, int value); /* it may return early */
void platform_wake_one(_Atomic int *state);

/* Has `handler` called on a thread, with the address of the code that it was running, if the
 * thread is using the processor. The handler may come back on another thread. Where that cannot
 * be done, these do nothing. `used` is the caller's to keep for each thread, and starts as 0. */
void platform_on_interrupt(void (*handler)(const char *code));
void platform_interrupt(pthread_t thread, int64_t *used);

void platform_end_with_parent(void);
bool platform_adopt_orphans(void);

/* ---- Descriptors. New ones are closed on exec, and sockets never block ---- */

int platform_pipe(int ends[2]);
int platform_socket(int family, int type);
int platform_accept(int listener, void *peer, size_t room);

/* A descriptor that is readable when any of these is ready, or -1. */
int platform_bundle(const struct pollfd *descriptors, int count);

/* In a program started without a standard stream, a new descriptor could take its number. */
int platform_keep_clear(int descriptor);

typedef struct {
    int unsent, unacknowledged; /* bytes */
    bool is_over;               /* no more of them will go */
} Backlog;
Backlog platform_backlog(int stream);

/* ---- Libraries ---- */

void *platform_open_library(const char *linux_name); /* as in "libz.so.1"; or NULL */
const void *platform_find_last(const void *bytes, int byte, size_t length);

/* ---- Waiting for descriptors, bells and an alarm ---- */

enum { SEEN_READABLE = 1, SEEN_WRITABLE = 2, SEEN_EXCEPTION = 4 };
typedef enum { BELL_WORKER, BELL_JOB, BELL_ALARM, BELL_COUNT } Bell;

/* `source` is a Bell, or else what was given to platform_watch. */
typedef struct {
    uintptr_t source;
    unsigned seen;
} Happening;

int platform_watch_open(void);           /* these two give 0 or an errno */
int platform_watch(int descriptor, void *source, unsigned wanted);
void platform_ring(Bell bell);           /* ends one thread's wait; any thread may do this */
void platform_set_alarm(int64_t instant); /* on the monotonic clock, in place of the last */

/* Waits for so many nanoseconds, or for ever if INT64_MAX, and gives how many things happened. */
int platform_wait(Happening *happenings, int capacity, int64_t patience);

/* Linux reports every change of a watched descriptor. Elsewhere each report must be asked for,
 * and a descriptor that is closed must be forgotten. */
#ifndef SEQ_LINUX
void platform_ask(int descriptor, void *source, unsigned wanted);
void platform_forget(void *source, unsigned wanted);
#endif

#endif
