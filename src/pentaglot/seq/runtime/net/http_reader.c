#include "http_reader.h"

#include "url.h"

HttpReader seq_http_reader(Site site, HttpExpectation expected) {
    Buffer empty = {.site = site};
    return (HttpReader){.expected = expected, .body = empty, .line = empty, .field = empty};
}

void seq_http_reader_discard(HttpReader *reader) {
    seq_buffer_discard(&reader->body);
    seq_buffer_discard(&reader->line);
    seq_buffer_discard(&reader->field);
    seq_release(reader->method);
    seq_release(reader->target);
    seq_release(reader->fields);
    reader->method = reader->target = reader->fields = 0;
}

static HttpStage fail(HttpReader *reader, const char *failure) {
    return http_reader_fail(reader, 400, failure);
}

static HttpStage fail_for_size(HttpReader *reader) {
    return http_reader_fail(reader, 413, "the body is too large");
}

/* Each read_ function takes one line, and returns the stage that follows it. */

static HttpStage begin_head(HttpReader *reader, Slice version, int status) {
    reader->head = (struct HttpHead){.status = status, .is_old = version.bytes[7] == '0'};
    seq_release(reader->fields);
    reader->fields = reader->expected.keeps_fields ? seq_map_make(reader->body.site) : 0;
    return HTTP_HEADER;
}

static bool is_version(Slice text) {
    return slice_skip(&text, "HTTP/") && text.length == 3 && is_digit(text.bytes[0]) &&
           text.bytes[1] == '.' && is_digit(text.bytes[2]);
}

static HttpStage read_status_line(HttpReader *reader, Slice line) {
    Slice version = slice_take_until(&line, " ");
    if (!is_version(version) || version.bytes[5] != '1' || !slice_skip(&line, " "))
        return fail(reader, "the server's answer is not HTTP/1.x");
    Slice code = slice_take_until(&line, " ");
    uint64_t status;
    if (code.length != 3 || !slice_number(code, 10, 999, &status) || status < 100)
        return fail(reader, "the response has no status code");
    return begin_head(reader, version, (int)status);
}

static HttpStage read_request_line(HttpReader *reader, Slice line) {
    Site site = reader->body.site;
    Slice method = slice_take_until(&line, " ");
    slice_skip(&line, " ");
    Slice target = slice_take_until(&line, " \t#");
    if (!seq_http_is_token(method) || target.length == 0 || !seq_http_is_field_value(target) ||
        !slice_skip(&line, " ") || !is_version(line))
        return fail(reader, "a malformed request line");
    if (line.bytes[5] != '1') return http_reader_fail(reader, 505, "only HTTP/1.x is spoken here");
    reader->method = seq_string_new(site, method.bytes, method.length);
    reader->target = seq_string_new(site, target.bytes, target.length);
    return begin_head(reader, line, 0);
}

/* One item of a header's comma-separated value. */
typedef HttpStage ItemReader(HttpReader *reader, Slice item);

static HttpStage note_length(HttpReader *reader, Slice item) {
    uint64_t length;
    if (!slice_number(item, 10, MAX_STRING_BYTES, &length))
        return fail(reader, "invalid Content-Length");
    if (reader->head.has_length && length != reader->remaining)
        return fail(reader, "conflicting Content-Lengths");
    reader->head.has_length = true;
    reader->remaining = length;
    return HTTP_HEADER;
}

static HttpStage note_coding(HttpReader *reader, Slice item) {
    struct HttpHead *head = &reader->head;
    bool is_request = reader->expected.is_request, is_chunked = slice_matches(item, "chunked");
    head->has_coding = true;
    if (item.length == 0 || (!is_request && slice_matches(item, "identity"))) return HTTP_HEADER;
    if (head->is_chunked || (!is_chunked && !is_request))
        return fail(reader, "unsupported Transfer-Encoding");
    *(is_chunked ? &head->is_chunked : &head->has_other_coding) = true;
    return HTTP_HEADER;
}

static HttpStage note_connection(HttpReader *reader, Slice item) {
    reader->head.closes |= slice_matches(item, "close");
    reader->head.asks_to_stay |= slice_matches(item, "keep-alive");
    return HTTP_HEADER;
}

static HttpStage note_expectation(HttpReader *reader, Slice item) {
    if (item.length == 0 || reader->head.is_old) return HTTP_HEADER;
    reader->head.expects_continue = slice_matches(item, "100-continue");
    if (reader->head.expects_continue) return HTTP_HEADER;
    return http_reader_fail(reader, 417, "only 100-continue can be expected");
}

static ItemReader *item_reader_for(const HttpReader *reader, Slice name) {
    if (slice_matches(name, "content-length")) return note_length;
    if (slice_matches(name, "transfer-encoding")) return note_coding;
    if (slice_matches(name, "connection")) return note_connection;
    return reader->expected.is_request && slice_matches(name, "expect") ? note_expectation : NULL;
}

static HttpStage begin_framed_body(HttpReader *reader) {
    if (reader->head.is_chunked) return HTTP_CHUNK_SIZE;
    if (reader->remaining > reader->expected.max_body) return fail_for_size(reader);
    return reader->remaining > 0 ? HTTP_SIZED_BODY : HTTP_DONE;
}

static HttpStage begin_response_body(HttpReader *reader) {
    struct HttpHead *head = &reader->head;
    head->closes |= head->is_old;
    if (head->status == 101) return fail(reader, "the server switched to another protocol");
    if (head->status < 200) return HTTP_START_LINE;
    if (head->status == 204 || head->status == 304 || reader->expected.is_bodiless)
        return HTTP_DONE;
    if (head->is_chunked == head->has_length) head->closes = true; /* its end is in doubt */
    return head->is_chunked || head->has_length ? begin_framed_body(reader) : HTTP_OPEN_BODY;
}

static HttpStage begin_request_body(HttpReader *reader) {
    struct HttpHead *head = &reader->head;
    head->closes |= head->is_old && !head->asks_to_stay;
    if (!head->has_host && !head->is_old) return fail(reader, "there is no Host header");
    if (head->has_coding && (head->has_length || head->is_old || !head->is_chunked))
        return fail(reader, "the length of the body is ambiguous");
    if (head->has_other_coding)
        return http_reader_fail(reader, 501, "unsupported Transfer-Encoding");
    return begin_framed_body(reader);
}

static bool split_field(const HttpReader *reader, Slice *line, Slice *name) {
    *name = slice_take_until(line, ": \t");
    if (name->length == 0 || !slice_skip(line, ":")) return false;
    *line = slice_trim(*line);
    return !reader->expected.is_request ||
           (seq_http_is_token(*name) && seq_http_is_field_value(*line));
}

static void keep_field(HttpReader *reader, Slice name, Slice value) {
    reader->fields = seq_http_add_field(reader->body.site, reader->fields, name, value);
}

/* A response's field may run on over several lines, and may hold bytes that stand for a space. */
static void hold_back(HttpReader *reader, Slice line) {
    for (const char *c = line.bytes; reader->fields && c < line.bytes + line.length; c++)
        seq_buffer_add_byte(&reader->field, *c == '\r' || *c == '\0' ? ' ' : *c);
}

static void keep_held_field(HttpReader *reader) {
    Slice line = buffer_slice(&reader->field), name;
    if (split_field(reader, &line, &name)) keep_field(reader, name, line);
    reader->field.length = 0;
}

static HttpStage read_header(HttpReader *reader, Slice line) {
    struct HttpHead *head = &reader->head;
    bool is_request = reader->expected.is_request;
    if (line.length > 0 && is_one_of(line.bytes[0], " \t") && head->may_fold) {
        hold_back(reader, slice_of(" "));
        hold_back(reader, slice_trim(line));
        return HTTP_HEADER;
    }
    if (reader->field.length > 0) keep_held_field(reader);
    if (line.length == 0)
        return is_request ? begin_request_body(reader) : begin_response_body(reader);
    Slice name, value = line;
    if (!split_field(reader, &value, &name)) return fail(reader, "a malformed header");
    if (reader->fields && ++head->field_count > MAX_HTTP_FIELDS)
        return http_reader_fail(reader, 431, "there are more than 1,000 headers");
    if (!is_request) hold_back(reader, line);
    else keep_field(reader, name, value);
    if (is_request && slice_matches(name, "host")) {
        if (head->has_host || !seq_url_is_host(value))
            return fail(reader, "a repeated or invalid Host header");
        head->has_host = true;
    }
    ItemReader *note = item_reader_for(reader, name);
    head->may_fold = !note && !is_request;
    if (!note) return HTTP_HEADER;
    do
        if (note(reader, slice_trim(slice_take_until(&value, ","))) == HTTP_FAILED)
            return HTTP_FAILED;
    while (slice_skip(&value, ","));
    return HTTP_HEADER;
}

static HttpStage read_chunk_size(HttpReader *reader, Slice line) {
    Slice written = slice_take_until(&line, ";"), digits = slice_trim(written);
    bool is_loose = digits.bytes != written.bytes || !seq_http_is_field_value(line);
    if (!slice_number(digits, 16, MAX_STRING_BYTES, &reader->remaining) ||
        (is_loose && reader->expected.is_request))
        return fail(reader, "an invalid chunk size");
    if (reader->body.length + reader->remaining > reader->expected.max_body)
        return fail_for_size(reader);
    return reader->remaining > 0 ? HTTP_CHUNK : HTTP_TRAILER;
}

static HttpStage read_trailer(HttpReader *reader, Slice line) {
    Slice name;
    if (line.length == 0) return HTTP_DONE;
    if (!reader->expected.is_request || split_field(reader, &line, &name)) return HTTP_TRAILER;
    return fail(reader, "a malformed trailer");
}

static HttpStage read_line(HttpReader *reader, Slice line) {
    bool is_request = reader->expected.is_request;
    if (line.length > 0 && line.bytes[line.length - 1] == '\r') line.length--;
    else if (is_request && reader->stage > HTTP_HEADER)
        return fail(reader, "a line of a chunked body does not end in CRLF");
    switch (reader->stage) {
    case HTTP_START_LINE:
        if (line.length == 0) return HTTP_START_LINE; /* some end a body with a stray one */
        return is_request ? read_request_line(reader, line) : read_status_line(reader, line);
    case HTTP_HEADER: return read_header(reader, line);
    case HTTP_CHUNK_SIZE: return read_chunk_size(reader, line);
    case HTTP_CHUNK_END:
        return line.length == 0 ? HTTP_CHUNK_SIZE : fail(reader, "a chunk is longer than its size");
    default: return read_trailer(reader, line);
    }
}

static HttpStage fail_for_head_size(HttpReader *reader) {
    if (!reader->expected.is_request)
        return fail(reader, "the response headers are larger than 256 KiB");
    if (reader->stage == HTTP_START_LINE)
        return http_reader_fail(reader, 414, "the request line is longer than 64 KiB");
    return http_reader_fail(reader, 431, "the request's headers are larger than 64 KiB");
}

/* Each feed_ function takes some bytes, and returns the stage that follows them. */

static HttpStage feed_line(HttpReader *reader, Slice *bytes) {
    const char *end = memchr(bytes->bytes, '\n', bytes->length);
    Slice line = slice_take(bytes, end ? (size_t)(end - bytes->bytes) + 1 : bytes->length);
    reader->head_size += line.length;
    if (reader->head_size > (reader->expected.is_request ? MAX_HTTP_REQUEST_HEAD : MAX_HTTP_HEAD))
        return fail_for_head_size(reader);
    if (!end || reader->line.length > 0) {
        buffer_add_slice(&reader->line, line);
        if (!end) return reader->stage;
        line = buffer_slice(&reader->line);
        reader->line.length = 0;
    }
    line.length--;
    return read_line(reader, line);
}

static HttpStage feed_body(HttpReader *reader, Slice *bytes) {
    bool is_open = reader->stage == HTTP_OPEN_BODY;
    size_t count = is_open || bytes->length < reader->remaining ? bytes->length : reader->remaining;
    if (reader->body.length + count > reader->expected.max_body) return fail_for_size(reader);
    buffer_add_slice(&reader->body, slice_take(bytes, count));
    reader->head_size = 0;
    if (is_open || (reader->remaining -= count) > 0) return reader->stage;
    return reader->stage == HTTP_CHUNK ? HTTP_CHUNK_END : HTTP_DONE;
}

void seq_http_reader_feed(HttpReader *reader, Slice *bytes) {
    while (bytes->length > 0 && !http_reader_is_finished(reader)) {
        HttpStage stage = reader->stage;
        bool is_body = stage == HTTP_SIZED_BODY || stage == HTTP_OPEN_BODY || stage == HTTP_CHUNK;
        reader->stage = is_body ? feed_body(reader, bytes) : feed_line(reader, bytes);
    }
}

void seq_http_reader_end(HttpReader *reader) {
    reader->head.closes = true;
    if (reader->stage == HTTP_OPEN_BODY) reader->stage = HTTP_DONE;
    else if (!http_reader_is_finished(reader))
        fail(reader, reader->expected.is_request
                         ? "the request was cut short"
                         : "the server closed the connection before the response ended");
}
