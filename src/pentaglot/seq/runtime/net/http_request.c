#include "http_request.h"

static void add_escaped(Buffer *head, Slice text) {
    for (size_t i = 0; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        if (byte > ' ' && byte < 0x7F && !is_one_of((char)byte, "\"<>"))
            seq_buffer_add_byte(head, (char)byte);
        else seq_buffer_format(head, "%%%02X", byte);
    }
}

static void add_target(Buffer *head, Slice target) {
    Buffer path = {.site = head->site};
    seq_url_add_path(&path, slice_take_until(&target, "?"), true);
    add_escaped(head, buffer_slice(&path));
    add_escaped(head, target);
    seq_buffer_discard(&path);
}

static void add_authority(Buffer *head, const Origin *origin, bool needs_port) {
    seq_buffer_format(head, strchr(origin->host, ':') ? "[%s]" : "%s", origin->host);
    if (needs_port || origin->port != default_port(origin->is_secure))
        seq_buffer_format(head, ":%d", origin->port);
}

static void add_host(Buffer *head, const Origin *origin, bool needs_port) {
    seq_buffer_add_text(head, "Host: ");
    add_authority(head, origin, needs_port);
    seq_buffer_add_text(head, "\r\n");
}

static void add_credentials(Buffer *head, const char *name, Slice credentials) {
    if (credentials.length == 0) return;
    Buffer plain = {.site = head->site};
    seq_url_decode(&plain, credentials, false);
    if (!slice_has(credentials, ':')) seq_buffer_add_byte(&plain, ':');
    Value encoded = seq_base64(head->site, plain.bytes, plain.length);
    seq_buffer_format(head, "%s: Basic %s\r\n", name, seq_bytes(encoded));
    seq_buffer_discard(&plain);
    seq_release(encoded);
}

void seq_http_write_url(Buffer *out, const Url *url) {
    seq_buffer_add_text(out, url->origin.is_secure ? "https://" : "http://");
    add_authority(out, &url->origin, false);
    add_target(out, url->target);
}

/* The caller's headers, and which of the usual ones they replace. */
typedef struct {
    const HttpRequest *request;
    Buffer lines;
    bool has_host, has_agent, has_accept, has_encoding, has_authorization, has_range;
} Chosen;

static bool is_withheld(const HttpRequest *request, Slice name) {
    if (slice_matches(name, "content-length") || slice_matches(name, "transfer-encoding"))
        return true;
    if (request->has_left_origin &&
        (slice_matches(name, "authorization") || slice_matches(name, "proxy-authorization") ||
         slice_matches(name, "cookie") || slice_matches(name, "host")))
        return true;
    return request->has_dropped_body && slice_matches(slice_take_until(&name, "-"), "content");
}

static void choose(void *state, Slice name, Slice value) {
    Chosen *chosen = state;
    if (is_withheld(chosen->request, name)) return;
    chosen->has_host |= slice_matches(name, "host");
    chosen->has_agent |= slice_matches(name, "user-agent");
    chosen->has_accept |= slice_matches(name, "accept");
    chosen->has_encoding |= slice_matches(name, "accept-encoding");
    chosen->has_authorization |= slice_matches(name, "authorization");
    chosen->has_range |= slice_matches(name, "range");
    add_field_line(&chosen->lines, name, value);
}

void seq_http_write_head(Buffer *head, const HttpRequest *request, const Url *proxy) {
    const Url *url = &request->url;
    Chosen chosen = {.request = request, .lines = {.site = head->site}};
    seq_http_each_field(request->fields, choose, &chosen, NULL);
    buffer_add_slice(head, request->method);
    seq_buffer_add_byte(head, ' ');
    if (proxy) seq_http_write_url(head, url);
    else add_target(head, url->target);
    seq_buffer_add_text(head, " HTTP/1.1\r\n");
    if (!chosen.has_host) add_host(head, &url->origin, false);
    if (!chosen.has_agent) seq_buffer_add_text(head, "User-Agent: seq/7.7.3\r\n");
    if (!chosen.has_accept) seq_buffer_add_text(head, "Accept: */*\r\n");
    if (!chosen.has_encoding) /* a range of compressed bytes could not be unpacked */
        seq_buffer_format(head, "Accept-Encoding: %s\r\n",
                          request->takes_gzip && !chosen.has_range ? "gzip" : "identity");
    if (!chosen.has_authorization) add_credentials(head, "Authorization", url->credentials);
    if (proxy) add_credentials(head, "Proxy-Authorization", proxy->credentials);
    buffer_add_slice(head, buffer_slice(&chosen.lines));
    seq_buffer_discard(&chosen.lines);
    if (request->content_type.length > 0)
        add_field_line(head, slice_of("Content-Type"), request->content_type);
    if (request->has_body) seq_buffer_format(head, "Content-Length: %zu\r\n", request->body.length);
    seq_buffer_add_text(head, "\r\n");
}

void seq_http_write_connect(Buffer *head, const Origin *origin, const Url *proxy) {
    seq_buffer_add_text(head, "CONNECT ");
    add_authority(head, origin, true);
    seq_buffer_add_text(head, " HTTP/1.1\r\n");
    add_host(head, origin, true);
    add_credentials(head, "Proxy-Authorization", proxy->credentials);
    seq_buffer_add_text(head, "\r\n");
}
