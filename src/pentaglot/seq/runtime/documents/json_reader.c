/* Reading JSON (RFC 8259). The NUL that follows every string is not valid anywhere in a document,
 * so it stops each scan and no bounds need checking. */
#include "bounds.h"
#include "document.h"

typedef struct {
    const char *at;
    Builder builder;
    Buffer unescaped;
    const char *problem; /* with what is at `at` */
} Parser;

static bool refuse(Parser *parser, const char *problem) {
    parser->problem = problem;
    return false;
}

static void skip_space(Parser *parser) {
    while (*parser->at == ' ' || *parser->at == '\n' || *parser->at == '\r' || *parser->at == '\t')
        parser->at++;
}

static bool accept(Parser *parser, char wanted) {
    if (*parser->at != wanted) return false;
    parser->at++;
    return true;
}

static bool accept_mark(Parser *parser, char wanted) {
    skip_space(parser);
    return accept(parser, wanted);
}

static bool accept_word(Parser *parser, const char *word) {
    if (strncmp(parser->at, word, strlen(word)) != 0) return false;
    parser->at += strlen(word);
    return true;
}

static bool accept_digits(Parser *parser) {
    const char *start = parser->at;
    while (*parser->at >= '0' && *parser->at <= '9') parser->at++;
    return parser->at > start || refuse(parser, "expected a digit");
}

static bool read_number(Parser *parser) {
    const char *start = parser->at;
    accept(parser, '-');
    if (!accept(parser, '0') && !accept_digits(parser)) return false;
    if (accept(parser, '.') && !accept_digits(parser)) return false;
    if (accept(parser, 'e') || accept(parser, 'E')) {
        if (!accept(parser, '+')) accept(parser, '-');
        if (!accept_digits(parser)) return false;
    }
    return seq_builder_add_decimal(&parser->builder, (Slice){start, (size_t)(parser->at - start)});
}

/* The value of `uXXXX`, or -1. */
static int32_t code_unit(const char *at) {
    if (*at != 'u') return -1;
    int32_t unit = 0;
    for (int i = 1; i <= 4; i++) {
        if (seq_hex_digit(at[i]) < 0) return -1;
        unit = unit * 16 + seq_hex_digit(at[i]);
    }
    return unit;
}

static bool read_unicode_escape(Parser *parser) {
    int32_t code = code_unit(parser->at);
    if (code < 0) return refuse(parser, "unknown escape; a backslash is written \\\\");
    parser->at += strlen("uXXXX");
    if (code >= 0xD800 && code <= 0xDFFF) {
        int32_t low = code < 0xDC00 && *parser->at == '\\' ? code_unit(parser->at + 1) : -1;
        bool paired = low >= 0xDC00 && low <= 0xDFFF;
        code = paired ? 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00) : REPLACEMENT_CHARACTER;
        if (paired) parser->at += strlen("\\uXXXX");
    }
    seq_print_character(&parser->unescaped, (uint32_t)code);
    return true;
}

static bool read_escape(Parser *parser) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = memchr(letters, *parser->at, sizeof letters - 1);
    if (!letter) return read_unicode_escape(parser);
    seq_buffer_add_byte(&parser->unescaped, meanings[letter - letters]);
    parser->at++;
    return true;
}

static Slice read_plain_run(Parser *parser) {
    const char *start = parser->at, *at = start;
    while ((uint8_t)*at >= ' ' && *at != '"' && *at != '\\') at++;
    parser->at = at;
    return (Slice){start, (size_t)(at - start)};
}

/* Starts after the opening quote. */
static bool read_string(Parser *parser) {
    Slice text = read_plain_run(parser);
    if (*parser->at == '\\') {
        parser->unescaped.length = 0;
        for (;; text = read_plain_run(parser)) {
            seq_buffer_add(&parser->unescaped, text.bytes, text.length);
            if (!accept(parser, '\\')) break;
            if (!read_escape(parser)) return false;
        }
        text = (Slice){parser->unescaped.bytes, parser->unescaped.length};
    }
    seq_builder_add_string(&parser->builder, text);
    return accept(parser, '"') ||
           refuse(parser, *parser->at && *parser->at != '\n' && *parser->at != '\r'
                              ? "a control character in a string must be escaped"
                              : "expected `\"` to close the string");
}

static bool read_scalar(Parser *parser) {
    if (accept(parser, '"')) return read_string(parser);
    if (*parser->at == '-' || (*parser->at >= '0' && *parser->at <= '9'))
        return read_number(parser);
    if (accept_word(parser, "null")) seq_builder_add_null(&parser->builder);
    else if (accept_word(parser, "true")) seq_builder_add_bool(&parser->builder, true);
    else if (accept_word(parser, "false")) seq_builder_add_bool(&parser->builder, false);
    else return refuse(parser, "expected a value");
    return true;
}

static bool in_object(const Parser *parser) {
    return seq_builder_innermost(&parser->builder).tag == parser->builder.tags.object;
}

static bool accept_closing(Parser *parser) {
    if (!accept_mark(parser, in_object(parser) ? '}' : ']')) return false;
    seq_builder_close(&parser->builder);
    return true;
}

/* In an object, each value has a key before it. */
static bool begin_member(Parser *parser) {
    if (!in_object(parser)) return true;
    if (!accept_mark(parser, '"')) return refuse(parser, "expected a key in double quotes");
    return read_string(parser) && (accept_mark(parser, ':') || refuse(parser, "expected `:`"));
}

/* Opens containers until it has read a scalar or an empty one. */
static bool descend(Parser *parser) {
    Builder *builder = &parser->builder;
    for (;;) {
        if (accept_mark(parser, '[')) seq_builder_open(builder, builder->tags.array);
        else if (accept(parser, '{')) seq_builder_open(builder, builder->tags.object);
        else return read_scalar(parser);
        if (seq_builder_depth(builder) > MAX_JSON_DEPTH)
            return refuse(parser, "arrays and objects are nested too deeply");
        if (accept_closing(parser)) return true;
        if (!begin_member(parser)) return false;
    }
}

static bool read_value(Parser *parser) {
    do {
        if (!descend(parser)) return false;
        while (seq_builder_depth(&parser->builder) && accept_closing(parser)) continue;
        if (!seq_builder_depth(&parser->builder)) return true;
        if (!accept(parser, ','))
            return refuse(parser,
                          in_object(parser) ? "expected `,` or `}`" : "expected `,` or `]`");
    } while (begin_member(parser));
    return false;
}

bool seq_json_read(Site site, Slice text, Value *document) {
    Parser parser = {text.bytes, seq_builder_new(site), {.site = site}, NULL};
    bool valid = read_value(&parser);
    if (valid) skip_space(&parser);
    if (valid && parser.at < text.bytes + text.length)
        valid = refuse(&parser, "there is more text after the value");
    seq_buffer_discard(&parser.unescaped);
    *document = seq_builder_finish(&parser.builder, valid);
    return valid || seq_fail_at(text, parser.at, parser.problem);
}

bool seq_json_parse(Site site, Value string, Value *document) {
    Source source;
    if (!seq_source_open(site, string, &source)) {
        *document = seq_bare_variant(seq_document_tags(site).null);
        return false;
    }
    bool valid = seq_json_read(site, source.text, document);
    seq_release(source.owner);
    return valid;
}
