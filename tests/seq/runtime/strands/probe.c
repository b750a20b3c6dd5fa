/* Stands in for a compiled program, to reach the runtime's pure functions. It opens no socket.
 *
 *   probe private TEXT...    prints 1 or 0 for each: whether the HTTP client's guard refuses it
 *   probe fuzz SEED ROUNDS   feeds damaged responses and URLs to their readers */
#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "net/http_reader.h"
#include "net/http_request.h"

int64_t seq_args_count(Site site);
Value seq_args_at(Site site, int64_t index);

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

static HttpReader read_response(Slice bytes, bool in_pieces) {
    HttpReader reader = seq_http_reader(NO_SITE);
    while (bytes.length > 0) {
        size_t count = in_pieces ? 1 + below(bytes.length) % 7 : bytes.length;
        seq_http_reader_feed(&reader, slice_take(&bytes, count));
    }
    seq_http_reader_end(&reader);
    return reader;
}

/* Anything gives a response or a failure, and the same one however it is cut up. */
static bool check_response(Slice bytes) {
    HttpReader whole = read_response(bytes, false), cut = read_response(bytes, true);
    bool is_read = whole.stage == HTTP_DONE;
    assert(is_read ? whole.head.status >= 200 && whole.head.status <= 999 : !!whole.failure);
    assert(cut.stage == whole.stage && cut.failure == whole.failure);
    assert(cut.head.status == whole.head.status && cut.body.length == whole.body.length);
    assert(!cut.body.length || memcmp(cut.body.bytes, whole.body.bytes, cut.body.length) == 0);
    seq_http_reader_discard(&whole);
    seq_http_reader_discard(&cut);
    return is_read;
}

/* No URL adds a line to the request, or a word to its first line. */
static bool check_url(Slice text) {
    HttpRequest request = {.method = "GET"};
    if (seq_url_parse(text, &request.url) || !request.url.is_http) return false;
    Buffer head = {.site = NO_SITE};
    seq_http_write_head(&head, &request);
    size_t controls = 0, spaces = 0;
    for (size_t i = 0; i < head.length; i++) {
        controls += is_control(head.bytes[i]);
        spaces += head.bytes[i] == ' ' && controls == 0;
    }
    assert(spaces == 2 && controls == 2u * (6 + (request.url.credentials.length > 0)));
    seq_buffer_discard(&head);
    return true;
}

static void fuzz(long seed, long rounds) {
    srandom((unsigned)seed);
    long responses = 0, urls = 0;
    for (long round = 0; round < rounds; round++) {
        Slice response = damaged(RESPONSES[below(COUNT_OF(RESPONSES))]);
        Slice url = damaged(URLS[below(COUNT_OF(URLS))]);
        responses += check_response(response);
        urls += check_url(url);
        free((char *)response.bytes);
        free((char *)url.bytes);
    }
    printf("%ld %ld\n", responses, urls);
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
    } else {
        for (int64_t i = 2; i < seq_args_count(NO_SITE); i++) printf("%d", is_refused(argument(i)));
    }
    return 0;
}

Program seq_program = {.main = run};
