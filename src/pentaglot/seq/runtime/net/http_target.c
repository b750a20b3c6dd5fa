/* From a request's target to the path and query that a handler sees, and the words for forms. */
#include "http_server.h"
#include "url.h"

static Value decoded(Site site, Slice text, bool is_form) {
    if (!slice_has(text, '%') && !slice_has(text, '+'))
        return seq_string_new(site, text.bytes, text.length);
    Buffer plain = {.site = site};
    seq_url_decode(&plain, text, is_form);
    return seq_buffer_finish(&plain);
}

/* Takes the next `name=value` of a query or a form. */
static bool take_pair(Site site, Slice *form, Value *name, Value *value) {
    while (slice_skip(form, "&")) {}
    if (form->length == 0) return false;
    Slice pair = slice_take_until(form, "&");
    *name = decoded(site, slice_take_until(&pair, "="), true);
    slice_skip(&pair, "=");
    *value = decoded(site, pair, true);
    return true;
}

static Value form_map(Site site, Slice form) {
    Value map = seq_map_make(site);
    for (Value name, value; take_pair(site, &form, &name, &value); seq_release(name))
        map = seq_map_set(site, map, name, value);
    return map;
}

Value seq_http_form(Site site, Value text) { return form_map(site, seq_slice(text)); }

Value seq_http_form_values(Site site, Value text, Value wanted) {
    Slice form = seq_slice(text);
    Value list = SEQ_EMPTY_LIST;
    for (Value name, value; take_pair(site, &form, &name, &value); seq_release(name)) {
        bool is_wanted = seq_length(name) == seq_length(wanted) &&
                         memcmp(seq_bytes(name), seq_bytes(wanted), seq_length(name)) == 0;
        if (is_wanted) list = seq_append(site, list, value);
        else seq_release(value);
    }
    return list;
}

Value seq_http_url_decode(Site site, Value text) { return decoded(site, seq_slice(text), false); }

Value seq_http_url_encode(Site site, Value text) {
    Buffer out = {.site = site};
    for (const char *c = seq_bytes(text), *end = c + seq_length(text); c < end; c++) {
        if (is_letter(*c) || is_digit(*c) || is_one_of(*c, "-._~")) seq_buffer_add_byte(&out, *c);
        else seq_buffer_format(&out, "%%%02X", (unsigned char)*c);
    }
    return seq_buffer_finish(&out);
}

/* Dot segments go after decoding, so that no spelling of ".." reaches a handler. */
static Value path_of(Site site, Slice written) {
    if (written.length > 0 && !slice_has(written, '%') &&
        !memmem(written.bytes, written.length, "/.", 2))
        return seq_string_new(site, written.bytes, written.length);
    Buffer plain = {.site = site}, path = {.site = site};
    bool is_valid =
        seq_url_decode(&plain, written, false) && !slice_has(buffer_slice(&plain), '\0');
    if (is_valid) seq_url_add_path(&path, buffer_slice(&plain), false);
    seq_buffer_discard(&plain);
    return is_valid ? seq_buffer_finish(&path) : ABSENT;
}

/* Leaves the path and query of a whole URL, whose host then stands for the Host header. */
static bool take_authority(HttpReader *request, Slice *target) {
    Site site = request->body.site;
    Url url;
    if (seq_url_parse(*target, &url) || !url.is_http || url.credentials.bytes) return false;
    Value host = seq_string_new(site, url.authority.bytes, url.authority.length);
    request->fields = seq_map_set(site, request->fields, LITERAL("host"), host);
    *target = url.target;
    return true;
}

static Value take_path(HttpReader *request, Slice *target) {
    bool is_whole_server =
        seq_slice_is(*target, "*") && seq_slice_is(seq_slice(request->method), "OPTIONS");
    if (target->bytes[0] != '/' && !is_whole_server && !take_authority(request, target))
        return ABSENT;
    return path_of(request->body.site, slice_take_until(target, "?"));
}

Value seq_http_request_map(HttpReader *request, Value peer) {
    Site site = request->body.site;
    if (seq_slice_is(seq_slice(request->method), "CONNECT"))
        return http_reader_fail(request, 501, "this is not a proxy"), ABSENT;
    Slice query = seq_slice(request->target);
    Value path = take_path(request, &query);
    if (path == ABSENT) return http_reader_fail(request, 400, "an invalid target"), ABSENT;
    slice_skip(&query, "?");
    Value map = seq_map_make(site);
    map = seq_map_set(site, map, LITERAL("method"), seq_retain(request->method));
    map = seq_map_set(site, map, LITERAL("path"), path);
    map = seq_map_set(site, map, LITERAL("query"), form_map(site, query));
    map = seq_map_set(site, map, LITERAL("headers"), request->fields);
    request->fields = 0;
    map = seq_map_set(site, map, LITERAL("body"), seq_buffer_finish(&request->body));
    map = seq_map_set(site, map, LITERAL("peer"), seq_retain(peer));
    return seq_map_set(site, map, LITERAL("target"), seq_retain(request->target));
}
