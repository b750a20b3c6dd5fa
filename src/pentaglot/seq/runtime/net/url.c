#include "url.h"

#include "socket.h"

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
    for (size_t i = 0; i < written.length; i++) host[i] = to_lower(written.bytes[i]);
    host[written.length] = '\0';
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
    const char *at = memrchr(authority.bytes, '@', authority.length);
    if (at) {
        url->credentials = slice_take(&authority, (size_t)(at - authority.bytes));
        slice_skip(&authority, "@");
    }
    const char *fault = parse_host(&authority, url->origin.host);
    return fault ? fault : parse_port(authority, &url->origin);
}
