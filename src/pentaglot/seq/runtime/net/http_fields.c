#include "http_fields.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

enum { SHOWN_NAME_BYTES = 60 };

bool seq_http_is_token(Slice text) {
    for (const char *c = text.bytes; c < text.bytes + text.length; c++)
        if (!is_letter(*c) && !is_digit(*c) && !is_one_of(*c, "-_.!#$%&'*+^`|~")) return false;
    return text.length > 0;
}

bool seq_http_is_field_value(Slice text) {
    for (size_t i = 0; i < text.length; i++)
        if (is_control(text.bytes[i]) && text.bytes[i] != '\t') return false;
    return true;
}

bool seq_http_lists(Slice value, const char *item) {
    do
        if (slice_matches(slice_trim(slice_take_until(&value, ",")), item)) return true;
    while (slice_skip(&value, ","));
    return false;
}

/* A cookie's attributes may hold commas, so those that a server sets are kept a line each. */
static const char *separator_for(Slice name) {
    return slice_matches(name, "set-cookie") ? "\n" : slice_matches(name, "cookie") ? "; " : ", ";
}

Value seq_http_add_field(Site site, Value fields, Slice name, Slice value) {
    Value key = seq_string_blank(site, name.length), text;
    char *lowered = seq_bytes(key);
    for (size_t i = 0; i < name.length; i++) lowered[i] = to_lower(name.bytes[i]);
    Value before = map_lookup(site, fields, key);
    if (before == ABSENT) {
        text = seq_string_new(site, value.bytes, value.length);
    } else {
        Buffer joined = {.site = site};
        seq_buffer_add_string(&joined, before);
        seq_buffer_add_text(&joined, separator_for(name));
        buffer_add_slice(&joined, value);
        text = seq_buffer_finish(&joined);
    }
    fields = seq_map_set(site, fields, key, text);
    seq_release(key);
    return fields;
}

static bool complain(Buffer *complaint, Slice name, const char *what) {
    seq_buffer_add_text(complaint, "the header \"");
    if (name.length > SHOWN_NAME_BYTES) name.length = SHOWN_NAME_BYTES;
    seq_print_escaped(complaint, name, false);
    seq_buffer_format(complaint, "\" %s", what);
    return false;
}

static bool visit_line(Slice name, Value value, FieldVisitor *visit, void *state,
                       Buffer *complaint) {
    char digits[24];
    if (seq_is_int(value)) snprintf(digits, sizeof digits, "%" PRId64, seq_to_int(value));
    else if (seq_kind(value) != KIND_STRING)
        return complain(complaint, name, "must be a String, an Int or a list of them");
    Slice text = seq_is_int(value) ? slice_of(digits) : seq_slice(value);
    if (!seq_http_is_field_value(text))
        return complain(complaint, name, "holds a line break or another control character");
    visit(state, name, slice_trim(text));
    return true;
}

bool seq_http_each_field(Value fields, FieldVisitor *visit, void *state, Buffer *complaint) {
    if (fields == ABSENT) return true;
    if (seq_kind(fields) != KIND_MAP)
        return seq_buffer_add_text(complaint, "\"headers\" must be a map"), false;
    const Map *map = seq_map(fields);
    for (uint32_t at = 0; at < map->used; at++) {
        Entry entry = map->entries[at];
        if (entry.key == VACANT) continue;
        if (seq_kind(entry.key) != KIND_STRING)
            return seq_buffer_add_text(complaint, "a header's name must be a String"), false;
        Slice name = seq_slice(entry.key);
        if (!seq_http_is_token(name)) return complain(complaint, name, "has no valid name");
        bool is_list = seq_kind(entry.value) == KIND_VARIANT && seq_tag(entry.value) == SYMBOL_LIST;
        for (uint32_t i = 0; i < (is_list ? seq_field_count(entry.value) : 1); i++) {
            Value line = is_list ? seq_field(entry.value, i) : entry.value;
            if (!visit_line(name, line, visit, state, complaint)) return false;
        }
    }
    return true;
}

/* Not by strftime, whose names would follow the locale. */
void seq_http_format_date(int64_t seconds, char text[HTTP_DATE_LENGTH + 1]) {
    struct tm at = {0};
    gmtime_r(&(time_t){seconds}, &at);
    snprintf(text, HTTP_DATE_LENGTH + 1, "%.3s, %02u %.3s %04u %02u:%02u:%02u GMT",
             &"SunMonTueWedThuFriSat"[3 * at.tm_wday], at.tm_mday % 100u,
             &"JanFebMarAprMayJunJulAugSepOctNovDec"[3 * at.tm_mon], (at.tm_year + 1900u) % 10000,
             at.tm_hour % 100u, at.tm_min % 100u, at.tm_sec % 100u);
}
