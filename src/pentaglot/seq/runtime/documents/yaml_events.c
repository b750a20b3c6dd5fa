/* Building values from libyaml's events: tags, anchors, aliases and merge keys. */
#include <ctype.h>
#include <math.h>
#include <search.h>
#include <stdlib.h>

#include "libyaml.h"
#include "yaml.h"

SEQ_LIBRARY(libyaml, LIBYAML_FUNCTIONS, "libyaml", "libyaml-0-2", LIBYAML_FILE);

#define STANDARD_TAG "tag:yaml.org,2002:"

/* Stands among an open mapping's keys for `<<`. No document holds an Int there. */
#define MERGE_KEY ((Value)0)

typedef struct {
    const char *name;
    Value value;    /* 0 while its collection is still open */
    Value spelling; /* of a scalar, for use as a key; otherwise 0 */
    size_t size;
} Anchor;

typedef struct {
    Anchor *anchor; /* or NULL */
    size_t size_before;
    bool merges;
} Collection;

typedef struct {
    Builder *builder;
    YamlEvent event;
    Disguise disguise;
    Buffer scratch, collections;
    Buffer anchors;  /* all of the document's, which it owns */
    void *by_name;   /* a tsearch tree of the latest with each name */
    size_t size;     /* of all so far, roughly as JSON, with aliases written out */
    size_t expanded; /* the part of that which aliases add */
} Reader;

bool seq_yaml_has_parser(Site site) {
    static _Atomic bool missing;
    if (!libyaml_library.loaded && !missing) {
        if (platform_open_library(LIBYAML_FILE)) seq_library_load(site, &libyaml_library);
        else missing = true;
    }
    return libyaml_library.loaded;
}

static bool refuse_about(const Reader *reader, const char *before, const char *name,
                         const char *after) {
    return seq_fail("line %zu, column %zu: %s%.80s%s", reader->event.start.line + 1,
                    reader->event.start.column + 1, before, name, after);
}

static bool refuse(const Reader *reader, const char *reason) {
    return refuse_about(reader, reason, "", "");
}

static bool refuse_syntax(const Reader *reader, const YamlParser *parser) {
    Slice text = reader->disguise.text;
    if (!parser->problem) seq_fault(reader->builder->site, "out of memory in libyaml");
    if (parser->error == YAML_READER_ERROR)
        return seq_fail_at(text, text.bytes + parser->problem_offset, parser->problem);
    YamlMark at = parser->problem_mark;
    if (!parser->context)
        return seq_fail("line %zu, column %zu: %s", at.line + 1, at.column + 1, parser->problem);
    return seq_fail("line %zu, column %zu: %s, %s from line %zu", at.line + 1, at.column + 1,
                    parser->problem, parser->context, parser->context_mark.line + 1);
}

static void *required(const Reader *reader, void *memory) {
    if (!memory) seq_fault(reader->builder->site, "out of memory");
    return memory;
}

static void empty_tree(void **root, int (*compare)(const void *, const void *)) {
    while (*root) tdelete(*(void **)*root, root, compare);
}

static Value latest(const Builder *builder) { return *WALK_TOP(&builder->values, Value); }

/* ---- Anchors ---- */

static int compare_anchors(const void *left, const void *right) {
    return strcmp(((const Anchor *)left)->name, ((const Anchor *)right)->name);
}

static Anchor *new_anchor(Reader *reader) {
    const char *name = reader->event.anchor;
    if (!name) return NULL;
    Anchor *anchor = required(reader, calloc(1, sizeof(Anchor) + strlen(name) + 1));
    anchor->name = strcpy((char *)(anchor + 1), name);
    WALK_PUSH(&reader->anchors, anchor);
    *(Anchor **)required(reader, tsearch(anchor, &reader->by_name, compare_anchors)) = anchor;
    return anchor;
}

static void forget_anchors(Reader *reader) {
    empty_tree(&reader->by_name, compare_anchors);
    for (; reader->anchors.length; WALK_POP(&reader->anchors, Anchor *)) {
        Anchor *anchor = *WALK_TOP(&reader->anchors, Anchor *);
        seq_release(anchor->value);
        seq_release(anchor->spelling);
        free(anchor);
    }
}

/* ---- Merge keys ---- */

static int compare_keys(const void *left, const void *right) {
    Slice a = seq_slice(seq_field(*(const Value *)left, 0));
    Slice b = seq_slice(seq_field(*(const Value *)right, 0));
    if (a.length != b.length) return a.length < b.length ? -1 : 1;
    return memcmp(a.bytes, b.bytes, a.length);
}

/* Adds the pairs of `from` whose keys the tree `taken` lacks. */
static bool merge_from(Reader *reader, Value from, void **taken) {
    if (seq_tag(from) != reader->builder->tags.object)
        return refuse(reader, "in the mapping that ends here, `<<` needs one or more mappings");
    for (size_t i = seq_field_count(from); i > 0; i -= 2)
        required(reader, tsearch(&seq_variant(from)->fields[i - 2], taken, compare_keys));
    for (size_t i = 0; i < seq_field_count(from); i += 2) {
        const Value *pair = &seq_variant(from)->fields[i];
        if (*(const Value **)tfind(pair, taken, compare_keys) != pair) continue;
        seq_builder_add_value(reader->builder, seq_retain(pair[0]));
        seq_builder_add_value(reader->builder, seq_retain(pair[1]));
    }
    return true;
}

/* Replaces the latest mapping by one with each `<<` written out. Its own keys win, and then those
 * merged first. */
static bool merge(Reader *reader) {
    Builder *builder = reader->builder;
    Value mapping = latest(builder);
    WALK_POP(&builder->values, Value);
    const Value *fields = seq_variant(mapping)->fields, *end = fields + seq_field_count(mapping);
    void *taken = NULL;
    for (const Value *pair = fields; pair < end; pair += 2)
        if (*pair != MERGE_KEY) required(reader, tsearch(pair, &taken, compare_keys));
    bool valid = true;
    seq_builder_open(builder, builder->tags.object);
    for (const Value *pair = fields; valid && pair < end; pair += 2) {
        if (*pair != MERGE_KEY) {
            seq_builder_add_value(builder, seq_retain(pair[0]));
            seq_builder_add_value(builder, seq_retain(pair[1]));
        } else if (seq_tag(pair[1]) != builder->tags.array) {
            valid = merge_from(reader, pair[1], &taken);
        } else {
            for (size_t i = 0; valid && i < seq_field_count(pair[1]); i++)
                valid = merge_from(reader, seq_field(pair[1], i), &taken);
        }
    }
    empty_tree(&taken, compare_keys);
    seq_builder_close(builder);
    seq_release(mapping);
    return valid;
}

/* ---- Nodes ---- */

static bool expects_key(const Builder *builder) {
    return seq_builder_innermost(builder).tag == builder->tags.object &&
           seq_builder_count(builder) % 2 == 0;
}

static bool refuse_key(const Reader *reader) {
    return refuse(reader, "a key must be text, not a list or mapping; `{{` needs quotes");
}

static bool is_standard(const char *tag) {
    return strncmp(tag, STANDARD_TAG, strlen(STANDARD_TAG)) == 0;
}

static bool has_tag(const Reader *reader, const char *name) {
    const char *tag = reader->event.tag;
    return tag && is_standard(tag) && strcmp(tag + strlen(STANDARD_TAG), name) == 0;
}

/* To leave a tag such as `!Ref` out would change what the document says. */
static bool refuse_tag(const Reader *reader) {
    const char *tag = reader->event.tag;
    if (!is_standard(tag))
        return refuse_about(reader, "the tag ", tag, " is not one of YAML's own");
    return refuse_about(reader, "this value cannot have the tag !!", tag + strlen(STANDARD_TAG),
                        "");
}

static bool add_binary(Builder *builder, Slice text) {
    Buffer packed = {.site = builder->site};
    for (size_t i = 0; i < text.length; i++)
        if (!isspace((uint8_t)text.bytes[i])) seq_buffer_add_byte(&packed, text.bytes[i]);
    Value encoded = seq_buffer_finish(&packed), bytes;
    bool valid = seq_encoding_base64_decode(builder->site, encoded, &bytes);
    seq_builder_add_string(builder, seq_slice(bytes));
    seq_release(encoded);
    seq_release(bytes);
    return valid;
}

static bool fits_tag(const Reader *reader, Value value) {
    const Tags *tags = &reader->builder->tags;
    if (seq_tag(value) == tags->null) return has_tag(reader, "null");
    if (seq_tag(value) == tags->boolean) return has_tag(reader, "bool");
    if (seq_tag(value) != tags->number) return false;
    double number = seq_to_float(seq_field(value, 0));
    return has_tag(reader, "float") || (has_tag(reader, "int") && number == floor(number));
}

static bool add_typed(Reader *reader, Slice text) {
    const char *tag = reader->event.tag;
    if (has_tag(reader, "binary")) return add_binary(reader->builder, text) || refuse_tag(reader);
    if (tag ? !strcmp(tag, "!") || has_tag(reader, "str") || has_tag(reader, "timestamp")
            : reader->event.style != YAML_PLAIN_STYLE) {
        seq_builder_add_string(reader->builder, text);
        return true;
    }
    if (!seq_yaml_add_plain(reader->builder, text)) return refuse(reader, YAML_NUMBER_TOO_LONG);
    return !tag || fits_tag(reader, latest(reader->builder)) || refuse_tag(reader);
}

static bool on_scalar(Reader *reader) {
    Builder *builder = reader->builder;
    const YamlEvent *event = &reader->event;
    Slice text =
        seq_yaml_reveal(&reader->disguise, (Slice){event->value, event->length}, &reader->scratch);
    bool is_key = expects_key(builder), is_bare = !event->tag && event->style == YAML_PLAIN_STYLE;
    if (is_key && (has_tag(reader, "merge") || (is_bare && seq_slice_is(text, "<<")))) {
        WALK_TOP(&reader->collections, Collection)->merges = true;
        seq_builder_add_value(builder, MERGE_KEY);
        return true;
    }
    size_t size = text.length + strlen("\"\",");
    reader->size += size;
    if (!is_key || event->tag || event->anchor) {
        if (!add_typed(reader, text)) return false;
        Anchor *anchor = new_anchor(reader);
        if (anchor)
            *anchor = (Anchor){anchor->name, seq_retain(latest(builder)),
                               seq_string_new(builder->site, text.bytes, text.length), size};
        if (!is_key) return true;
        seq_release(latest(builder));
        WALK_POP(&builder->values, Value);
    }
    seq_builder_add_string(builder, text); /* a key is its text, even `200` or `true` */
    return true;
}

static bool on_alias(Reader *reader) {
    const char *name = reader->event.anchor;
    Anchor **found = tfind(&(Anchor){.name = name}, &reader->by_name, compare_anchors);
    if (!found) return refuse_about(reader, "no anchor &", name, " comes before this alias");
    const Anchor *anchor = *found;
    if (!anchor->value)
        return refuse_about(reader, "*", name, " is inside the value that it names");
    reader->size += anchor->size;
    reader->expanded += anchor->size;
    if (reader->expanded > MAX_YAML_EXPANSION)
        return seq_fail("line %zu, column %zu: aliases add more than %zu MiB to the text",
                        reader->event.start.line + 1, reader->event.start.column + 1,
                        MAX_YAML_EXPANSION / MEGABYTE);
    if (!expects_key(reader->builder))
        seq_builder_add_value(reader->builder, seq_retain(anchor->value));
    else if (anchor->spelling) seq_builder_add_string(reader->builder, seq_slice(anchor->spelling));
    else return refuse_key(reader);
    return true;
}

static bool on_opening(Reader *reader, bool is_mapping) {
    Builder *builder = reader->builder;
    const char *tag = reader->event.tag;
    if (expects_key(builder)) return refuse_key(reader);
    if (seq_builder_depth(builder) > MAX_YAML_DEPTH)
        return refuse(reader, "lists and mappings are nested too deeply");
    bool known =
        is_mapping ? has_tag(reader, "map") || has_tag(reader, "set")
                   : has_tag(reader, "seq") || has_tag(reader, "omap") || has_tag(reader, "pairs");
    if (tag && !known && strcmp(tag, "!") != 0) return refuse_tag(reader);
    Collection collection = {new_anchor(reader), reader->size, false};
    WALK_PUSH(&reader->collections, collection);
    reader->size += strlen("[],");
    seq_builder_open(builder, is_mapping ? builder->tags.object : builder->tags.array);
    return true;
}

static bool on_closing(Reader *reader) {
    Collection collection = *WALK_TOP(&reader->collections, Collection);
    WALK_POP(&reader->collections, Collection);
    seq_builder_close(reader->builder);
    if (collection.merges && !merge(reader)) return false;
    if (collection.anchor) {
        collection.anchor->value = seq_retain(latest(reader->builder));
        collection.anchor->size = reader->size - collection.size_before;
    }
    return true;
}

/* Whether the event is all of a document with nothing in it, as after a last `---`. */
static bool is_blank_document(const Reader *reader) {
    const YamlEvent *event = &reader->event;
    return event->type == YAML_SCALAR && !reader->collections.length && !event->length &&
           event->style == YAML_PLAIN_STYLE && !event->tag;
}

static bool on_event(Reader *reader, bool only_one) {
    YamlEventType type = reader->event.type;
    if (only_one && is_blank_document(reader)) return true;
    if (only_one && type >= YAML_ALIAS && !reader->collections.length &&
        seq_builder_count(reader->builder))
        return refuse(reader, "a second document starts here; yaml-parse-all reads several");
    switch (type) {
    case YAML_SCALAR: return on_scalar(reader);
    case YAML_ALIAS: return on_alias(reader);
    case YAML_SEQUENCE_START:
    case YAML_MAPPING_START: return on_opening(reader, type == YAML_MAPPING_START);
    case YAML_SEQUENCE_END:
    case YAML_MAPPING_END: return on_closing(reader);
    default: forget_anchors(reader); return true;
    }
}

bool seq_yaml_read_events(Builder *builder, Slice text, bool only_one) {
    Buffer empty = {.site = builder->site};
    Reader reader = {.builder = builder, .scratch = empty, .collections = empty, .anchors = empty};
    if (!seq_yaml_disguise(builder->site, text, &reader.disguise)) return false;
    YamlParser parser;
    if (!libyaml.yaml_parser_initialize(&parser)) required(&reader, NULL);
    libyaml.yaml_parser_set_encoding(&parser, YAML_UTF8);
    libyaml.yaml_parser_set_input_string(&parser, reader.disguise.text.bytes,
                                         reader.disguise.text.length);
    bool valid = true;
    for (bool ended = false; valid && !ended;) {
        valid = libyaml.yaml_parser_parse(&parser, &reader.event) ? on_event(&reader, only_one)
                                                                  : refuse_syntax(&reader, &parser);
        ended = reader.event.type == YAML_STREAM_END;
        libyaml.yaml_event_delete(&reader.event);
    }
    libyaml.yaml_parser_delete(&parser);
    forget_anchors(&reader);
    seq_buffer_discard(&reader.anchors);
    seq_buffer_discard(&reader.collections);
    seq_buffer_discard(&reader.scratch);
    seq_buffer_discard(&reader.disguise.storage);
    return valid;
}
