#include "url.h"

#include "socket.h"

static bool starts_with_escape(Slice text) {
    return text.length >= 3 && text.bytes[0] == '%' && seq_hex_digit(text.bytes[1]) >= 0 &&
           seq_hex_digit(text.bytes[2]) >= 0;
}

static char take_decoded(Slice *text) {
    if (!starts_with_escape(*text)) return *slice_take(text, 1).bytes;
    const char *escape = slice_take(text, 3).bytes;
    return (char)(seq_hex_digit(escape[1]) << 4 | seq_hex_digit(escape[2]));
}

bool seq_url_decode(Buffer *out, Slice text, bool is_form) {
    bool is_valid = true;
    while (text.length > 0) {
        bool is_space = is_form && text.bytes[0] == '+';
        is_valid &= text.bytes[0] != '%' || starts_with_escape(text);
        char byte = take_decoded(&text);
        seq_buffer_add_byte(out, is_space ? ' ' : byte);
    }
    return is_valid;
}

static bool is_scheme(Slice text) {
    for (size_t i = 0; i < text.length; i++) {
        char c = text.bytes[i];
        if (!is_letter(c) && (i == 0 || !(is_digit(c) || is_one_of(c, "+-.")))) return false;
    }
    return text.length > 0;
}

static const char *check_name(const char *host) {
    for (; *host; host++) {
        if ((unsigned char)*host >= 0x80) return "the host is not ASCII; write its xn-- form";
        if (!is_letter(*host) && !is_digit(*host) && !is_one_of(*host, "-._"))
            return "invalid domain character";
    }
    return NULL;
}

static const char *parse_host(Slice *authority, char *host) {
    bool is_bracketed = slice_skip(authority, "[");
    Slice written = slice_take_until(authority, is_bracketed ? "]" : ":");
    if (written.length == 0) return "empty host";
    if (written.length > MAX_HOST_LENGTH) return "the host is too long";
    char *end = host;
    while (written.length > 0)
        if (!(*end++ = to_lower(take_decoded(&written)))) return "invalid domain character";
    *end = '\0';
    if (!is_bracketed) return check_name(host);
    Address address;
    bool is_v6 = seq_address_parse(host, &address) && !address_is_v4(&address);
    return is_v6 && slice_skip(authority, "]") ? NULL : "invalid IPv6 address";
}

static const char *parse_port(Slice rest, Origin *origin) {
    uint64_t port = default_port(origin->is_secure);
    if (rest.length > 0 && !slice_skip(&rest, ":")) return "invalid IPv6 address";
    if (rest.length > 0 && !slice_number(rest, 10, MAX_PORT, &port)) port = 0;
    origin->port = (uint16_t)port;
    return port > 0 && port <= MAX_PORT ? NULL : "invalid port number";
}

const char *seq_url_parse(Slice text, Url *url) {
    *url = (Url){0};
    text = slice_trim(text);
    for (size_t i = 0; i < text.length; i++)
        if (is_control(text.bytes[i])) return "it holds a line break or another control character";
    url->scheme = slice_take_until(&text, ":");
    if (!is_scheme(url->scheme) || !slice_skip(&text, ":")) return "relative URL without a base";
    url->origin.is_secure = slice_matches(url->scheme, "https");
    url->is_http = url->origin.is_secure || slice_matches(url->scheme, "http");
    if (!url->is_http) return NULL;
    if (!slice_skip(&text, "//")) return "no // after the scheme";

    Slice authority = slice_take_until(&text, "/?#");
    url->target = slice_take_until(&text, "#");
    /* Browsers read one as a slash, so they would disagree with us about which part is the host. */
    if (memchr(authority.bytes, '\\', authority.length)) return "a backslash before the path";
    const char *at = platform_find_last(authority.bytes, '@', authority.length);
    if (at) {
        url->credentials = slice_take(&authority, (size_t)(at - authority.bytes));
        slice_skip(&authority, "@");
    }
    url->authority = authority;
    const char *fault = parse_host(&authority, url->origin.host);
    return fault ? fault : parse_port(authority, &url->origin);
}

bool seq_url_is_host(Slice text) {
    if (slice_skip(&text, "[")) {
        Slice address = slice_take_until(&text, "]");
        for (size_t i = 0; i < address.length; i++)
            if (seq_hex_digit(address.bytes[i]) < 0 && !is_one_of(address.bytes[i], ":."))
                return false;
        if (!slice_skip(&text, "]")) return false;
    } else {
        Slice name = slice_take_until(&text, ":");
        for (const char *c = name.bytes; c < name.bytes + name.length; c++)
            if (!is_letter(*c) && !is_digit(*c) && !is_one_of(*c, ".-_~%!$&'()*+;=")) return false;
    }
    if (text.length > 0 && !slice_skip(&text, ":")) return false;
    uint64_t port;
    return text.length == 0 || slice_number(text, 10, MAX_PORT, &port);
}

/* 1 for ".", 2 for "..", and otherwise 0. */
static int count_dots(Slice segment, bool is_encoded) {
    int dots = 0;
    while (segment.length > 0) {
        char c = is_encoded ? take_decoded(&segment) : *slice_take(&segment, 1).bytes;
        if (c != '.' || ++dots > 2) return 0;
    }
    return dots;
}

void seq_url_add_path(Buffer *out, Slice path, bool is_encoded) {
    size_t root = out->length;
    slice_skip(&path, "/");
    for (bool is_last = false; !is_last;) {
        Slice segment = slice_take_until(&path, "/");
        is_last = !slice_skip(&path, "/");
        int dots = count_dots(segment, is_encoded);
        while (dots == 2 && out->length > root && out->bytes[--out->length] != '/') {}
        if (dots == 0 || is_last) seq_buffer_add_byte(out, '/');
        if (dots == 0) buffer_add_slice(out, segment);
    }
}

void seq_url_resolve(Buffer *out, const Url *base, Slice reference) {
    reference = slice_trim(reference);
    reference = slice_take_until(&reference, "#");
    Slice rest = reference, query = base->target, path = slice_take_until(&query, "?");
    bool is_whole = is_scheme(slice_take_until(&rest, ":")) && rest.length > 0;
    rest = reference;
    if (!is_whole) seq_buffer_add_text(out, base->origin.is_secure ? "https:" : "http:");
    if (is_whole || slice_skip(&rest, "//")) {
        buffer_add_slice(out, reference);
        return;
    }
    seq_buffer_add_text(out, "//");
    if (base->credentials.length > 0) {
        buffer_add_slice(out, base->credentials);
        seq_buffer_add_byte(out, '@');
    }
    buffer_add_slice(out, base->authority);
    bool keeps_path = reference.length == 0 || reference.bytes[0] == '?';
    if (keeps_path || reference.bytes[0] != '/') seq_url_add_path(out, path, true);
    if (!keeps_path && reference.bytes[0] != '/')
        while (out->bytes[out->length - 1] != '/') out->length--;
    buffer_add_slice(out, reference.length > 0 ? reference : query);
}
