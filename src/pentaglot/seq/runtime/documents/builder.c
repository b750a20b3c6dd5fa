/* Building the values of a document. */
#include "document.h"

static uint32_t tag_named(Site site, const char *name) {
    return seq_intern(site, name, strlen(name));
}

Tags seq_document_tags(Site site) {
    return (Tags){
        .null = tag_named(site, "JsonNull"),
        .boolean = tag_named(site, "JsonBool"),
        .number = tag_named(site, "JsonNumber"),
        .string = tag_named(site, "JsonString"),
        .array = tag_named(site, "JsonArray"),
        .object = tag_named(site, "JsonObject"),
    };
}

Builder seq_builder_new(Site site) {
    return (Builder){site, seq_document_tags(site), {.site = site}, {.site = site}};
}

/* Takes over the fields, which may be the top of the Builder's own stack. */
static void add(Builder *builder, uint32_t tag, const void *fields, size_t count) {
    Value value = seq_bare_variant(tag);
    if (count) {
        value = seq_variant_new(builder->site, tag, count);
        memcpy(seq_variant(value)->fields, fields, count * sizeof(Value));
        seq_variant(value)->length = (uint32_t)count;
    }
    WALK_PUSH(&builder->values, value);
}

void seq_builder_add_value(Builder *builder, Value value) { WALK_PUSH(&builder->values, value); }

void seq_builder_add_null(Builder *builder) { add(builder, builder->tags.null, NULL, 0); }

void seq_builder_add_bool(Builder *builder, bool truth) {
    add(builder, builder->tags.boolean, &(Value){seq_from_int(truth)}, 1);
}

void seq_builder_add_number(Builder *builder, double number) {
    add(builder, builder->tags.number, &(Value){seq_from_float(builder->site, number)}, 1);
}

void seq_builder_add_string(Builder *builder, Slice text) {
    Value string = seq_string_new(builder->site, text.bytes, text.length);
    add(builder, builder->tags.string, &string, 1);
}

void seq_builder_open(Builder *builder, uint32_t tag) {
    Container container = {tag, builder->values.length};
    WALK_PUSH(&builder->containers, container);
}

void seq_builder_close(Builder *builder) {
    Container container = seq_builder_innermost(builder);
    WALK_POP(&builder->containers, Container);
    size_t count = (builder->values.length - container.first) / sizeof(Value);
    builder->values.length = container.first;
    add(builder, container.tag, count ? builder->values.bytes + container.first : NULL, count);
}

Value seq_builder_finish(Builder *builder, bool keep) {
    Value result = keep ? seq_retain(*WALK_TOP(&builder->values, Value))
                        : seq_bare_variant(builder->tags.null);
    for (; builder->values.length; WALK_POP(&builder->values, Value))
        seq_release(*WALK_TOP(&builder->values, Value));
    seq_buffer_discard(&builder->values);
    seq_buffer_discard(&builder->containers);
    return result;
}
