/* Header fields, and the maps in which programs see them, requests and responses. */
#ifndef SEQ_HTTP_FIELDS_H
#define SEQ_HTTP_FIELDS_H

#include "../core/map.h"
#include "slice.h"

/* A string that is never counted or freed, as a program's literals are. */
#define LITERAL(text)                                                                             \
    ({                                                                                            \
        enum { LENGTH = sizeof text - 1 };                                                        \
        static struct {                                                                           \
            Object head;                                                                          \
            uint32_t length, capacity, characters, hash;                                          \
            TextIndex *index;                                                                     \
            char bytes[LENGTH + 1];                                                               \
        } literal = {{0, KIND_STRING}, LENGTH, LENGTH, LENGTH, 0, NULL, text};                    \
        _Static_assert(offsetof(__typeof__(literal), bytes) == offsetof(String, bytes), "as one"); \
        seq_from_object(&literal);                                                                \
    })

#define ABSENT ((Value)KIND_RESOURCE) /* no value is this word */

int64_t seq_map_find(Site site, Value map, Value key);

/* A borrowed value, or ABSENT. */
static inline Value map_lookup(Site site, Value map, Value key) {
    int64_t index = seq_map_find(site, map, key);
    return index < 0 ? ABSENT : seq_map(map)->entries[index].value;
}

/* Of a map whose values are strings; "" if it has no such key. */
static inline Slice map_text(Site site, Value map, Value key) {
    Value value = map_lookup(site, map, key);
    return seq_kind(value) == KIND_STRING ? seq_slice(value) : slice_of("");
}

Value seq_map_remove(Site site, Value map, Value key); /* consumes the map */

bool seq_http_is_token(Slice text);
bool seq_http_is_field_value(Slice text);

/* Whether a comma-separated value has that item, which is in lower case. */
bool seq_http_lists(Slice value, const char *item);

/* Consumes the map. The name is put in lower case, and a repeated field's values are joined. */
Value seq_http_add_field(Site site, Value fields, Slice name, Slice value);

/* Calls `visit` for each line that a program's map of headers stands for: a value is a String, an
 * Int, or a list of them. Stops at one that could not be sent as just that line, and returns
 * false after adding what is wrong to `complaint`. */
typedef void FieldVisitor(void *state, Slice name, Slice value);
bool seq_http_each_field(Value fields, FieldVisitor *visit, void *state, Buffer *complaint);

static inline void add_field_line(Buffer *out, Slice name, Slice value) {
    buffer_add_slice(out, name);
    seq_buffer_add_text(out, ": ");
    buffer_add_slice(out, value);
    seq_buffer_add_text(out, "\r\n");
}

enum { HTTP_DATE_LENGTH = sizeof "Sun, 06 Nov 1994 08:49:37 GMT" - 1 };
void seq_http_format_date(int64_t seconds, char text[HTTP_DATE_LENGTH + 1]);

#endif
