#include "http_request.h"

static void add_target(Buffer *head, Slice target) {
    if (target.length == 0 || target.bytes[0] != '/') seq_buffer_add_byte(head, '/');
    for (size_t i = 0; i < target.length; i++) {
        unsigned char byte = (unsigned char)target.bytes[i];
        if (byte > ' ' && byte < 0x7F && !is_one_of((char)byte, "\"<>"))
            seq_buffer_add_byte(head, (char)byte);
        else seq_buffer_format(head, "%%%02X", byte);
    }
}

static void add_host(Buffer *head, const Origin *origin) {
    seq_buffer_format(head, strchr(origin->host, ':') ? "Host: [%s]" : "Host: %s", origin->host);
    if (origin->port != default_port(origin->is_secure))
        seq_buffer_format(head, ":%d", origin->port);
    seq_buffer_add_text(head, "\r\n");
}

static void add_percent_decoded(Buffer *plain, Slice text) {
    while (text.length > 0) {
        uint64_t byte;
        bool is_escape = text.length >= 3 && text.bytes[0] == '%' &&
                         slice_number((Slice){text.bytes + 1, 2}, 16, 0xFF, &byte);
        seq_buffer_add_byte(plain, is_escape ? (char)byte : text.bytes[0]);
        slice_take(&text, is_escape ? 3 : 1);
    }
}

static void add_authorization(Buffer *head, Slice credentials) {
    Buffer plain = {.site = head->site};
    add_percent_decoded(&plain, credentials);
    if (!memchr(credentials.bytes, ':', credentials.length)) seq_buffer_add_byte(&plain, ':');
    Value encoded = seq_base64(head->site, plain.bytes, plain.length);
    seq_buffer_format(head, "Authorization: Basic %s\r\n", seq_bytes(encoded));
    seq_buffer_discard(&plain);
    seq_release(encoded);
}

void seq_http_write_head(Buffer *head, const HttpRequest *request) {
    seq_buffer_format(head, "%s ", request->method);
    add_target(head, request->url.target);
    seq_buffer_add_text(head, " HTTP/1.1\r\n");
    add_host(head, &request->url.origin);
    seq_buffer_add_text(head, "User-Agent: seq/7.7.3\r\nAccept: */*\r\n"
                              "Accept-Encoding: identity\r\n");
    if (request->url.credentials.length > 0) add_authorization(head, request->url.credentials);
    if (request->content_type.length > 0) {
        seq_buffer_add_text(head, "Content-Type: ");
        seq_buffer_add(head, request->content_type.bytes, request->content_type.length);
        seq_buffer_add_text(head, "\r\n");
    }
    if (request->has_body) seq_buffer_format(head, "Content-Length: %zu\r\n", request->body.length);
    seq_buffer_add_text(head, "\r\n");
}
