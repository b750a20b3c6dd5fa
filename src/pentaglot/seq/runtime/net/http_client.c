/* The HTTP client's words: what they are given, redirects, and what they give. */
#include <inttypes.h>

#include "http_exchange.h"

enum { DEFAULT_REDIRECTS = 10 };

static uint64_t timeout_ms = 30000;

static void configure(void) { timeout_ms = seq_setting("SEQ_HTTP_REQUEST_TIMEOUT_MS", timeout_ms); }

static void begin(Exchange *exchange, Site site, const char *method) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, configure);
    *exchange = (Exchange){
        .site = site,
        .request = {.method = slice_of(method), .fields = ABSENT},
        .expected = {.max_body = MAX_HTTP_BODY},
        .timeout_ms = timeout_ms,
        .deadline = seq_after_ms(timeout_ms),
        .error = {.site = site},
        .proxy_text = {.site = site},
    };
}

static Value conclude(Exchange *exchange, bool is_answered) {
    Site site = exchange->site;
    int status = is_answered ? exchange->response.head.status : 0;
    Value body = is_answered ? seq_buffer_finish(&exchange->response.body) : seq_empty_string();
    seq_http_reader_discard(&exchange->response);
    Value map = seq_map_make(site);
    map = seq_map_put(site, map, "status", seq_from_int(status));
    map = seq_map_put(site, map, "body", body);
    bool is_ok = status >= 200 && status <= 299;
    if (!is_answered) seq_fail("%.*s", (int)exchange->error.length, exchange->error.bytes);
    else if (!is_ok) seq_fail("the server answered with status %d", status);
    map = seq_map_put(site, map, "ok", seq_from_bool(is_ok));
    return is_answered ? map : seq_map_put(site, map, "error", seq_buffer_finish(&exchange->error));
}

/* ---- The four plain words ---- */

static Value perform(Site site, const char *method, Value url, Value body, Value type) {
    Exchange exchange;
    begin(&exchange, site, method);
    if ((exchange.request.has_body = body != ABSENT)) {
        exchange.request.body = seq_slice(body);
        exchange.request.content_type = seq_slice(type);
    }
    return conclude(&exchange, seq_http_exchange(&exchange, seq_slice(url)));
}

Value seq_net_http_get(Site site, Value url) { return perform(site, "GET", url, ABSENT, ABSENT); }

Value seq_net_http_delete(Site site, Value url) {
    return perform(site, "DELETE", url, ABSENT, ABSENT);
}

Value seq_net_http_post(Site site, Value url, Value body, Value type) {
    return perform(site, "POST", url, body, type);
}

Value seq_net_http_put(Site site, Value url, Value body, Value type) {
    return perform(site, "PUT", url, body, type);
}

/* ---- net.http.request ---- */

/* These two leave the default if the key is absent. */

static bool read_text(Exchange *exchange, Value options, Value key, Slice *text) {
    Value value = map_lookup(exchange->site, options, key);
    if (value == ABSENT) return true;
    if (seq_kind(value) != KIND_STRING)
        return FAIL(exchange, "Invalid request: \"%s\" must be a String", seq_bytes(key));
    *text = seq_slice(value);
    return true;
}

static bool read_count(Exchange *exchange, Value options, Value key, int least, uint64_t *count) {
    Value value = map_lookup(exchange->site, options, key);
    if (value == ABSENT) return true;
    if (!seq_is_int(value) || seq_to_int(value) < least)
        return FAIL(exchange, "Invalid request: \"%s\" must be an Int of at least %d",
                    seq_bytes(key), least);
    *count = (uint64_t)seq_to_int(value);
    return true;
}

static void note_host(void *count, Slice name, UNUSED Slice value) {
    *(int *)count += slice_matches(name, "host");
}

static bool check_fields(Exchange *exchange) {
    Buffer complaint = {.site = exchange->site};
    int hosts = 0;
    bool is_fit = seq_http_each_field(exchange->request.fields, note_host, &hosts, &complaint) ||
                  FAIL(exchange, "Invalid request: %.*s", (int)complaint.length, complaint.bytes);
    seq_buffer_discard(&complaint);
    return is_fit && (hosts < 2 || FAIL(exchange, "Invalid request: it has two Host headers"));
}

static bool read_options(Exchange *exchange, Value options, Slice *url, uint64_t *redirects) {
    HttpRequest *request = &exchange->request;
    uint64_t max_body = MAX_HTTP_BODY;
    if (!read_text(exchange, options, LITERAL("url"), url) ||
        !read_text(exchange, options, LITERAL("method"), &request->method) ||
        !read_text(exchange, options, LITERAL("body"), &request->body) ||
        !read_count(exchange, options, LITERAL("timeout-ms"), 1, &exchange->timeout_ms) ||
        !read_count(exchange, options, LITERAL("max-body"), 0, &max_body) ||
        !read_count(exchange, options, LITERAL("max-redirects"), 0, redirects))
        return false;
    if (!url->bytes) return FAIL(exchange, "Invalid request: it has no \"url\"");
    Slice method = request->method;
    if (!seq_http_is_token(method) || seq_slice_is(method, "CONNECT"))
        return FAIL(exchange, "Invalid request: \"method\" must be one word, and not CONNECT");
    request->has_body = request->body.length > 0 || seq_slice_is(method, "POST") ||
                        seq_slice_is(method, "PUT") || seq_slice_is(method, "PATCH");
    request->fields = map_lookup(exchange->site, options, LITERAL("headers"));
    request->takes_gzip = exchange->may_use_proxy = exchange->expected.keeps_fields = true;
    size_t ceiling = MAX_STRING_BYTES - MEGABYTE; /* unpacking overshoots a little */
    exchange->expected.max_body = max_body < ceiling ? max_body : ceiling;
    exchange->deadline = seq_after_ms(exchange->timeout_ms);
    return check_fields(exchange);
}

/* Where the response sends us; "" if it is the answer itself. */
static Slice location_of(const Exchange *exchange) {
    int status = exchange->response.head.status;
    if (status < 301 || status > 308 || (status > 303 && status < 307)) return slice_of("");
    return map_text(exchange->site, exchange->response.fields, LITERAL("location"));
}

/* Changes the request as RFC 9110, section 15.4 says, and gives its new URL. */
static Buffer redirect(Exchange *exchange) {
    HttpRequest *request = &exchange->request;
    Buffer text = {.site = exchange->site};
    seq_url_resolve(&text, &request->url, location_of(exchange));
    Url next;
    seq_url_parse(buffer_slice(&text), &next); /* the next exchange refuses a bad one */
    request->has_left_origin |= !is_same_origin(&next.origin, &request->url.origin);
    int status = exchange->response.head.status;
    if (status == 303 ? !seq_slice_is(request->method, "HEAD")
                      : status < 303 && seq_slice_is(request->method, "POST")) {
        request->method = slice_of("GET");
        request->body.length = 0;
        request->has_body = false;
        request->has_dropped_body = true;
    }
    return text;
}

/* `latest` keeps the text of the last URL that a server named. */
static bool follow(Exchange *exchange, Slice url, uint64_t most, Buffer *latest) {
    for (uint64_t hops = 0; seq_http_exchange(exchange, url); hops++) {
        if (most == 0 || location_of(exchange).length == 0) return seq_http_unpack(exchange);
        if (hops == most) return FAIL(exchange, "Too many redirects: more than %" PRIu64, most);
        Buffer next = redirect(exchange);
        seq_buffer_discard(latest);
        *latest = next;
        url = buffer_slice(latest);
    }
    return false;
}

Value seq_net_http_request(Site site, Value options) {
    Exchange exchange;
    begin(&exchange, site, "GET");
    Slice url = {0};
    uint64_t redirects = DEFAULT_REDIRECTS;
    Buffer latest = {.site = site}, reached = {.site = site};
    bool is_answered = read_options(&exchange, options, &url, &redirects) &&
                       follow(&exchange, url, redirects, &latest);
    if (is_answered) seq_http_write_url(&reached, &exchange.request.url);
    seq_buffer_discard(&latest);
    Value fields = is_answered ? seq_retain(exchange.response.fields) : seq_map_make(site);
    Value result = seq_map_put(site, conclude(&exchange, is_answered), "headers", fields);
    return seq_map_put(site, result, "url", seq_buffer_finish(&reached));
}
