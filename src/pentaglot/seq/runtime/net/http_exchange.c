#include "http_exchange.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "completion.h"
#include "http_pool.h"
#include "stream.h"
#include "tls.h"

enum { SMALL_BODY = 16 * 1024 }; /* goes out in one write with the head */

static bool allows_private;

static void configure(void) {
    const char *setting = getenv("SEQ_HTTP_ALLOW_PRIVATE");
    allows_private = setting && strcmp(setting, "1") == 0;
}

static bool fail_connection(Exchange *exchange, int error) {
    if (seq_now() >= exchange->deadline)
        return FAIL(exchange, "Connection error: timed out after %" PRIu64 " ms",
                    exchange->timeout_ms);
    return FAIL(exchange, "Connection error: %s", seq_socket_reason(error));
}

bool seq_http_fail_for_size(Exchange *exchange) {
    size_t most = exchange->expected.max_body;
    bool is_round = most > 0 && most % MEGABYTE == 0;
    return FAIL(exchange, "Connection error: the response body is larger than %zu %s",
                is_round ? most / MEGABYTE : most, is_round ? "MiB" : "bytes");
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
    if (!seq_http_is_field_value(exchange->request.content_type))
        return FAIL(exchange, "Blocked: the content type holds a line break or another "
                              "control character");
    return true;
}

static bool look_up(Exchange *exchange, const char *host, Addresses *addresses) {
    return seq_resolve(exchange->site, host, addresses, exchange->deadline) ||
           FAIL(exchange, "DNS resolution failed for %s", host);
}

static bool are_allowed(Exchange *exchange, const Addresses *addresses) {
    char text[INET6_ADDRSTRLEN];
    for (size_t i = 0; i < addresses->count && !allows_private; i++)
        if (seq_address_is_private(&addresses->each[i]))
            return FAIL(exchange, "Blocked: %s resolves to private/internal IP %s",
                        exchange->request.url.origin.host,
                        seq_address_format(&addresses->each[i], text));
    return true;
}

/* The addresses that are checked are the ones then used, so a name cannot change in between.
 * A proxy looks the name up for itself, and may know names that this machine does not. */
static bool find_addresses(Exchange *exchange, Addresses *addresses) {
    const Origin *origin = &exchange->request.url.origin;
    if (!origin->is_proxied)
        return look_up(exchange, origin->host, addresses) && are_allowed(exchange, addresses);
    bool is_known =
        !allows_private && seq_resolve(exchange->site, origin->host, addresses, exchange->deadline);
    return (!is_known || are_allowed(exchange, addresses)) &&
           look_up(exchange, exchange->proxy.origin.host, addresses);
}

static void expect(Exchange *exchange, HttpExpectation expected) {
    seq_http_reader_discard(&exchange->response);
    exchange->response = seq_http_reader(exchange->site, expected);
    exchange->has_heard = false;
}

static int send_all(Exchange *exchange, Slice bytes) {
    return seq_stream_write(exchange->site, exchange->connection, bytes.bytes, bytes.length,
                            exchange->deadline);
}

static int receive_response(Exchange *exchange) {
    HttpReader *response = &exchange->response;
    while (!http_reader_is_finished(response)) {
        Slice bytes;
        int error = seq_stream_read(exchange->site, exchange->connection, SCRATCH_SIZE,
                                    exchange->deadline, &bytes);
        if (error) return error;
        exchange->has_heard |= bytes.length > 0;
        if (bytes.length > 0) seq_http_reader_feed(response, &bytes);
        else seq_http_reader_end(response);
        if (bytes.length > 0) response->head.closes = true; /* what follows was not asked for */
    }
    return 0;
}

/* A server may answer, with 413 say, and hang up before it has the whole request. */
static bool is_answered(Exchange *exchange, int send_error, int error) {
    HttpReader *response = &exchange->response;
    if (send_error) response->head.closes = true;
    if (response->stage == HTTP_DONE) return true;
    if (send_error || error) return fail_connection(exchange, send_error ? send_error : error);
    if (response->refusal == 413) return seq_http_fail_for_size(exchange);
    return FAIL(exchange, "Connection error: %s", response->failure);
}

static bool open_tunnel(Exchange *exchange) {
    Buffer head = {.site = exchange->site};
    seq_http_write_connect(&head, &exchange->request.url.origin, &exchange->proxy);
    expect(exchange, (HttpExpectation){.is_bodiless = true});
    int send_error = send_all(exchange, buffer_slice(&head));
    seq_buffer_discard(&head);
    if (!is_answered(exchange, send_error, receive_response(exchange))) return false;
    int status = exchange->response.head.status;
    return status < 300 ||
           FAIL(exchange, "Connection error: the proxy answered with status %d", status);
}

static bool open_connection(Exchange *exchange) {
    const Origin *origin = &exchange->request.url.origin;
    Addresses addresses;
    if (!find_addresses(exchange, &addresses)) return false;
    int port = origin->is_proxied ? exchange->proxy.origin.port : origin->port;
    int error = seq_stream_connect(exchange->site, &addresses, port, SOCKET_PRIVATE,
                                   exchange->deadline, &exchange->connection);
    if (error && origin->is_proxied)
        return FAIL(exchange, "Connection error: cannot reach the proxy at port %d of %s: %s", port,
                    exchange->proxy.origin.host, seq_socket_reason(error));
    if (error) return fail_connection(exchange, error);
    if (!origin->is_secure) return true;
    if (origin->is_proxied && !open_tunnel(exchange)) return false;
    const char *reason;
    return seq_tls_start(exchange->site, exchange->connection, origin->host, exchange->deadline,
                         &reason) ||
           FAIL(exchange, "TLS handshake failed: %s", reason);
}

/* A large body is sent by a strand of its own, so that an answer that comes meanwhile is seen. */
typedef struct {
    Exchange *exchange;
    int error;
    _Atomic bool is_over;
    Completion completion;
} Upload;

static void upload(void *argument) {
    Upload *job = argument;
    job->error = send_all(job->exchange, job->exchange->request.body);
    job->is_over = true;
    completion_leave(&job->completion);
}

static bool converse_while_uploading(Exchange *exchange) {
    HttpReader *response = &exchange->response;
    Upload job = {.exchange = exchange, .completion = COMPLETION};
    completion_enter(&job.completion);
    seq_spawn_call(exchange->site, upload, &job);
    int error = receive_response(exchange);
    /* A server that has agreed early still gets the rest. */
    bool is_wanted = response->stage == HTTP_DONE && response->head.status < 300;
    bool is_stopped = !is_wanted && !job.is_over && seq_socket_close(exchange->connection);
    completion_wait(exchange->site, &job.completion);
    response->head.closes |= is_stopped;
    return is_answered(exchange, is_stopped ? 0 : job.error, error);
}

static bool converse(Exchange *exchange) {
    const HttpRequest *request = &exchange->request;
    bool is_relayed = request->url.origin.is_proxied && !request->url.origin.is_secure;
    bool is_small = request->body.length <= SMALL_BODY;
    Buffer head = {.site = exchange->site};
    seq_http_write_head(&head, request, is_relayed ? &exchange->proxy : NULL);
    if (is_small) buffer_add_slice(&head, request->body);
    exchange->expected.is_bodiless = seq_slice_is(request->method, "HEAD");
    expect(exchange, exchange->expected);
    int send_error = send_all(exchange, buffer_slice(&head));
    seq_buffer_discard(&head);
    if (!is_small && !send_error) return converse_while_uploading(exchange);
    return is_answered(exchange, send_error, receive_response(exchange));
}

/* A server may close an idle connection just as it is used again. Whether it acted on the request
 * is then unknown, so only one that is safe to repeat is sent again. */
static bool may_repeat(const Exchange *exchange) {
    static const char *const IDEMPOTENT[] = {"GET", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE"};
    for (size_t i = 0; i < COUNT_OF(IDEMPOTENT); i++)
        if (seq_slice_is(exchange->request.method, IDEMPOTENT[i]))
            return !exchange->has_heard && seq_now() < exchange->deadline;
    return false;
}

static bool fetch(Exchange *exchange) {
    exchange->connection = seq_http_pool_take(&exchange->request.url.origin);
    if (exchange->connection.socket) {
        if (converse(exchange)) return true;
        if (!may_repeat(exchange)) return false;
        seq_socket_close(exchange->connection);
        seq_buffer_discard(&exchange->error);
    }
    return open_connection(exchange) && converse(exchange);
}

bool seq_http_exchange(Exchange *exchange, Slice url) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure);
    exchange->connection = (Handle){0};
    bool has_response = check_request(exchange, url) &&
                        (!exchange->may_use_proxy || seq_http_choose_proxy(exchange)) &&
                        fetch(exchange);
    const struct HttpHead *head = &exchange->response.head;
    if (has_response && !head->closes)
        seq_http_pool_put(&exchange->request.url.origin, exchange->connection);
    else if (has_response && head->status < 300 && exchange->request.body.length > SMALL_BODY)
        seq_stream_finish(exchange->site, exchange->connection, 0);
    else seq_socket_close(exchange->connection);
    seq_buffer_discard(&exchange->proxy_text);
    return has_response;
}
