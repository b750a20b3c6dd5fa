/* The part of libyaml's interface that is used here, as its yaml.h declares it. */
#ifndef SEQ_LIBYAML_H
#define SEQ_LIBYAML_H

#include <stddef.h>

typedef struct {
    size_t index, line, column; /* from 0 */
} YamlMark;

/* The start of yaml_parser_t, and room for the rest, which is 400 bytes. */
typedef struct {
    int error;
    const char *problem;
    size_t problem_offset;
    int problem_value;
    YamlMark problem_mark;
    const char *context;
    YamlMark context_mark;
    void *rest[128];
} YamlParser;

enum { YAML_READER_ERROR = 2, YAML_PLAIN_STYLE = 1, YAML_UTF8 = 1 };

typedef enum {
    YAML_STREAM_END = 2,
    YAML_DOCUMENT_START,
    YAML_DOCUMENT_END,
    YAML_ALIAS,
    YAML_SCALAR,
    YAML_SEQUENCE_START,
    YAML_SEQUENCE_END,
    YAML_MAPPING_START,
    YAML_MAPPING_END,
} YamlEventType;

/* Laid out as a scalar's. An alias has only the anchor, and a collection's start the tag too. */
typedef struct {
    YamlEventType type;
    const char *anchor, *tag, *value;
    size_t length;
    int plain_implicit, quoted_implicit, style;
    YamlMark start, end;
} YamlEvent;

#define LIBYAML_FUNCTIONS(X)                                                    \
    X(int, yaml_parser_initialize, (YamlParser *))                              \
    X(void, yaml_parser_set_encoding, (YamlParser *, int))                      \
    X(void, yaml_parser_set_input_string, (YamlParser *, const char *, size_t)) \
    X(int, yaml_parser_parse, (YamlParser *, YamlEvent *))                      \
    X(void, yaml_event_delete, (YamlEvent *))                                   \
    X(void, yaml_parser_delete, (YamlParser *))

#define LIBYAML_FILE "libyaml-0.so.2"

#endif
