/* Values as text: the holes of `format`, which syntax/templates.py reads; and names under gdb. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "compare.h"
#include "map.h"

Value seq_string_concat(Site site, Value left, Value right); /* consumes the left one */

/* A negative number is its sign and its magnitude. */
static void print_in_base(Buffer *out, int64_t number, int64_t style) {
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    int bits = style == 'b' ? 1 : style == 'o' ? 3 : 4;
    const char *digits = style == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    char text[64], *end = text + sizeof text, *at = end;
    do *--at = digits[rest & ((1u << bits) - 1)];
    while (rest >>= bits);
    if (number < 0) seq_buffer_add_byte(out, '-');
    seq_buffer_add(out, at, (size_t)(end - at));
}

static int shortest_precision(double number) {
    char text[32];
    int precision = 0;
    while (snprintf(text, sizeof text, "%.*e", precision, number), strtod(text, NULL) != number)
        precision++;
    return precision;
}

static void print_float(Buffer *out, double number, int precision, int64_t style) {
    if (!isfinite(number) || (precision < 0 && style != 'e')) seq_print_float(out, number);
    else if (style != 'e') seq_buffer_format(out, "%.*f", precision, number);
    else seq_buffer_format(out, "%.*e", precision < 0 ? shortest_precision(number) : precision, number);
}

static void print_value(Buffer *out, Value value, int64_t precision, int64_t style) {
    Kind kind = style == '?' ? KIND_VARIANT : seq_kind(value);
    if (kind == KIND_STRING) seq_buffer_add_string(out, value);
    else if (kind == KIND_INT && style) print_in_base(out, seq_to_int(value), style);
    else if (kind == KIND_INT) seq_print_int(out, seq_to_int(value));
    else if (kind == KIND_FLOAT) print_float(out, seq_to_float(value), (int)precision, style);
    else seq_print_son(out, value, false);
}

static void pad(Buffer *out, int64_t fill, int64_t count) {
    char bytes[UTF8_MAX_BYTES] = {(char)fill}; /* as it is, if it is a stray byte */
    size_t width = fill >> 8 == STRAY_BYTES >> 8 ? 1 : seq_utf8_encode(fill, bytes);
    while (count-- > 0) seq_buffer_add(out, bytes, width);
}

static Value finish_onto(Value text, Buffer *piece) {
    Site site = piece->site;
    Value finished = seq_buffer_finish(piece);
    if (!seq_length(text)) return seq_release(text), finished;
    text = seq_string_concat(site, text, finished);
    seq_release(finished);
    return text;
}

/* Consumes `text`, and gives it with the value added. */
Value seq_format_value(Site site, Value text, Value value, int64_t fill, int64_t align,
                       bool has_sign, int64_t width, int64_t precision, int64_t style) {
    Kind kind = seq_kind(value);
    if (kind == KIND_STRING && !width && !style) {
        /* Text that a loop goes on adding to comes first, and must not be copied each time. */
        if (!seq_length(text)) return seq_release(text), seq_retain(value);
        return seq_string_concat(site, text, value);
    }
    bool is_number = kind == KIND_INT || kind == KIND_FLOAT;
    Buffer shown = {.site = site}, padded = {.site = site};
    print_value(&shown, value, precision, style);
    if (!width && !has_sign) return finish_onto(text, &shown);

    size_t minus = is_number && shown.bytes[0] == '-';
    bool plus = is_number && has_sign && !minus;
    int64_t room = width - plus - (shown.length ? seq_count_of(seq_utf8_count(shown.bytes, shown.length)) : 0);
    if (align == '=' && (!is_number || (kind == KIND_FLOAT && !isfinite(seq_to_float(value)))))
        align = 0, fill = ' ';
    if (!align) align = is_number ? '>' : '<';
    int64_t before = align == '>' ? room : align == '^' ? room / 2 : 0;
    pad(&padded, fill, before);
    seq_buffer_add_text(&padded, minus ? "-" : plus ? "+" : "");
    if (align == '=') pad(&padded, fill, before = room);
    if (shown.length) seq_buffer_add(&padded, shown.bytes + minus, shown.length - minus);
    pad(&padded, fill, room - before);
    seq_buffer_discard(&shown);
    return finish_onto(text, &padded);
}

/* It looks at no element, since the compiler may have packed them in any way. */
void seq_show_value(Value value, char *text, size_t size) {
    Kind kind = seq_kind(value);
    if (kind == KIND_STRING) {
        snprintf(text, size, "%.*s", (int)seq_length(value), seq_bytes(value));
    } else if (kind == KIND_MAP) {
        snprintf(text, size, "a map of %" PRIu32, seq_map(value)->size);
    } else if (kind == KIND_VARIANT && seq_tag(value) == SYMBOL_LIST) {
        snprintf(text, size, "a list of %" PRIu32, seq_field_count(value));
    } else if (kind == KIND_VARIANT) {
        snprintf(text, size, ":%s", seq_kind_name(value));
    } else {
        Buffer shown = {.site = NO_SITE};
        seq_print_son(&shown, value, false);
        snprintf(text, size, "%.*s", (int)shown.length, shown.bytes);
        seq_buffer_discard(&shown);
    }
}
