/* TCP connections, with or without TLS. Results are as in socket.h, and all may switch. */
#ifndef SEQ_STREAM_H
#define SEQ_STREAM_H

#include "address.h"
#include "socket.h"

/* Tries each address in turn. The error is that of the last. */
int seq_stream_connect(Site site, const Addresses *addresses, int64_t port, SocketKind kind,
                       Instant deadline, Handle *handle);

/* Gives what has arrived, up to `most` (at most SCRATCH_SIZE) bytes, and "" at the end. */
int seq_stream_read(Site site, Handle handle, size_t most, Instant deadline, Value *bytes);

int seq_stream_write(Site site, Handle handle, const char *bytes, size_t length, Instant deadline);

/* Whether a connection is still open, and has nothing to be read. */
bool seq_stream_is_quiet(Handle handle);

#endif
