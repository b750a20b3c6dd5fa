/* Writing JSON, without recursion. What JSON cannot hold, such as NaN, is written as null. */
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
} Writer;

static Value payload(Site site, Value value, Kind kind, const char *kind_name) {
    if (seq_field_count(value) == 0) seq_fault_index(site, value, 0);
    if (seq_kind(seq_field(value, 0)) != kind)
        seq_fault_value(site, kind_name, seq_field(value, 0));
    return seq_field(value, 0);
}

static void write_string(Buffer *out, Value value) {
    seq_buffer_add_byte(out, '"');
    seq_print_escaped(out, seq_slice(payload(out->site, value, KIND_STRING, "String")), true);
    seq_buffer_add_byte(out, '"');
}

static void write_number(Buffer *out, Value value) {
    double number = seq_to_float(payload(out->site, value, KIND_FLOAT, "Float"));
    if (isfinite(number)) seq_print_float(out, number);
    else seq_buffer_add_text(out, "null");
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
        write_number(out, value);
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

Value seq_json_serialize(Site site, Value document) {
    Writer writer = {seq_document_tags(site), {.site = site}, {.site = site}};
    open_value(&writer, document);
    while (writer.frames.length) advance(&writer);
    seq_buffer_discard(&writer.frames);
    return seq_buffer_finish(&writer.out);
}
