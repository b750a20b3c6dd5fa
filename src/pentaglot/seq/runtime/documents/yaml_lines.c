/* Reading `key: value` lines with no library: for yaml-parse-flat, and where libyaml is missing.
 * What it accepts means the same as in full YAML, except that flat reading is looser with colons.
 */
#include "yaml.h"

typedef struct {
    Builder *builder;
    Slice text;
    bool flat;
    Buffer indents;   /* of the keys of each open mapping */
    bool awaits_value; /* the last line was a key alone */
} Reader;

static bool refuse(const Reader *reader, const char *at) {
    return seq_fail_at(reader->text, at,
                       reader->flat ? "this is more than `key: value`; yaml-parse reads all of YAML"
                                    : "this is more than `key: value`, and needs libyaml, which is "
                                      "not installed (on Debian and Ubuntu, libyaml-0-2)");
}

static bool is_blank(char character) { return character == ' ' || character == '\t'; }

static bool ends_word(const char *at, const char *end) { return at == end || is_blank(*at); }

static Slice trimmed(const char *start, const char *end) {
    while (start < end && is_blank(*start)) start++;
    while (start < end && is_blank(end[-1])) end--;
    return (Slice){start, (size_t)(end - start)};
}

/* Whether a scalar without quotes cannot start here. */
static bool is_syntax(const char *at, const char *end) {
    return strchr("[]{},&*!|>'\"%@`", *at) || (strchr("-?:", *at) && ends_word(at + 1, end));
}

/* The colon that ends a key, or NULL. */
static const char *find_colon(const char *at, const char *end, bool any) {
    for (; at < end; at++)
        if (*at == ':' && (any || ends_word(at + 1, end))) return at;
    return NULL;
}

static const char *find_remark(const char *start, const char *end) {
    for (const char *at = start; at < end; at++)
        if (*at == '#' && (at == start || is_blank(at[-1]))) return at;
    return end;
}

/* Only quotes with no escapes in them. */
static bool add_quoted(Reader *reader, const char *at, const char *end) {
    const char *close = memchr(at + 1, *at, (size_t)(end - at - 1));
    if (!close || !ends_word(close + 1, end) ||
        trimmed(close + 1, find_remark(close + 1, end)).length ||
        (*at == '"' && memchr(at, '\\', (size_t)(close - at))))
        return refuse(reader, at);
    seq_builder_add_string(reader->builder, (Slice){at + 1, (size_t)(close - at - 1)});
    return true;
}

static bool add_value(Reader *reader, const char *after_colon, const char *line_end) {
    const char *at = trimmed(after_colon, line_end).bytes;
    if (*at == '"' || *at == '\'') return add_quoted(reader, at, line_end);
    Slice value = trimmed(at, find_remark(at, line_end));
    const char *end = value.bytes + value.length;
    if (!value.length) {
        if (reader->flat) seq_builder_add_string(reader->builder, value);
        reader->awaits_value = !reader->flat;
        return true;
    }
    if (is_syntax(at, end) || (!reader->flat && find_colon(at, end, false)))
        return refuse(reader, at);
    return seq_yaml_add_plain(reader->builder, value) ||
           seq_fail_at(reader->text, at, YAML_NUMBER_TOO_LONG);
}

/* Opens or closes mappings, so that the innermost is the one for a key at this indent. */
static bool enter_level(Reader *reader, size_t indent) {
    Buffer *indents = &reader->indents;
    if (!indents->length || (reader->awaits_value && indent > *WALK_TOP(indents, size_t))) {
        WALK_PUSH(indents, indent);
        seq_builder_open(reader->builder, reader->builder->tags.object);
    } else if (reader->awaits_value) {
        seq_builder_add_null(reader->builder);
    }
    reader->awaits_value = false;
    for (; indents->length > sizeof indent && indent < *WALK_TOP(indents, size_t);
         WALK_POP(indents, size_t))
        seq_builder_close(reader->builder);
    return indent == *WALK_TOP(indents, size_t);
}

static bool read_line(Reader *reader, const char *start, const char *end) {
    Slice content = trimmed(start, find_remark(start, end));
    const char *at = content.bytes, *content_end = at + content.length;
    if (!content.length) return true;
    if (at == start && strncmp(at, "---", 3) == 0 && ends_word(at + 3, end))
        return (content.length == 3 && !reader->indents.length) || refuse(reader, at);
    const char *colon = find_colon(at, content_end, false);
    if (!colon && reader->flat) colon = find_colon(at, content_end, true);
    if (is_syntax(at, content_end)) return refuse(reader, at);
    if (!colon) return reader->flat || refuse(reader, at);
    Slice key = trimmed(at, colon);
    size_t indent = strspn(start, " ");
    if (seq_slice_is(key, "<<") || (!reader->flat && start + indent != at))
        return refuse(reader, at);
    if (!enter_level(reader, reader->flat ? 0 : indent)) return refuse(reader, at);
    seq_builder_add_string(reader->builder, key);
    return add_value(reader, colon + 1, end);
}

bool seq_yaml_read_lines(Builder *builder, Slice text, bool flat) {
    Reader reader = {builder, text, flat, {.site = builder->site}, false};
    bool valid = true;
    for (const char *at = text.bytes, *end = at + text.length; valid && at < end;) {
        const char *line_end = at + strcspn(at, "\r\n");
        valid = line_end < end && !*line_end
                    ? seq_fail_at(text, line_end, "control characters are not allowed")
                    : read_line(&reader, at, line_end);
        at = line_end + 1;
    }
    if (reader.awaits_value) seq_builder_add_null(builder);
    for (; reader.indents.length; WALK_POP(&reader.indents, size_t)) seq_builder_close(builder);
    seq_buffer_discard(&reader.indents);
    return valid;
}
