/* The values of std:json and std:yaml, whose shapes std/json.seq describes.
 *
 * A Builder assembles one from the outside in without recursion. Finished values wait on one
 * stack, which owns them, until the array or object that they belong to is closed. */
#ifndef SEQ_DOCUMENT_H
#define SEQ_DOCUMENT_H

#include "text.h"

typedef struct {
    uint32_t null, boolean, number, string, array, object;
} Tags;

Tags seq_document_tags(Site site);

/* For one test, this is quicker than finding the tags. */
static inline bool seq_is_tagged(Value value, const char *name) {
    return seq_kind(value) == KIND_VARIANT && !strcmp(seq_symbol_name(seq_tag(value), NULL), name);
}

/* An array or object that is still being read. */
typedef struct {
    uint32_t tag;
    size_t first; /* where its fields begin, in bytes, in Builder.values */
} Container;

typedef struct {
    Site site;
    Tags tags;
    Buffer values, containers;
} Builder;

Builder seq_builder_new(Site site);
void seq_builder_add_value(Builder *builder, Value value); /* consumes it */
void seq_builder_add_null(Builder *builder);
void seq_builder_add_bool(Builder *builder, bool truth);
void seq_builder_add_number(Builder *builder, double number);
void seq_builder_add_string(Builder *builder, Slice text);
void seq_builder_open(Builder *builder, uint32_t tag);
void seq_builder_close(Builder *builder);

static inline size_t seq_builder_depth(const Builder *builder) {
    return builder->containers.length / sizeof(Container);
}

static inline Container seq_builder_innermost(const Builder *builder) {
    return *WALK_TOP(&builder->containers, Container);
}

/* How many fields the innermost container has so far. */
static inline size_t seq_builder_count(const Builder *builder) {
    return (builder->values.length - seq_builder_innermost(builder).first) / sizeof(Value);
}

/* Ends the Builder, and gives its one value; or null, if `keep` is false. */
Value seq_builder_finish(Builder *builder, bool keep);

/* ---- numbers.c ---- */

/* Adds the number that `text` spells in decimal. False if it spells none. */
bool seq_builder_add_decimal(Builder *builder, Slice text);

/* The text that a :JsonNumber keeps where its Float is not exact; otherwise NULL bytes. */
Slice seq_number_digits(Site site, Value number);

/* ---- source.c ---- */

/* A document's text in UTF-8, with no byte-order mark and a NUL after it. */
typedef struct {
    Slice text;
    Value owner; /* to release afterwards */
} Source;

/* False for damaged UTF-16 or UTF-32, and then there is nothing to release. */
bool seq_source_open(Site site, Value string, Source *source);

/* Gives `reason`, with the line and column of `at`, to seq_fail. */
bool seq_fail_at(Slice text, const char *at, const char *reason);

/* ---- json_reader.c ---- */

bool seq_json_read(Site site, Slice text, Value *document); /* of a Source */

#endif
