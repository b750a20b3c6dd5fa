#include "http_reader.h"

static const char NOT_HTTP[] = "the server's answer is not HTTP/1.x";
static const char TOO_LARGE[] = "the response body is larger than 10 MiB";

HttpReader seq_http_reader(Site site) {
    return (HttpReader){.body = {.site = site}, .line = {.site = site}};
}

void seq_http_reader_discard(HttpReader *reader) {
    seq_buffer_discard(&reader->body);
    seq_buffer_discard(&reader->line);
}

static HttpStage fail(HttpReader *reader, const char *failure) {
    reader->failure = failure;
    return HTTP_FAILED;
}

/* Each read_ function takes one line, and returns the stage that follows it. */

static HttpStage read_status_line(HttpReader *reader, Slice line) {
    if (line.length == 0) return HTTP_STATUS_LINE; /* some servers end a body with a stray one */
    bool is_old = slice_skip(&line, "HTTP/1.0 ");
    if (!is_old && !slice_skip(&line, "HTTP/1.1 ")) return fail(reader, NOT_HTTP);
    Slice code = slice_take_until(&line, " ");
    uint64_t status;
    if (code.length != 3 || !slice_number(code, 10, 999, &status) || status < 100)
        return fail(reader, "the response has no status code");
    reader->head = (struct HttpHead){.status = (int)status, .closes = is_old};
    return HTTP_HEADER;
}

/* One item of a header's comma-separated value. Returns NULL, or what is wrong. */
typedef const char *ItemReader(HttpReader *reader, Slice item);

static const char *note_length(HttpReader *reader, Slice item) {
    uint64_t length;
    if (!slice_number(item, 10, MAX_HTTP_BODY, &length)) return "invalid Content-Length";
    if (reader->head.has_length && length != reader->remaining)
        return "conflicting Content-Lengths";
    reader->head.has_length = true;
    reader->remaining = length;
    return NULL;
}

static const char *note_encoding(HttpReader *reader, Slice item) {
    if (item.length == 0 || slice_matches(item, "identity")) return NULL;
    if (!slice_matches(item, "chunked") || reader->head.is_chunked)
        return "unsupported Transfer-Encoding";
    reader->head.is_chunked = true;
    return NULL;
}

static const char *note_connection(HttpReader *reader, Slice item) {
    if (slice_matches(item, "close")) reader->head.closes = true;
    return NULL;
}

static HttpStage begin_body(HttpReader *reader) {
    struct HttpHead *head = &reader->head;
    if (head->status == 101) return fail(reader, "the server switched to another protocol");
    if (head->status < 200) return HTTP_STATUS_LINE;
    if (head->status == 204 || head->status == 304) return HTTP_DONE;
    if (head->is_chunked == head->has_length) head->closes = true; /* its end is in doubt */
    if (head->is_chunked) return HTTP_CHUNK_SIZE;
    if (!head->has_length) return HTTP_OPEN_BODY;
    if (reader->remaining > MAX_HTTP_BODY) return fail(reader, TOO_LARGE);
    return reader->remaining > 0 ? HTTP_SIZED_BODY : HTTP_DONE;
}

static HttpStage read_header(HttpReader *reader, Slice line) {
    if (line.length == 0) return begin_body(reader);
    if (is_one_of(line.bytes[0], " \t") && reader->head.may_fold) return HTTP_HEADER;
    Slice name = slice_take_until(&line, ": \t");
    if (name.length == 0 || !slice_skip(&line, ":")) return fail(reader, "a malformed header");
    ItemReader *note = slice_matches(name, "content-length")      ? note_length
                       : slice_matches(name, "transfer-encoding") ? note_encoding
                       : slice_matches(name, "connection")        ? note_connection
                                                                  : NULL;
    reader->head.may_fold = note == NULL;
    if (!note) return HTTP_HEADER;
    do {
        const char *failure = note(reader, slice_trim(slice_take_until(&line, ",")));
        if (failure) return fail(reader, failure);
    } while (slice_skip(&line, ","));
    return HTTP_HEADER;
}

static HttpStage read_chunk_size(HttpReader *reader, Slice line) {
    Slice digits = slice_trim(slice_take_until(&line, ";"));
    if (!slice_number(digits, 16, MAX_HTTP_BODY, &reader->remaining))
        return fail(reader, "an invalid chunk size");
    if (reader->body.length + reader->remaining > MAX_HTTP_BODY) return fail(reader, TOO_LARGE);
    return reader->remaining > 0 ? HTTP_CHUNK : HTTP_TRAILER;
}

static HttpStage read_line(HttpReader *reader, Slice line) {
    if (line.length > 0 && line.bytes[line.length - 1] == '\r') line.length--;
    switch (reader->stage) {
    case HTTP_STATUS_LINE: return read_status_line(reader, line);
    case HTTP_HEADER: return read_header(reader, line);
    case HTTP_CHUNK_SIZE: return read_chunk_size(reader, line);
    case HTTP_CHUNK_END:
        return line.length == 0 ? HTTP_CHUNK_SIZE : fail(reader, "a chunk is longer than its size");
    default: return line.length == 0 ? HTTP_DONE : HTTP_TRAILER;
    }
}

/* Each feed_ function takes some bytes, and returns the stage that follows them. */

static HttpStage feed_line(HttpReader *reader, Slice *bytes) {
    Slice part = slice_take_until(bytes, "\n");
    bool is_whole = slice_skip(bytes, "\n");
    reader->head_size += part.length + is_whole;
    if (reader->head_size > MAX_HTTP_HEAD)
        return fail(reader, "the response headers are larger than 256 KiB");
    seq_buffer_add(&reader->line, part.bytes, part.length);
    if (!is_whole) return reader->stage;
    Slice line = {reader->line.length > 0 ? reader->line.bytes : "", reader->line.length};
    reader->line.length = 0;
    return read_line(reader, line);
}

static HttpStage feed_body(HttpReader *reader, Slice *bytes) {
    bool is_open = reader->stage == HTTP_OPEN_BODY;
    size_t count = is_open || bytes->length < reader->remaining ? bytes->length : reader->remaining;
    if (reader->body.length + count > MAX_HTTP_BODY) return fail(reader, TOO_LARGE);
    seq_buffer_add(&reader->body, slice_take(bytes, count).bytes, count);
    reader->head_size = 0;
    if (is_open || (reader->remaining -= count) > 0) return reader->stage;
    return reader->stage == HTTP_CHUNK ? HTTP_CHUNK_END : HTTP_DONE;
}

void seq_http_reader_feed(HttpReader *reader, Slice bytes) {
    while (bytes.length > 0 && !http_reader_is_finished(reader)) {
        HttpStage stage = reader->stage;
        bool is_body = stage == HTTP_SIZED_BODY || stage == HTTP_OPEN_BODY || stage == HTTP_CHUNK;
        reader->stage = is_body ? feed_body(reader, &bytes) : feed_line(reader, &bytes);
    }
    if (bytes.length > 0) reader->head.closes = true; /* what follows was not asked for */
}

void seq_http_reader_end(HttpReader *reader) {
    reader->head.closes = true;
    if (reader->stage == HTTP_OPEN_BODY) reader->stage = HTTP_DONE;
    else if (!http_reader_is_finished(reader))
        reader->stage = fail(reader, "the server closed the connection before the response ended");
}
