/* The proxy variables, as curl and Go read them. */
#include <stdlib.h>

#include "http_exchange.h"

static bool is_set(const char *name) {
    const char *value = getenv(name);
    return value && *value;
}

static const char *variable_for(const Origin *origin) {
    static const char *const NAMES[][4] = {
        {"http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"},
        {"https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"},
    };
    for (size_t i = 0; i < COUNT_OF(*NAMES); i++) {
        const char *name = NAMES[origin->is_secure][i];
        /* A CGI program gets this one from its client's Proxy header. */
        if (strcmp(name, "HTTP_PROXY") == 0 && is_set("REQUEST_METHOD")) continue;
        if (is_set(name)) return name;
    }
    return NULL;
}

/* An entry is *, a domain, an address or a network, and may have a port. */
static bool is_named_by(Slice entry, const Origin *origin) {
    if (seq_slice_is(entry, "*")) return true;
    Slice rest = entry, name = slice_take_until(&rest, "/");
    uint64_t bits = 128, port = origin->port;
    if (slice_skip(&rest, "/") && !slice_number(rest, 10, 128, &bits)) return false;
    rest = name;
    if (slice_skip(&rest, "[")) {
        name = slice_take_until(&rest, "]");
        slice_skip(&rest, "]");
    } else if (memchr(rest.bytes, ':', rest.length) ==
               platform_find_last(rest.bytes, ':', rest.length)) {
        name = slice_take_until(&rest, ":");
    } else {
        rest.length = 0;
    }
    if (slice_skip(&rest, ":") && !slice_number(rest, 10, MAX_PORT, &port)) return false;
    slice_skip(&name, "*");
    slice_skip(&name, ".");
    if (port != origin->port || name.length == 0 || name.length > MAX_HOST_LENGTH) return false;
    char domain[MAX_HOST_LENGTH + 1] = {0};
    for (size_t i = 0; i < name.length; i++) domain[i] = to_lower(name.bytes[i]);
    Address address, network;
    if (!seq_address_parse(origin->host, &address))
        return seq_host_is_in_domain(origin->host, domain);
    return seq_address_parse(domain, &network) &&
           seq_address_shares_prefix(&address, &network, (int)bits);
}

bool seq_http_is_exempt(Slice list, const Origin *origin) {
    do
        if (is_named_by(slice_take_until(&list, ", "), origin)) return true;
    while (slice_skip(&list, ",") || slice_skip(&list, " "));
    return false;
}

bool seq_http_choose_proxy(Exchange *exchange) {
    Origin *origin = &exchange->request.url.origin;
    const char *variable = variable_for(origin);
    const char *exempt = getenv(is_set("no_proxy") ? "no_proxy" : "NO_PROXY");
    if (!variable || (exempt && seq_http_is_exempt(slice_of(exempt), origin))) return true;
    const char *setting = getenv(variable);
    Buffer *text = &exchange->proxy_text;
    seq_buffer_format(text, "%s%s", strstr(setting, "://") ? "" : "http://", setting);
    const char *fault = seq_url_parse(buffer_slice(text), &exchange->proxy);
    if (!fault && (!exchange->proxy.is_http || exchange->proxy.origin.is_secure))
        fault = "only an http:// proxy can be used";
    origin->is_proxied = !fault;
    return !fault || FAIL(exchange, "Invalid URL: in %s: %s", variable, fault);
}
