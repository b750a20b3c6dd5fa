/* `net.http.serve`: a strand for each connection, which reads a request, runs the handler and
 * writes its response, again and again. */
#include "http_server.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "completion.h"
#include "stream.h"

enum {
    MIN_HTTP_BODY_RATE = 1000, /* bytes a second */
    REFUSAL_GRACE_MS = 2000,   /* for a client that is still sending to see its answer */
    SMALL_BODY = 16 * 1024,    /* goes out in one write with the head */
    PIECE = 256 * 1024,        /* of a response, which the client must take within the idle time */
    SWEEPS_PER_IDLE_TIME = 16,
    SHOWN_TARGET_BYTES = 200,
};

static uint64_t idle_ms = 60000, read_ms = 10000, max_body = MAX_HTTP_BODY;

static void configure(void) {
    idle_ms = seq_setting("SEQ_HTTP_IDLE_TIMEOUT_MS", idle_ms);
    read_ms = seq_setting("SEQ_HTTP_READ_TIMEOUT_MS", read_ms);
    max_body = seq_setting("SEQ_HTTP_MAX_BODY", max_body);
    if (max_body > MAX_STRING_BYTES) max_body = MAX_STRING_BYTES;
}

typedef struct Connection Connection;

typedef struct {
    Site site;
    Handle listener;
    Value handler;
    Completion completion; /* whose lock also guards the list */
    Connection *connections;
    _Atomic uint32_t sweeps; /* the clock for idle connections, which spares each a timer */
} Server;

struct Connection {
    Server *server;
    Connection *next, **link;
    Handle stream;
    Value peer;
    HttpReader request;
    Buffer ahead; /* what came after the last request, from `taken` on */
    size_t taken;
    Slice arrived;
    bool has_served;
    _Atomic uint32_t idle_since; /* in sweeps */
};

static bool has_begun(const HttpReader *request) {
    return request->stage != HTTP_START_LINE || request->line.length > 0;
}

static bool is_overdue(const Connection *connection) {
    return PEEK(connection->server->sweeps) - PEEK(connection->idle_since) > SWEEPS_PER_IDLE_TIME;
}

/* ---- Writing ---- */

static bool send_bytes(Connection *connection, Slice bytes) {
    while (bytes.length > 0) {
        Slice piece = slice_take(&bytes, bytes.length < PIECE ? bytes.length : PIECE);
        if (seq_stream_write(connection->server->site, connection->stream, piece.bytes,
                             piece.length, seq_after_ms(idle_ms)))
            return false;
    }
    return true;
}

static bool send_file(Connection *connection, const FilePart *file, Buffer *piece) {
    for (int64_t done = 0; done < file->length; done += PIECE) {
        piece->length = 0;
        size_t length = (size_t)(file->length - done < PIECE ? file->length - done : PIECE);
        if (!seq_http_read_file(file, done, length, piece) ||
            !send_bytes(connection, buffer_slice(piece)))
            return false;
    }
    return true;
}

static bool send_message(Connection *connection, Buffer *head, Value body) {
    const FilePart *file = seq_http_file_part(body);
    Slice rest = seq_kind(body) == KIND_STRING ? seq_slice(body) : slice_of("");
    if (rest.length <= SMALL_BODY) buffer_add_slice(head, slice_take(&rest, rest.length));
    return send_bytes(connection, buffer_slice(head)) &&
           (file ? send_file(connection, file, head) : send_bytes(connection, rest));
}

static void log_failure(const Connection *connection, const Buffer *complaint) {
    const HttpReader *request = &connection->request;
    Site site = connection->server->site;
    Buffer text = {.site = site};
    if (complaint->length > 0) {
        seq_buffer_add_text(&text, "error: net.http.serve: the handler's response is not valid: ");
        buffer_add_slice(&text, buffer_slice(complaint));
        const SiteInfo *place = &seq_program.sites[site];
        seq_buffer_format(&text, "\n  --> %s:%" PRIu32 ":%" PRIu32 "\n",
                          seq_program.texts + place->file, place->line, place->column);
    }
    Slice path = seq_slice(request->target);
    path = slice_take_until(&path, "?"); /* a query may hold secrets */
    if (path.length > SHOWN_TARGET_BYTES) path.length = SHOWN_TARGET_BYTES;
    seq_buffer_format(&text, "   = note: %.20s ", seq_terminated(request->method));
    seq_print_escaped(&text, path, false);
    seq_buffer_add_text(&text, " was answered with 500\n");
    seq_write_stream(fileno(stderr), buffer_slice(&text));
    seq_buffer_discard(&text);
}

/* Consumes the response, which is ABSENT after a run-time error. Returns whether the connection
 * goes on. */
static bool respond(Connection *connection, Value response) {
    Server *server = connection->server;
    const HttpReader *request = &connection->request;
    HttpReply reply = {
        .is_head = request->method && seq_slice_is(seq_slice(request->method), "HEAD"),
        .is_old = request->head.is_old,
        .closes = request->head.closes || request->stage == HTTP_FAILED ||
                  !socket_is_open(server->listener),
    };
    Buffer head = {.site = server->site}, complaint = {.site = server->site};
    seq_buffer_reserve(&head, 200);
    if (response == ABSENT || !seq_http_write_response(&head, response, &reply, &complaint)) {
        log_failure(connection, &complaint);
        seq_buffer_discard(&complaint);
        seq_release(response);
        response = seq_http_plain_response(server->site, 500, "");
        seq_http_write_response(&head, response, &reply, &complaint);
    }
    bool is_sent = send_message(connection, &head, reply.body);
    seq_buffer_discard(&head);
    seq_release(response);
    if (!is_sent) seq_socket_close(connection->stream);
    return is_sent && !reply.closes;
}

/* ---- Reading ---- */

/* Waiting for another request ends with the idle time, or when the listener closes. */
static int attempt_receive(Socket *socket, void *argument) {
    Connection *connection = argument;
    connection->arrived.length = SCRATCH_SIZE;
    bool is_serving = socket_is_open(connection->server->listener);
    if ((is_serving && !is_overdue(connection)) || has_begun(&connection->request))
        return seq_stream_attempt_read(socket, &connection->arrived);
    socket->is_drained = false; /* the poller may be behind */
    int outcome = seq_stream_attempt_read(socket, &connection->arrived);
    return outcome == MUST_READ ? (is_serving ? ETIMEDOUT : ECANCELED) : outcome;
}

static void read_what_came_ahead(Connection *connection) {
    Slice rest = buffer_slice(&connection->ahead);
    if (rest.length == 0) return;
    slice_take(&rest, connection->taken);
    seq_http_reader_feed(&connection->request, &rest);
    connection->taken = rest.length > 0 ? connection->ahead.length - rest.length : 0;
    if (rest.length == 0) seq_buffer_discard(&connection->ahead);
}

/* The head has a fixed time from its first byte. The body starts with as much, and earns more as
 * it comes, but can save up no more than that. */
typedef struct {
    enum { AWAITING, IN_HEAD, IN_BODY } phase;
    Instant deadline;
    size_t body_length;
} Pace;

static void keep_pace(Pace *pace, const HttpReader *request) {
    unsigned phase = request->stage > HTTP_HEADER ? IN_BODY
                     : has_begun(request)         ? IN_HEAD
                                                  : AWAITING;
    if (phase != pace->phase) {
        pace->deadline = phase == AWAITING ? NEVER : seq_after_ms(read_ms);
    } else if (phase == IN_BODY && pace->deadline != NEVER) {
        Instant earned = (Instant)(request->body.length - pace->body_length) *
                         (SECOND / MIN_HTTP_BODY_RATE);
        pace->deadline = earlier(pace->deadline, seq_after_ms(read_ms) - earned) + earned;
    }
    pace->phase = phase;
    pace->body_length = request->body.length;
}

/* Returns whether there is something to answer: a request, or the reader's failure. */
static bool read_request(Connection *connection) {
    HttpReader *request = &connection->request;
    Pace pace = {AWAITING, NEVER, 0};
    POKE(connection->idle_since, PEEK(connection->server->sweeps));
    read_what_came_ahead(connection);
    while (!http_reader_is_finished(request)) {
        if (request->stage > HTTP_HEADER && request->head.expects_continue) {
            request->head.expects_continue = false;
            if (!send_bytes(connection, slice_of("HTTP/1.1 100 Continue\r\n\r\n"))) return false;
        }
        keep_pace(&pace, request);
        int error = seq_socket_do(connection->server->site, connection->stream, attempt_receive,
                                  connection, pace.deadline);
        /* Between requests, a 408 could be taken for the answer to the next. */
        if (error == ETIMEDOUT && (has_begun(request) || !connection->has_served)) {
            http_reader_fail(request, 408, "the request did not come in time");
            break;
        }
        Slice *bytes = &connection->arrived;
        if (error || (bytes->length == 0 && !has_begun(request))) return false;
        if (bytes->length == 0) seq_http_reader_end(request);
        seq_http_reader_feed(request, bytes);
        buffer_add_slice(&connection->ahead, *bytes);
    }
    return true;
}

/* ---- A connection's life ---- */

/* What a failed handler held is never released, and a client could make that a large body. But
 * one that was never shared can be reached only from the handler's dead frames. */
static void reclaim(Value body) {
    if (seq_count(body) > 1) seq_object(body)->count = 1;
    seq_release(body);
}

/* Consumes the request. Gives ABSENT after a run-time error. */
static Value run_handler(const Server *server, Value request) {
    Value body = seq_retain(map_lookup(server->site, request, LITERAL("body")));
    Value stack = seq_append(server->site, seq_variant_new(server->site, SYMBOL_LIST, 2), request);
    if (!seq_try(server->site, seq_retain(server->handler), stack, &stack))
        return reclaim(body), ABSENT;
    seq_release(body);
    uint32_t depth = seq_field_count(stack);
    Value response = depth > 0 ? seq_retain(seq_field(stack, depth - 1)) : 0;
    seq_release(stack);
    return response;
}

static bool serve_request(Connection *connection) {
    Server *server = connection->server;
    HttpReader *request = &connection->request;
    *request = seq_http_reader(server->site, (HttpExpectation){true, true, .max_body = max_body});
    if (!read_request(connection)) return false;
    bool is_read = request->stage == HTTP_DONE;
    Value map = is_read ? seq_http_request_map(request, connection->peer) : ABSENT;
    connection->has_served = true;
    return respond(connection,
                   map != ABSENT
                       ? run_handler(server, map)
                       : seq_http_plain_response(server->site, request->refusal, request->failure));
}

static void serve_connection(void *argument) {
    Connection *connection = argument;
    Server *server = connection->server;
    Address address = {0};
    char text[INET6_ADDRSTRLEN];
    seq_stream_peer(connection->stream, &address);
    connection->peer = seq_string_from_c(server->site, seq_address_format(&address, text));
    while (serve_request(connection)) seq_http_reader_discard(&connection->request);

    bool may_be_sending = connection->request.stage == HTTP_FAILED || connection->ahead.length > 0;
    seq_http_reader_discard(&connection->request);
    seq_buffer_discard(&connection->ahead);
    seq_release(connection->peer);
    seq_stream_finish(server->site, connection->stream, may_be_sending ? REFUSAL_GRACE_MS : 0);
    pthread_mutex_lock(&server->completion.lock);
    if ((*connection->link = connection->next)) connection->next->link = connection->link;
    pthread_mutex_unlock(&server->completion.lock);
    seq_free(connection, sizeof *connection);
    completion_leave(&server->completion);
}

static void admit(Server *server, Handle stream) {
    Connection *connection = seq_allocate(server->site, sizeof *connection);
    *connection = (Connection){
        .server = server,
        .link = &server->connections,
        .stream = stream,
        .ahead = {.site = server->site},
    };
    completion_enter(&server->completion);
    pthread_mutex_lock(&server->completion.lock);
    if ((connection->next = server->connections)) connection->next->link = &connection->next;
    server->connections = connection;
    pthread_mutex_unlock(&server->completion.lock);
    seq_spawn_call(server->site, serve_connection, connection);
}

/* Has connections look whether they should go on waiting. */
static void wake_connections(Server *server, bool is_closing) {
    pthread_mutex_lock(&server->completion.lock);
    for (Connection *each = server->connections; each; each = each->next)
        if (is_closing || is_overdue(each)) seq_socket_wake(each->stream);
    pthread_mutex_unlock(&server->completion.lock);
}

static void admit_until_sweep(Server *server) {
    Instant sweep = seq_after_ms(idle_ms / SWEEPS_PER_IDLE_TIME + 1);
    for (int error = 0; error != ETIMEDOUT && error != EBADF;) {
        Handle stream;
        error = seq_stream_accept(server->site, server->listener, SOCKET_PRIVATE, sweep, &stream);
        if (!error) admit(server, stream);
    }
}

void seq_net_http_serve(Site site, int64_t listener, Value handler) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure);
    /* A listener that another strand has already closed is no error. */
    if (listener <= 0 || seq_socket_find(listener, SOCKET_STREAM | SOCKET_DATAGRAM).socket)
        seq_fault_help(site, "if making the listener gave false, os.last-error says why",
                       "socket %" PRId64 " is not a listener", listener);
    seq_share(handler);
    Server server = {
        .site = site,
        .listener = seq_socket_find(listener, SOCKET_LISTENER),
        .handler = handler,
        .completion = COMPLETION,
    };
    for (bool is_closing = false; !is_closing;) {
        admit_until_sweep(&server);
        BUMP(server.sweeps, 1);
        is_closing = !socket_is_open(server.listener);
        wake_connections(&server, is_closing);
    }
    completion_wait(site, &server.completion);
}
