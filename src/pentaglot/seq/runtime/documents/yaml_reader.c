/* Reading the `key: value` lines of std:yaml. */
#include "document.h"

static Slice between(const char *start, const char *end) {
    return (Slice){start, (size_t)(end - start)};
}

static void add_scalar(Builder *builder, Slice text) {
    double number;
    if (seq_slice_is(text, "null") || seq_slice_is(text, "~")) seq_builder_add_null(builder);
    else if (seq_slice_is(text, "true")) seq_builder_add_bool(builder, true);
    else if (seq_slice_is(text, "false")) seq_builder_add_bool(builder, false);
    else if (seq_parse_float(builder->site, text, &number)) seq_builder_add_number(builder, number);
    else seq_builder_add_string(builder, text);
}

static void read_line(Builder *builder, Slice line, bool nested) {
    const char *colon = memchr(line.bytes, ':', line.length);
    if (!colon || *seq_trim(line).bytes == '#') return;
    size_t indent = strspn(line.bytes, " ");
    while (indent < seq_builder_innermost(builder).indent) seq_builder_close(builder);
    seq_builder_add_string(builder, seq_trim(between(line.bytes, colon)));
    Slice value = seq_trim(between(colon + 1, line.bytes + line.length));
    if (nested && value.length == 0) seq_builder_open(builder, builder->tags.object, indent + 1);
    else add_scalar(builder, value);
}

static bool parse(Site site, Value string, bool nested, Value *document) {
    Slice text = seq_document_text(string);
    Builder builder = seq_builder_new(site);
    seq_builder_open(&builder, builder.tags.object, 0);
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        const char *line_end = memchr(at, '\n', (size_t)(end - at));
        read_line(&builder, between(at, line_end ? line_end : end), nested);
        at = line_end ? line_end + 1 : end;
    }
    while (seq_builder_depth(&builder)) seq_builder_close(&builder);
    *document = seq_builder_finish(&builder, true);
    return seq_field_count(*document) > 0;
}

bool seq_yaml_parse(Site site, Value text, Value *document) {
    return parse(site, text, true, document);
}

bool seq_yaml_parse_flat(Site site, Value text, Value *document) {
    return parse(site, text, false, document);
}
