/* TCP connections, with or without TLS. Results are as in socket.h, and all may switch. */
#ifndef SEQ_STREAM_H
#define SEQ_STREAM_H

#include "socket.h"
#include "text.h"

/* Tries each address in turn. The error is that of the last. */
int seq_stream_connect(Site site, const Addresses *addresses, int64_t port, SocketKind kind,
                       Instant deadline, Handle *handle);

int seq_stream_accept(Site site, Handle listener, SocketKind kind, Instant deadline,
                      Handle *handle);

int seq_stream_peer(Handle handle, Address *peer);

/* Gives what has arrived, up to `most` (at most SCRATCH_SIZE) bytes, and none at the end. They
 * are in the thread's scratch space, and so last only until the caller next switches. */
int seq_stream_read(Site site, Handle handle, size_t most, Instant deadline, Slice *bytes);

/* One attempt at that. The argument is a Slice, whose length is at first the most to read. */
int seq_stream_attempt_read(Socket *socket, void *argument);

int seq_stream_write(Site site, Handle handle, const char *bytes, size_t length, Instant deadline);

/* Whether a connection is still open, and has nothing to be read. */
bool seq_stream_is_quiet(Handle handle);

/* ---- closing.c ---- */

/* Ends the writing half, after any write under way. */
int seq_stream_shutdown(Site site, Handle handle, Instant deadline);

/* Closes a stream once the peer has all that was written. For `grace_ms` it is also kept open for
 * a peer that is still sending. An error means that some bytes never left. */
int seq_stream_finish(Site site, Handle handle, uint64_t grace_ms);

/* The same for `net.tcp.close`, which waits for that only on a TLS connection. */
int seq_stream_close(Site site, Handle handle);

#endif
