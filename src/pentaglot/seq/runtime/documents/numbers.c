/* Numbers that keep their digits. Field 0 of a :JsonNumber is always the nearest Float. A whole
 * number that it may not hold exactly, or any that overflows it, has its text as field 1. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "document.h"

#define EXACT_BELOW 0x1p53
#define INT_BELOW 0x1p62

/* Above this, `6.02e23` is a measurement and not a count, and stays a plain Float. */
#define SCALED_WHOLE_BELOW 0x1p64

static const char *skip_digits(const char *at, const char *end) {
    while (at < end && isdigit((uint8_t)*at)) at++;
    return at;
}

/* The parts of a decimal, without its sign and leading zeros. */
typedef struct {
    Slice whole, fraction, exponent; /* the last includes its `e` */
} Decimal;

static Decimal split(Slice text) {
    const char *at = text.bytes, *end = at + text.length;
    while (at < end && (*at == '+' || *at == '-' || *at == '0')) at++;
    const char *point = skip_digits(at, end), *fraction = point + (point < end && *point == '.');
    const char *exponent = skip_digits(fraction, end);
    return (Decimal){{at, (size_t)(point - at)},
                     {fraction, (size_t)(exponent - fraction)},
                     {exponent, (size_t)(end - exponent)}};
}

/* Writes out a decimal of modest size in full. False if it is not whole. */
static bool print_scaled(Buffer *out, Decimal decimal) {
    size_t start = out->length;
    long power = decimal.exponent.length ? strtol(decimal.exponent.bytes + 1, NULL, 10) : 0;
    power -= (long)decimal.fraction.length;
    seq_buffer_add(out, decimal.whole.bytes, decimal.whole.length);
    for (size_t i = 0; i < decimal.fraction.length; i++)
        if (out->length > start || decimal.fraction.bytes[i] != '0')
            seq_buffer_add_byte(out, decimal.fraction.bytes[i]);
    for (; power > 0; power--) seq_buffer_add_byte(out, '0');
    for (; power < 0 && out->bytes[out->length - 1] == '0'; power++) out->length--;
    return power == 0;
}

/* As JSON spells it, which YAML need not have. */
static void print_unscaled(Buffer *out, Decimal decimal) {
    if (!decimal.whole.length) seq_buffer_add_byte(out, '0');
    seq_buffer_add(out, decimal.whole.bytes, decimal.whole.length);
    if (decimal.fraction.length) seq_buffer_add_byte(out, '.');
    seq_buffer_add(out, decimal.fraction.bytes, decimal.fraction.length);
    seq_buffer_add(out, decimal.exponent.bytes, decimal.exponent.length);
}

static NOINLINE void add_large(Builder *builder, Slice text, double number) {
    Decimal decimal = split(text);
    Buffer digits = {.site = builder->site};
    if (number < 0) seq_buffer_add_byte(&digits, '-');
    if (isinf(number) || (!decimal.fraction.length && !decimal.exponent.length)) {
        print_unscaled(&digits, decimal);
    } else if (fabs(number) > SCALED_WHOLE_BELOW || !print_scaled(&digits, decimal)) {
        seq_buffer_discard(&digits);
        seq_builder_add_number(builder, number);
        return;
    }
    Value value = seq_variant_new(builder->site, builder->tags.number, 2);
    value = seq_append(builder->site, value, seq_from_float(builder->site, number));
    seq_builder_add_value(builder, seq_append(builder->site, value, seq_buffer_finish(&digits)));
}

bool seq_builder_add_decimal(Builder *builder, Slice text) {
    double number;
    if (!seq_parse_float(builder->site, text, &number)) return false;
    if (LIKELY(fabs(number) < EXACT_BELOW)) seq_builder_add_number(builder, number);
    else add_large(builder, text, number);
    return true;
}

/* A program may have changed either field, and then the Float is what counts. */
Slice seq_number_digits(Site site, Value number) {
    if (seq_field_count(number) != 2 || seq_kind(seq_field(number, 1)) != KIND_STRING)
        return (Slice){0};
    Slice digits = seq_text(seq_field(number, 1));
    double spelled;
    bool agree = isdigit((uint8_t)digits.bytes[*digits.bytes == '-']) &&
                 seq_parse_float(site, digits, &spelled) && fabs(spelled) >= EXACT_BELOW &&
                 spelled == seq_to_float(seq_field(number, 0));
    return agree ? digits : (Slice){0};
}

bool seq_json_unwrap_int(Site site, Value value, int64_t *whole) {
    *whole = 0;
    if (!seq_is_tagged(value, "JsonNumber") || !seq_field_count(value) ||
        seq_kind(seq_field(value, 0)) != KIND_FLOAT)
        return seq_fail("the value is not a number");
    double number = seq_to_float(seq_field(value, 0));
    if (number != floor(number)) return seq_fail("the number is not whole");
    if (fabs(number) > INT_BELOW) return seq_fail("the number does not fit in an Int");
    Slice digits = seq_number_digits(site, value);
    int64_t exact = digits.bytes ? strtoll(digits.bytes, NULL, 10) : (int64_t)number;
    if (seq_to_int(seq_from_int(exact)) != exact)
        return seq_fail("the number does not fit in an Int");
    *whole = exact;
    return true;
}
