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

/* An array or object that is still being read. */
typedef struct {
    uint32_t tag;
    size_t first;  /* where its fields begin, in bytes, in Builder.values */
    size_t indent; /* in YAML, the least that a line within it may have */
} Container;

typedef struct {
    Site site;
    Tags tags;
    Buffer values, containers;
} Builder;

Builder seq_builder_new(Site site);
void seq_builder_add_null(Builder *builder);
void seq_builder_add_bool(Builder *builder, bool truth);
void seq_builder_add_number(Builder *builder, double number);
void seq_builder_add_string(Builder *builder, Slice text);
void seq_builder_open(Builder *builder, uint32_t tag, size_t indent);
void seq_builder_close(Builder *builder);

static inline size_t seq_builder_depth(const Builder *builder) {
    return builder->containers.length / sizeof(Container);
}

static inline Container seq_builder_innermost(const Builder *builder) {
    return *WALK_TOP(&builder->containers, Container);
}

/* Ends the Builder, and gives its one value; or null, if `keep` is false. */
Value seq_builder_finish(Builder *builder, bool keep);

/* A document's text without any byte-order mark; empty if it is not UTF-8. */
Slice seq_document_text(Value string);

#endif
