/* Readers, and the words that read standard input. */
#include "reader.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define READ_BYTES (64 * KILOBYTE)

Reader seq_standard_input = {.fd = STDIN_FILENO};

static size_t unread(const Reader *reader) { return reader->end - reader->start; }

static bool is_ready(int fd) {
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) > 0;
}

static void make_room(Site site, Reader *reader) {
    if (reader->start) memmove(reader->bytes, reader->bytes + reader->start, unread(reader));
    reader->end -= reader->start;
    reader->start = 0;
    if (reader->end < reader->capacity) return;
    size_t added = reader->capacity ? reader->capacity : READ_BYTES;
    seq_heap_charge(site, added);
    reader->bytes = realloc(reader->bytes, reader->capacity += added);
    if (!reader->bytes) seq_out_of_memory(site, reader->capacity);
}

/* Reads once, or waits until it could. Returns false at the end of the input. */
static bool fill(Site site, Reader *reader) {
    if (unread(reader) >= MAX_STRING_BYTES) {
        reader->error = EFBIG;
        return false;
    }
    if (!is_ready(reader->fd)) {
        seq_unlock(&reader->lock);
        seq_wait_readable(reader->fd, site);
        seq_lock(&reader->lock);
        return true;
    }
    make_room(site, reader);
    ssize_t count = read(reader->fd, reader->bytes + reader->end, reader->capacity - reader->end);
    if (count > 0) reader->end += (size_t)count;
    else if (count < 0 && (seq_errno() == EINTR || seq_errno() == EAGAIN)) return true;
    else if (count < 0) reader->error = seq_errno();
    return count > 0;
}

static Slice take(Reader *reader, size_t length) {
    if (length == 0) return (Slice){"", 0};
    reader->start += length;
    reader->takes++;
    return (Slice){reader->bytes + reader->start - length, length};
}

/* The length of the next line with its LF, or of what remains if the input ends first. */
static size_t buffer_line(Site site, Reader *reader) {
    for (size_t searched = 0;;) {
        if (searched < unread(reader)) {
            const char *start = reader->bytes + reader->start;
            const char *end = memchr(start + searched, '\n', unread(reader) - searched);
            if (end) return (size_t)(end - start) + 1;
        }
        uint64_t takes = reader->takes;
        searched = unread(reader);
        if (!fill(site, reader)) return unread(reader);
        if (reader->takes != takes) searched = 0;
    }
}

static Value normalised_line(Site site, Slice line, bool terminate) {
    if (line.bytes[line.length - 1] == '\n') {
        terminate = true;
        line.length -= line.length > 1 && line.bytes[line.length - 2] == '\r' ? 2 : 1;
    }
    Value string = seq_string_blank(site, line.length + terminate);
    memcpy(seq_bytes(string), line.bytes, line.length);
    if (terminate) seq_bytes(string)[line.length] = '\n';
    return string;
}

bool seq_read_line(Site site, Reader *reader, bool terminate, Value *line) {
    seq_lock(&reader->lock);
    size_t length = buffer_line(site, reader);
    Slice bytes = take(reader, reader->error == EFBIG ? 0 : length);
    *line = bytes.length ? normalised_line(site, bytes, terminate) : seq_empty_string();
    seq_unlock(&reader->lock);
    return bytes.length > 0;
}

/* What is left of a regular file, or -1 for anything else. */
static int64_t bytes_left(int fd) {
    struct stat status;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode)) return -1;
    off_t place = lseek(fd, 0, SEEK_CUR);
    return place >= 0 && place < status.st_size ? status.st_size - place : 0;
}

/* Reads straight into `content`, or returns -1 with errno set. */
static NOINLINE ssize_t read_into(int fd, Buffer *content) {
    size_t most = MAX_STRING_BYTES - content->length;
    char excess, *room = most ? seq_buffer_reserve(content, 1) : &excess;
    size_t spare = content->capacity - content->length;
    ssize_t count = read(fd, room, !most ? 1 : spare < most ? spare : most);
    if (count > 0 && !most) return errno = EFBIG, -1;
    if (count > 0) content->length += (size_t)count;
    return count;
}

int seq_read_rest(Reader *reader, Buffer *content) {
    int64_t left = bytes_left(reader->fd);
    if (left > (int64_t)MAX_STRING_BYTES) return EFBIG;
    size_t expected = left > 0 ? (size_t)left : 4096;
    seq_buffer_reserve(content, expected + (expected < MAX_STRING_BYTES)); /* to see the end */
    for (;;) {
        seq_lock(&reader->lock);
        Slice buffered = take(reader, unread(reader));
        seq_buffer_add(content, buffered.bytes, buffered.length);
        bool can_read = left >= 0 || is_ready(reader->fd);
        ssize_t count = can_read ? read_into(reader->fd, content) : -1;
        int error = can_read ? seq_errno() : EAGAIN;
        seq_unlock(&reader->lock);
        if (count == 0) return 0;
        if (count < 0 && error == EAGAIN) seq_wait_readable(reader->fd, content->site);
        else if (count < 0 && error != EINTR) return error;
    }
}

bool seq_fail_reading(int error, const char *name) {
    if (error != EFBIG) return seq_fail_system(error, "cannot read %s", name);
    return seq_fail("cannot read %s: a string cannot hold more than %zu bytes", name,
                    MAX_STRING_BYTES);
}

void seq_reader_close(Reader *reader) {
    if (reader->fd >= 0) close(reader->fd);
    seq_heap_refund(reader->capacity);
    free(reader->bytes);
}

static bool fail_input(void) {
    seq_lock(&seq_standard_input.lock);
    int error = seq_standard_input.error;
    seq_unlock(&seq_standard_input.lock);
    return error ? seq_fail_reading(error, "the input") : seq_fail("the input has ended");
}

bool seq_io_read_line(Site site, Value *line) {
    return seq_read_line(site, &seq_standard_input, false, line) || fail_input();
}

bool seq_io_read_all(Site site, Value *text) {
    Buffer content = {.site = site};
    int error = seq_read_rest(&seq_standard_input, &content);
    if (error) seq_buffer_discard(&content);
    *text = seq_buffer_finish(&content);
    return !error || seq_fail_reading(error, "the input");
}

int64_t seq_io_read_n(Site site, int64_t count, Value *text) {
    *text = seq_empty_string();
    if (count < 0 || (size_t)count > MAX_READ_BYTES)
        return seq_fail("the count must be from 0 to %zu, not %" PRId64, MAX_READ_BYTES, count);
    Reader *reader = &seq_standard_input;
    seq_lock(&reader->lock);
    while (unread(reader) < (size_t)count && fill(site, reader)) continue;
    bool complete = unread(reader) >= (size_t)count;
    Slice bytes = take(reader, complete ? (size_t)count : unread(reader));
    *text = seq_string_new(site, bytes.bytes, bytes.length);
    seq_unlock(&reader->lock);
    return complete || fail_input();
}

static int64_t read_byte(Site site, bool wait) {
    Reader *reader = &seq_standard_input;
    seq_flush();
    seq_lock(&reader->lock);
    while (!unread(reader) && (wait || is_ready(reader->fd)) && fill(site, reader)) continue;
    int64_t byte = unread(reader) ? (uint8_t)*take(reader, 1).bytes : -1;
    seq_unlock(&reader->lock);
    return byte;
}

int64_t seq_terminal_read_char(Site site) { return read_byte(site, true); }

int64_t seq_terminal_poll_char(Site site) { return read_byte(site, false); }
