/* The words that read YAML, and their choice of a reader. */
#include "yaml.h"

typedef enum { ONE_DOCUMENT, ALL_DOCUMENTS, FLAT_LINES } Wanted;

/* JSON is YAML, but libyaml refuses some of it: long keys, tabs and pairs of surrogates. */
static bool add_json(Builder *builder, Slice text) {
    char first = text.bytes[strspn(text.bytes, " \t\r\n")];
    Value document;
    if (!first || !strchr("{[\"", first) || !seq_json_read(builder->site, text, &document))
        return false;
    seq_builder_add_value(builder, document);
    return true;
}

static bool add_documents(Builder *builder, Slice text, Wanted wanted) {
    if (wanted == FLAT_LINES) return seq_yaml_read_lines(builder, text, true);
    if (add_json(builder, text)) return true;
    if (!seq_yaml_has_parser(builder->site)) return seq_yaml_read_lines(builder, text, false);
    return seq_yaml_read_events(builder, text, wanted == ONE_DOCUMENT);
}

static bool parse(Site site, Value string, Wanted wanted, Value *result) {
    Builder builder = seq_builder_new(site);
    *result = seq_bare_variant(wanted == ALL_DOCUMENTS ? builder.tags.array : builder.tags.object);
    Source source;
    if (!seq_source_open(site, string, &source)) return false;
    seq_builder_open(&builder, builder.tags.array);
    bool valid = add_documents(&builder, source.text, wanted);
    seq_release(source.owner);
    if (valid && wanted == ALL_DOCUMENTS) seq_builder_close(&builder);
    else if (valid && !seq_builder_count(&builder)) valid = seq_fail("the text holds no document");
    Value value = seq_builder_finish(&builder, valid);
    if (valid) *result = value;
    return valid;
}

bool seq_yaml_parse(Site site, Value text, Value *document) {
    return parse(site, text, ONE_DOCUMENT, document);
}

bool seq_yaml_parse_all(Site site, Value text, Value *documents) {
    return parse(site, text, ALL_DOCUMENTS, documents);
}

bool seq_yaml_parse_flat(Site site, Value text, Value *document) {
    return parse(site, text, FLAT_LINES, document);
}
