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
    int error; /* the errno of a read that went wrong, which ends the input */
    Lock lock;
    char *bytes;
    size_t start, end, capacity;
    uint64_t takes; /* shows a waiting strand that another has moved `start` */
} Reader;

/* Every word that reads standard input shares this, so none misses what another has buffered. */
extern Reader seq_standard_input;

/* The next line, with CRLF as LF. `terminate` adds an LF to a last line that has none. */
bool seq_read_line(Site site, Reader *reader, bool terminate, Value *line);

/* Adds the rest of the input to `content`. Returns 0, or an errno: EFBIG if no string holds it. */
int seq_read_rest(Reader *reader, Buffer *content);

/* Keeps the reason why `name` could not be read, and returns false. */
bool seq_fail_reading(int error, const char *name);

/* Frees the buffer and closes the descriptor. */
void seq_reader_close(Reader *reader);

#endif
