/* Writing JSON, without recursion. Infinity and NaN are null, unless the JSON is to be YAML. */
#include <math.h>

#include "document.h"

/* An array or object that is partly written. */
typedef struct {
    Value container;
    uint64_t next;
} Frame;

typedef struct {
    Tags tags;
    Buffer out, frames;
    bool is_yaml;
} Writer;

static Value payload(Site site, Value value, Kind kind, const char *kind_name) {
    if (seq_field_count(value) == 0) seq_fault_index(site, value, 0);
    if (seq_kind(seq_field(value, 0)) != kind)
        seq_fault_value(site, kind_name, seq_field(value, 0));
    return seq_field(value, 0);
}

/* How many bytes at `at` make a character that needs an escape. Stray bytes need none. */
static inline size_t escaped_width(const uint8_t *at, const uint8_t *end) {
    if (*at < ' ' || *at == '"' || *at == '\\' || *at == 0x7F) return 1;
    return *at == 0xC2 && at + 1 < end && at[1] >= 0x80 && at[1] <= 0x9F ? 2 : 0;
}

static void write_string(Buffer *out, Value value) {
    seq_buffer_add_byte(out, '"');
    Slice text = seq_slice(payload(out->site, value, KIND_STRING, "String"));
    const uint8_t *at = (const uint8_t *)text.bytes, *end = at + text.length, *unwritten = at;
    while (at < end) {
        size_t width = escaped_width(at, end);
        if (LIKELY(!width)) {
            at++;
            continue;
        }
        seq_buffer_add(out, unwritten, (size_t)(at - unwritten));
        seq_print_escaped(out, (Slice){(const char *)at, width}, true);
        unwritten = at += width;
    }
    seq_buffer_add(out, unwritten, (size_t)(end - unwritten));
    seq_buffer_add_byte(out, '"');
}

static void write_number(Buffer *out, Value value, bool is_yaml) {
    double number = seq_to_float(payload(out->site, value, KIND_FLOAT, "Float"));
    Slice digits = seq_field_count(value) > 1 ? seq_number_digits(out->site, value) : (Slice){0};
    if (digits.bytes) seq_buffer_add(out, digits.bytes, digits.length);
    else if (isfinite(number)) seq_print_float(out, number);
    else if (!is_yaml) seq_buffer_add_text(out, "null");
    else seq_buffer_add_text(out, isnan(number) ? ".nan" : number < 0 ? "-.inf" : ".inf");
}

/* Writes a scalar whole, or opens a container and leaves a frame for the rest of it. */
static void open_value(Writer *writer, Value value) {
    Buffer *out = &writer->out;
    if (seq_kind(value) != KIND_VARIANT) seq_fault_value(out->site, "a JSON value", value);
    uint32_t tag = seq_tag(value);
    if (tag == writer->tags.array || tag == writer->tags.object) {
        Frame frame = {value, 0};
        WALK_PUSH(&writer->frames, frame);
        seq_buffer_add_byte(out, tag == writer->tags.array ? '[' : '{');
    } else if (tag == writer->tags.string) {
        write_string(out, value);
    } else if (tag == writer->tags.number) {
        write_number(out, value, writer->is_yaml);
    } else if (tag == writer->tags.boolean) {
        seq_buffer_add_text(out, payload(out->site, value, KIND_INT, "Int") ? "true" : "false");
    } else {
        seq_buffer_add_text(out, "null");
    }
}

static void advance(Writer *writer) {
    Frame *frame = WALK_TOP(&writer->frames, Frame);
    Buffer *out = &writer->out;
    bool is_object = seq_tag(frame->container) == writer->tags.object;
    if (frame->next == seq_field_count(frame->container)) {
        seq_buffer_add_byte(out, is_object ? '}' : ']');
        WALK_POP(&writer->frames, Frame);
        return;
    }
    if (frame->next) seq_buffer_add_byte(out, ',');
    if (is_object) {
        Value key = seq_field(frame->container, frame->next++);
        if (seq_kind(key) != KIND_VARIANT || seq_tag(key) != writer->tags.string)
            seq_fault_value(out->site, "a JSON string as a key", key);
        if (frame->next == seq_field_count(frame->container))
            seq_fault(out->site, "an object's last key has no value");
        write_string(out, key);
        seq_buffer_add_byte(out, ':');
    }
    open_value(writer, seq_field(frame->container, frame->next++));
}

static Value serialize(Site site, Value document, bool is_yaml) {
    Writer writer = {seq_document_tags(site), {.site = site}, {.site = site}, is_yaml};
    open_value(&writer, document);
    while (writer.frames.length) advance(&writer);
    seq_buffer_discard(&writer.frames);
    return seq_buffer_finish(&writer.out);
}

Value seq_json_serialize(Site site, Value document) { return serialize(site, document, false); }

Value seq_yaml_serialize(Site site, Value document) { return serialize(site, document, true); }
