/* YAML 1.2's core schema: what a scalar without quotes means. */
#include <ctype.h>
#include <math.h>

#include "yaml.h"

#define IS_ANY(text, first, second, third) \
    (seq_slice_is(text, first) || seq_slice_is(text, second) || seq_slice_is(text, third))

/* 8 or 16 for `0o17` and `0x1F`, and otherwise 0. */
static int radix_of(Slice text) {
    if (text.length < 3 || text.bytes[0] != '0') return 0;
    int radix = text.bytes[1] == 'x' ? 16 : text.bytes[1] == 'o' ? 8 : 0;
    for (size_t i = 2; i < text.length; i++)
        if (seq_hex_digit(text.bytes[i]) < 0 || seq_hex_digit(text.bytes[i]) >= radix) return 0;
    return radix;
}

static bool add_in_radix(Builder *builder, Slice text, int radix) {
    if (text.length - 2 > MAX_YAML_RADIX_DIGITS) return false;
    char decimal[2 * MAX_YAML_RADIX_DIGITS], *end = decimal + sizeof decimal, *start = end - 1;
    *start = '0';
    for (size_t i = 2; i < text.length; i++) {
        int carry = seq_hex_digit(text.bytes[i]);
        for (char *at = end - 1; at >= start || carry; at--, carry /= 10) {
            if (at < start) start = at;
            else carry += (*at - '0') * radix;
            *at = (char)('0' + carry % 10);
        }
    }
    return seq_builder_add_decimal(builder, (Slice){start, (size_t)(end - start)});
}

static bool add_number(Builder *builder, Slice text) {
    size_t sign = *text.bytes == '-' || *text.bytes == '+';
    Slice rest = {text.bytes + sign, text.length - sign};
    if (!rest.length || !(isdigit((uint8_t)*rest.bytes) || *rest.bytes == '.')) return false;
    if (IS_ANY(text, ".nan", ".NaN", ".NAN")) seq_builder_add_number(builder, NAN);
    else if (IS_ANY(rest, ".inf", ".Inf", ".INF"))
        seq_builder_add_number(builder, *text.bytes == '-' ? -INFINITY : INFINITY);
    else return seq_builder_add_decimal(builder, text);
    return true;
}

bool seq_yaml_add_plain(Builder *builder, Slice text) {
    if (!text.length || seq_slice_is(text, "~") || IS_ANY(text, "null", "Null", "NULL"))
        seq_builder_add_null(builder);
    else if (IS_ANY(text, "true", "True", "TRUE")) seq_builder_add_bool(builder, true);
    else if (IS_ANY(text, "false", "False", "FALSE")) seq_builder_add_bool(builder, false);
    else if (radix_of(text)) return add_in_radix(builder, text, radix_of(text));
    else if (!add_number(builder, text)) seq_builder_add_string(builder, text);
    return true;
}
