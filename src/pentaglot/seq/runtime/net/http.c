/* The net.http words. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "http_pool.h"
#include "http_reader.h"
#include "http_request.h"
#include "stream.h"
#include "tls.h"

enum { SMALL_BODY = 16 * 1024 }; /* goes out in one write with the head */

static uint64_t timeout_ms = 30000;
static bool allows_private;

static void configure(void) {
    timeout_ms = seq_setting("SEQ_HTTP_REQUEST_TIMEOUT_MS", timeout_ms);
    const char *setting = getenv("SEQ_HTTP_ALLOW_PRIVATE");
    allows_private = setting && strcmp(setting, "1") == 0;
}

typedef struct {
    Site site;
    HttpRequest request;
    Instant deadline;
    Handle connection;
    bool has_heard; /* anything at all from the server */
    HttpReader response;
    Buffer error;
} Exchange;

/* Records why there is no response, and is false. */
#define FAIL(exchange, ...) (seq_buffer_format(&(exchange)->error, __VA_ARGS__), false)

static bool fail_connection(Exchange *exchange, int error) {
    if (seq_now() >= exchange->deadline)
        return FAIL(exchange, "Connection error: timed out after %" PRIu64 " ms", timeout_ms);
    return FAIL(exchange, "Connection error: %s", seq_socket_reason(error));
}

static bool check_request(Exchange *exchange, Slice text) {
    Url *url = &exchange->request.url;
    const char *fault = seq_url_parse(text, url);
    if (fault) return FAIL(exchange, "Invalid URL: %s", fault);
    if (!url->is_http)
        return FAIL(exchange, "Blocked scheme '%.*s': only http/https allowed",
                    (int)url->scheme.length, url->scheme.bytes);
    if (!allows_private && seq_host_is_local(url->origin.host))
        return FAIL(exchange, "Blocked: localhost access not allowed");
    Slice type = exchange->request.content_type;
    for (size_t i = 0; i < type.length; i++)
        if (is_control(type.bytes[i]) && type.bytes[i] != '\t')
            return FAIL(exchange, "Blocked: the content type holds a line break or another "
                                  "control character");
    return true;
}

/* The addresses that are checked are the ones then used, so a name cannot change in between. */
static bool find_addresses(Exchange *exchange, Addresses *addresses) {
    const char *host = exchange->request.url.origin.host;
    if (!seq_resolve(exchange->site, host, addresses, exchange->deadline))
        return FAIL(exchange, "DNS resolution failed for %s", host);
    char text[INET6_ADDRSTRLEN];
    for (size_t i = 0; i < addresses->count && !allows_private; i++)
        if (seq_address_is_private(&addresses->each[i]))
            return FAIL(exchange, "Blocked: %s resolves to private/internal IP %s", host,
                        seq_address_format(&addresses->each[i], text));
    return true;
}

static bool open_connection(Exchange *exchange) {
    const Origin *origin = &exchange->request.url.origin;
    Addresses addresses;
    if (!find_addresses(exchange, &addresses)) return false;
    int error = seq_stream_connect(exchange->site, &addresses, origin->port, SOCKET_PRIVATE,
                                   exchange->deadline, &exchange->connection);
    if (error) return fail_connection(exchange, error);
    const char *reason;
    if (origin->is_secure && !seq_tls_start(exchange->site, exchange->connection, origin->host,
                                            exchange->deadline, &reason))
        return FAIL(exchange, "TLS handshake failed: %s", reason);
    return true;
}

static int send_request(Exchange *exchange) {
    Buffer head = {.site = exchange->site};
    Slice body = exchange->request.body;
    seq_http_write_head(&head, &exchange->request);
    if (body.length <= SMALL_BODY) seq_buffer_add(&head, body.bytes, body.length);
    int error = seq_stream_write(exchange->site, exchange->connection, head.bytes, head.length,
                                 exchange->deadline);
    seq_buffer_discard(&head);
    if (error || body.length <= SMALL_BODY) return error;
    return seq_stream_write(exchange->site, exchange->connection, body.bytes, body.length,
                            exchange->deadline);
}

static int receive_response(Exchange *exchange) {
    while (!http_reader_is_finished(&exchange->response)) {
        Value piece;
        int error = seq_stream_read(exchange->site, exchange->connection, SCRATCH_SIZE,
                                    exchange->deadline, &piece);
        if (error) return error;
        Slice bytes = seq_slice(piece);
        if (bytes.length > 0) seq_http_reader_feed(&exchange->response, bytes);
        else seq_http_reader_end(&exchange->response);
        exchange->has_heard |= bytes.length > 0;
        seq_release(piece);
    }
    return 0;
}

/* A server may answer, with 413 say, and hang up before it has the whole request. */
static bool converse(Exchange *exchange) {
    HttpReader *response = &exchange->response;
    int send_error = send_request(exchange), error = receive_response(exchange);
    if (send_error) response->head.closes = true;
    if (response->stage == HTTP_DONE) return true;
    if (send_error || error) return fail_connection(exchange, send_error ? send_error : error);
    return FAIL(exchange, "Connection error: %s", response->failure);
}

/* A server may close an idle connection just as it is used again. Whether it acted on the request
 * is then unknown, so only one that is safe to repeat is sent again. */
static bool may_repeat(const Exchange *exchange) {
    return !exchange->has_heard && strcmp(exchange->request.method, "POST") != 0 &&
           seq_now() < exchange->deadline;
}

static bool fetch(Exchange *exchange) {
    exchange->connection = seq_http_pool_take(&exchange->request.url.origin);
    if (exchange->connection.socket) {
        if (converse(exchange)) return true;
        if (!may_repeat(exchange)) return false;
        seq_socket_close(exchange->connection);
        seq_buffer_discard(&exchange->error);
        exchange->response = seq_http_reader(exchange->site);
    }
    return open_connection(exchange) && converse(exchange);
}

static Value result_of(Exchange *exchange, bool is_answered) {
    Site site = exchange->site;
    int status = is_answered ? exchange->response.head.status : 0;
    Value body = is_answered ? seq_buffer_finish(&exchange->response.body) : seq_empty_string();
    Value map = seq_map_make(site);
    map = seq_map_put(site, map, "status", seq_from_int(status));
    map = seq_map_put(site, map, "body", body);
    bool is_ok = status >= 200 && status <= 299;
    if (!is_answered) seq_fail("%.*s", (int)exchange->error.length, exchange->error.bytes);
    else if (!is_ok) seq_fail("the server answered with status %d", status);
    map = seq_map_put(site, map, "ok", seq_from_bool(is_ok));
    return is_answered ? map : seq_map_put(site, map, "error", seq_buffer_finish(&exchange->error));
}

static Value perform(Site site, Value url, HttpRequest request) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure);
    Exchange exchange = {
        .site = site,
        .request = request,
        .deadline = seq_after_ms(timeout_ms),
        .response = seq_http_reader(site),
        .error = {.site = site},
    };
    bool is_answered = check_request(&exchange, seq_slice(url)) && fetch(&exchange);
    if (is_answered && !exchange.response.head.closes)
        seq_http_pool_put(&exchange.request.url.origin, exchange.connection);
    else seq_socket_close(exchange.connection);
    Value result = result_of(&exchange, is_answered);
    seq_http_reader_discard(&exchange.response);
    return result;
}

static HttpRequest with_body(const char *method, Value body, Value type) {
    return (HttpRequest){.method = method,
                         .has_body = true,
                         .body = seq_slice(body),
                         .content_type = seq_slice(type)};
}

Value seq_net_http_get(Site site, Value url) {
    return perform(site, url, (HttpRequest){.method = "GET"});
}

Value seq_net_http_delete(Site site, Value url) {
    return perform(site, url, (HttpRequest){.method = "DELETE"});
}

Value seq_net_http_post(Site site, Value url, Value body, Value type) {
    return perform(site, url, with_body("POST", body, type));
}

Value seq_net_http_put(Site site, Value url, Value body, Value type) {
    return perform(site, url, with_body("PUT", body, type));
}
