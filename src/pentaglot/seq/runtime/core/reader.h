/* Buffered reading from a descriptor, which waits through the scheduler.
 *
 * The unread bytes are bytes[start..end). They are malloc's, so standard input may keep its own
 * for good. Several strands may share a Reader: each function takes its lock, and lets go of it
 * while waiting. All of them may switch strands. */
#ifndef SEQ_READER_H
#define SEQ_READER_H

#include "core.h"

typedef struct {
    int fd;
    bool failed; /* a read went wrong, or a line was not UTF-8 */
    Lock lock;
    char *bytes;
    size_t start, end, capacity;
    uint64_t takes; /* shows a waiting strand that another has moved `start` */
} Reader;

/* The next line, with CRLF as LF. `terminate` adds an LF to a last line that has none. */
bool seq_read_line(Site site, Reader *reader, bool terminate, Value *line);

/* Frees the buffer and closes the descriptor. */
void seq_reader_close(Reader *reader);

/* Waits until a read would not block. */
void seq_await_input(Site site, int fd);

#endif
