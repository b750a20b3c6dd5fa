/* Readers, and the words that read standard input. */
#include "reader.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define READ_BYTES (64 * KILOBYTE)

static Reader standard_input = {.fd = STDIN_FILENO};

static size_t unread(const Reader *reader) { return reader->end - reader->start; }

static bool is_ready(int fd) {
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) > 0;
}

void seq_await_input(Site site, int fd) {
    while (!is_ready(fd)) seq_wait_readable(fd, site);
}

static void make_room(Site site, Reader *reader) {
    if (reader->start) memmove(reader->bytes, reader->bytes + reader->start, unread(reader));
    reader->end -= reader->start;
    reader->start = 0;
    if (reader->end < reader->capacity) return;
    size_t added = reader->capacity ? reader->capacity : READ_BYTES;
    if (reader->capacity > MAX_STRING_BYTES)
        seq_fault(site, "a line is longer than %zu bytes", MAX_STRING_BYTES);
    seq_heap_charge(site, added);
    reader->bytes = realloc(reader->bytes, reader->capacity += added);
    if (!reader->bytes) seq_out_of_memory(site, reader->capacity);
}

/* Reads once, or waits until it could. Returns false at the end of the input. */
static bool fill(Site site, Reader *reader) {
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
    else if (count < 0) reader->failed = true;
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
    Slice bytes = take(reader, buffer_line(site, reader));
    *line = bytes.length ? normalised_line(site, bytes, terminate) : seq_empty_string();
    if (seq_characters(*line) < 0) {
        reader->failed = true;
        seq_release(*line);
        *line = seq_empty_string();
    }
    seq_unlock(&reader->lock);
    return seq_length(*line) > 0;
}

void seq_reader_close(Reader *reader) {
    if (reader->fd >= 0) close(reader->fd);
    seq_heap_refund(reader->capacity);
    free(reader->bytes);
}

bool seq_io_read_line(Site site, Value *line) {
    return seq_read_line(site, &standard_input, false, line);
}

int64_t seq_io_read_n(Site site, int64_t count, Value *text) {
    *text = seq_empty_string();
    if (count < 0 || (size_t)count > MAX_READ_BYTES) return 0;
    Reader *reader = &standard_input;
    seq_lock(&reader->lock);
    while (unread(reader) < (size_t)count && fill(site, reader)) continue;
    bool complete = unread(reader) >= (size_t)count;
    Buffer out = {.site = site};
    seq_print_lossy(&out, take(reader, complete ? (size_t)count : unread(reader)));
    seq_unlock(&reader->lock);
    *text = seq_buffer_finish(&out);
    return complete;
}

static int64_t read_byte(Site site, bool wait) {
    Reader *reader = &standard_input;
    seq_flush();
    seq_lock(&reader->lock);
    while (!unread(reader) && (wait || is_ready(reader->fd)) && fill(site, reader)) continue;
    int64_t byte = unread(reader) ? (uint8_t)*take(reader, 1).bytes : -1;
    seq_unlock(&reader->lock);
    return byte;
}

int64_t seq_terminal_read_char(Site site) { return read_byte(site, true); }

int64_t seq_terminal_poll_char(Site site) { return read_byte(site, false); }
