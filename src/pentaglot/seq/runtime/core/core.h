/* What the files of the core share, and what a host with its own `main` needs. */
#ifndef SEQ_CORE_H
#define SEQ_CORE_H

#include "bounds.h"
#include "text.h"

/* Prepares the heap, the output and the signal handlers. Call it once, first. */
void seq_start(int argument_count, char **arguments);

/* Runs seq_program.main on a stack of its own, with any strands, and returns its status. */
int64_t seq_run_main(void);

void seq_ceiling_start(void);
void seq_output_start(void);
void seq_arguments_start(int count, char **arguments);

/* The machine's memory, or less if a control group limits it. */
size_t seq_available_memory(void);

_Noreturn void seq_out_of_memory(Site site, size_t size);

/* Objects allocated and not yet freed. Only counted under SEQ_ASAN. */
int64_t seq_live_objects(void);

/* Set in a program that reports its copies. */
typedef struct {
    void (*note)(Site site, Value original, size_t bytes);
    void (*report)(void);
} CopyWatcher;
extern CopyWatcher seq_copy_watcher;

static inline void note_copy(Site site, Value original, size_t bytes) {
    if (UNLIKELY(seq_copy_watcher.note)) seq_copy_watcher.note(site, original, bytes);
}

/* Prints a heading such as `note: ...` to standard error, for seq_report_place to follow. */
void seq_report_heading(const char *kind, const char *text);

/* Ends the last line of output, if the program has not. */
void seq_output_end_line(void);

/* Flushes without reporting a failure, and keeps the output locked: the program is ending. */
void seq_output_abandon(void);

/* Ends the program as `number` would, but with the output flushed and the terminal restored. */
void seq_end_on_signal(int number);

/* If set, where the process leaves its status as it ends, in the form that wait() gives. */
extern int *seq_last_status;
_Noreturn void seq_end_process(int status);

void seq_terminal_restore(void); /* safe in a signal handler */

/* Writes it all, whatever the descriptor's mode. On failure errno says why. */
bool seq_write_all(int fd, const char *bytes, size_t length);

/* Writes to standard output or error at once, in one piece and after all that is buffered.
 * Returns 0 or an errno. */
int seq_write_stream(int fd, Slice bytes);

#endif
