/* Stands in for a compiled program, to reach the runtime's pure functions. It opens no socket.
 *
 *   probe private TEXT...    prints 1 or 0 for each: whether the HTTP client's guard refuses it
 *   probe exempt LIST URL... the same for whether a $no_proxy list names it
 *   probe fuzz SEED ROUNDS   feeds damaged requests, responses and URLs to their readers */
#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "net/http_exchange.h"
#include "net/http_server.h"

int64_t seq_args_count(Site site);
Value seq_args_at(Site site, int64_t index);

static const char *const REQUESTS[] = {
    "GET /a/%2e./b%20c?x=1&y=a+%26 HTTP/1.1\r\nHost: h:80\r\nCookie: a\r\ncookie: b\r\n\r\nGET",
    "POST http://[::1]:81/a?b HTTP/1.1\r\nHost: h\r\nContent-Length: 5\r\n\r\nhello",
    "PUT / HTTP/1.1\r\nHost: [::1]\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n"
    "2;a=b\r\nhi\r\n1\r\n!\r\n0\r\nT: u\r\n\r\n",
    "\r\nOPTIONS * HTTP/1.0\nConnection: keep-alive\n\n",
};
static const char *const RESPONSES[] = {
    "HTTP/1.1 200 OK\r\nContent-Length: 5\r\nX: y\r\n\tz\r\n\r\nhello",
    "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
    "2;a=b\r\nhi\r\n1\r\n!\r\n0\r\nT: u\r\n\r\n",
    "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204\r\nConnection: a, close\r\n\r\n",
    "HTTP/1.0 404 Gone\n\nuntil the end",
};
static const char *const URLS[] = {
    "http://user:p%41ss@localhost:8080/a b?c#d",
    "https://[::1]:443",
};
static const char *const SPLINTERS[] = {
    "\r\n", "\n", "\r", " ", ":", ",", ";", "0", "9", "%", "@", "[", "]", "/", "\\", "-1", "\xff",
    "/..", "%2e", "%00", "%0a", "?", "&", "=", "#", "\t", "Host: x\r\n",
    "a00001", "ffffffffffffffffff", "Content-Length: 3\r\n", "Transfer-Encoding: chunked\r\n",
};

static size_t below(size_t limit) { return (size_t)random() % limit; }

/* In a block of exactly its size, so that the sanitizer sees any read past the end. */
static Slice damaged(const char *original) {
    char text[1024];
    size_t length = strlen(strcpy(text, original));
    for (size_t edits = below(5); edits > 0; edits--) {
        char byte = (char)below(256);
        const char *splinter = SPLINTERS[below(COUNT_OF(SPLINTERS))];
        Slice added = below(2) ? (Slice){splinter, strlen(splinter)} : (Slice){&byte, below(2)};
        size_t at = below(length + 1), removed = below(2) ? 0 : below(length - at + 1) % 12;
        memmove(text + at + added.length, text + at + removed, length - at - removed);
        memcpy(text + at, added.bytes, added.length);
        length += added.length - removed;
    }
    return (Slice){memcpy(malloc(length), text, length), length};
}

/* Leaves in `bytes` what follows the message. */
static HttpReader read_message(Slice *bytes, bool is_request, bool in_pieces) {
    HttpExpectation expected = {is_request, .keeps_fields = true, .max_body = MAX_HTTP_BODY};
    HttpReader reader = seq_http_reader(NO_SITE, expected);
    while (bytes->length > 0 && !http_reader_is_finished(&reader)) {
        size_t count = in_pieces ? 1 + below(bytes->length) % 7 : bytes->length;
        Slice piece = {bytes->bytes, count};
        seq_http_reader_feed(&reader, &piece);
        slice_take(bytes, count - piece.length);
    }
    seq_http_reader_end(&reader);
    return reader;
}

static void describe(Buffer *out, const HttpReader *reader) {
    seq_buffer_format(out, "%d %d %d ", reader->stage, reader->refusal, reader->head.status);
    seq_print_son(out, reader->method, false);
    seq_print_son(out, reader->target, false);
    seq_print_son(out, reader->fields, false);
    buffer_add_slice(out, buffer_slice(&reader->body));
}

/* Anything gives a message or a failure, and the same one however it is cut up. */
static HttpReader check_message(Slice bytes, bool is_request) {
    Slice rest = bytes;
    HttpReader whole = read_message(&bytes, is_request, false);
    HttpReader cut = read_message(&rest, is_request, true);
    assert(whole.stage == HTTP_DONE ? rest.length == bytes.length : whole.refusal >= 400);
    Buffer one = {.site = NO_SITE}, other = one;
    describe(&one, &whole);
    describe(&other, &cut);
    assert(cut.failure == whole.failure && one.length == other.length);
    assert(memcmp(one.bytes, other.bytes, one.length) == 0);
    seq_buffer_discard(&one);
    seq_buffer_discard(&other);
    seq_http_reader_discard(&cut);
    return whole;
}

static bool check_response(Slice bytes) {
    HttpReader reader = check_message(bytes, false);
    bool is_read = reader.stage == HTTP_DONE;
    assert(!is_read || (reader.head.status >= 200 && reader.head.status <= 999));
    seq_http_reader_discard(&reader);
    return is_read;
}

/* A handler sees one framing and a clean path, and could send every header straight back. */
static bool check_request(Slice bytes) {
    HttpReader reader = check_message(bytes, true);
    Value map = reader.stage == HTTP_DONE ? seq_http_request_map(&reader, 0) : ABSENT;
    if (map != ABSENT) {
        Value fields = map_lookup(NO_SITE, map, LITERAL("headers"));
        assert(map_lookup(NO_SITE, fields, LITERAL("content-length")) == ABSENT ||
               map_lookup(NO_SITE, fields, LITERAL("transfer-encoding")) == ABSENT);
        Value path = map_lookup(NO_SITE, map, LITERAL("path"));
        const char *text = seq_c_string(path);
        assert(text && !strstr(text, "/../"));
        assert(text[0] == '/' ? strcmp(strrchr(text, '/'), "/..") != 0 : strcmp(text, "*") == 0);
        Buffer head = {.site = NO_SITE};
        assert(seq_http_write_response(&head, map, &(HttpReply){0}, NULL));
        seq_buffer_discard(&head);
        seq_release(map);
    }
    seq_http_reader_discard(&reader);
    return map != ABSENT;
}

/* No URL adds a line to the request, or a word to its first line. */
static bool check_url(Slice text) {
    HttpRequest request = {.method = slice_of("GET"), .fields = ABSENT};
    if (seq_url_parse(text, &request.url) || !request.url.is_http) return false;
    Buffer head = {.site = NO_SITE};
    seq_http_write_head(&head, &request, below(2) ? &(Url){0} : NULL);
    size_t controls = 0, spaces = 0;
    for (size_t i = 0; i < head.length; i++) {
        controls += is_control(head.bytes[i]);
        spaces += head.bytes[i] == ' ' && controls == 0;
    }
    assert(spaces == 2 && controls == 2u * (6 + (request.url.credentials.length > 0)));
    seq_buffer_discard(&head);
    return true;
}

/* What a server names as the next URL is held to the same. */
static void check_reference(Slice text) {
    Url base;
    Buffer whole = {.site = NO_SITE};
    seq_url_parse(slice_of(URLS[below(COUNT_OF(URLS))]), &base);
    slice_take(&text, below(text.length + 1));
    seq_url_resolve(&whole, &base, text);
    check_url(buffer_slice(&whole));
    seq_buffer_discard(&whole);
}

static void fuzz(long seed, long rounds) {
    srandom((unsigned)seed);
    long requests = 0, responses = 0, urls = 0;
    for (long round = 0; round < rounds; round++) {
        Slice response = damaged(RESPONSES[below(COUNT_OF(RESPONSES))]);
        Slice url = damaged(URLS[below(COUNT_OF(URLS))]);
        Slice request = damaged(REQUESTS[below(COUNT_OF(REQUESTS))]);
        requests += check_request(request);
        responses += check_response(response);
        urls += check_url(url);
        check_reference(url);
        free((char *)request.bytes);
        free((char *)response.bytes);
        free((char *)url.bytes);
    }
    printf("%ld %ld %ld\n", requests, responses, urls);
}

static char *argument(int64_t index) {
    static char text[256];
    Value string = seq_args_at(NO_SITE, index);
    snprintf(text, sizeof text, "%s", seq_bytes(string));
    seq_release(string);
    return text;
}

static bool is_refused(const char *host) {
    Address address;
    if (seq_address_parse(host, &address)) return seq_address_is_private(&address);
    return seq_host_is_local(host);
}

static int64_t run(UNUSED char *stack_limit) {
    if (strcmp(argument(1), "fuzz") == 0) {
        long seed = atol(argument(2));
        fuzz(seed, atol(argument(3)));
    } else if (strcmp(argument(1), "exempt") == 0) {
        char *list = strdup(argument(2));
        for (int64_t i = 3; i < seq_args_count(NO_SITE); i++) {
            Url url;
            assert(!seq_url_parse(slice_of(argument(i)), &url));
            printf("%d", seq_http_is_exempt(slice_of(list), &url.origin));
        }
        free(list);
    } else {
        for (int64_t i = 2; i < seq_args_count(NO_SITE); i++) printf("%d", is_refused(argument(i)));
    }
    return 0;
}

Program seq_program = {.main = run};
