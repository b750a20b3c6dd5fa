/* Numbers: boxing Floats, and conversions to and from text and bytes. */
#include <arpa/inet.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "construct.h"

enum { INT_TEXT_BYTES = 24 };

/* Every whole number below this, and every power of ten in this table, is an exact double. */
#define EXACT_LIMIT 1e15
static const double POWERS_OF_TEN[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

Value seq_box_float(Site site, double number) {
    BoxedFloat *box = heap_allocate(site, sizeof(BoxedFloat));
    *box = (BoxedFloat){{1, KIND_FLOAT}, number};
    return seq_from_object(box);
}

static uint64_t bits_of(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

Value seq_from_float(Site site, double number) {
    uint64_t biased = bits_of(number) + SEQ_FLOAT_BIAS, word = biased << 4 | biased >> 60;
    return (word & 3) == 3 ? word : seq_box_float(site, number);
}

double seq_to_float(Value value) {
    if (seq_is_object(value)) return ((BoxedFloat *)seq_object(value))->value;
    uint64_t bits = (value >> 4 | value << 60) - SEQ_FLOAT_BIAS;
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* Writes backwards from `end`, and returns where the text starts. */
static inline char *write_int(char *end, int64_t number) {
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    do *--end = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0) *--end = '-';
    return end;
}

void seq_print_int(Buffer *out, int64_t number) {
    char text[INT_TEXT_BYTES], *end = text + sizeof text, *start = write_int(end, number);
    seq_buffer_add(out, start, (size_t)(end - start));
}

Value seq_int_to_string(Site site, int64_t number) {
    char text[INT_TEXT_BYTES], *end = text + sizeof text, *start = write_int(end, number);
    return make_ascii(site, start, (size_t)(end - start));
}

static bool is_digit(char character) { return character >= '0' && character <= '9'; }

static bool skip_sign(const char **at, const char *end) {
    if (*at == end || (**at != '+' && **at != '-')) return false;
    return *(*at)++ == '-';
}

bool seq_string_to_int(Site site UNUSED, Value string, int64_t *number) {
    Slice text = seq_trim(seq_slice(string));
    const char *at = text.bytes, *end = at + text.length;
    bool negative = skip_sign(&at, end);
    uint64_t magnitude = 0, most = (UINT64_C(1) << 62) - !negative;
    *number = 0;
    if (at == end) return seq_fail_about(string, "is not a whole number");
    for (; at < end; at++) {
        if (!is_digit(*at)) return seq_fail_about(string, "is not a whole number");
        magnitude = magnitude > most / 10 ? most + 1 : magnitude * 10 + (uint64_t)(*at - '0');
    }
    if (magnitude > most) return seq_fail_about(string, "does not fit in an Int's 63 bits");
    *number = negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return true;
}

/* digits × 10^exponent */
typedef struct {
    int64_t digits;
    int exponent;
} Decimal;

static double value_of(Decimal decimal) {
    char text[2 * INT_TEXT_BYTES] = {0};
    char *exponent = write_int(text + sizeof text - 1, decimal.exponent);
    *--exponent = 'e';
    return strtod(write_int(exponent, decimal.digits), NULL);
}

static Decimal rounded_to(double number, int precision) {
    char text[2 * INT_TEXT_BYTES], *at = text;
    snprintf(text, sizeof text, "%.*e", precision - 1, number);
    int64_t digits = 0;
    for (; *at != 'e'; at++)
        if (is_digit(*at)) digits = digits * 10 + (*at - '0');
    return (Decimal){digits, atoi(at + 1) - (precision - 1)};
}

/* The fewest digits that read back as `number`, which is finite and not negative. */
static Decimal shortest(double number) {
    for (size_t places = 0; places < COUNT_OF(POWERS_OF_TEN); places++) {
        double scaled = number * POWERS_OF_TEN[places];
        if (scaled >= EXACT_LIMIT) break;
        int64_t digits = (int64_t)(scaled + 0.5);
        if ((double)digits / POWERS_OF_TEN[places] == number)
            return (Decimal){digits, -(int)places};
    }
    for (int precision = number < DBL_MIN ? 1 : DBL_DIG; precision < DBL_DECIMAL_DIG; precision++) {
        Decimal decimal = rounded_to(number, precision);
        if (value_of(decimal) == number) return decimal;
        /* Above a power of two the doubles are twice as far apart as below it. */
        decimal.digits++;
        if (bits_of(number) << 12 == 0 && value_of(decimal) == number) return decimal;
    }
    return rounded_to(number, DBL_DECIMAL_DIG);
}

static void print_zeros(Buffer *out, int count) {
    for (; count > 0; count--) seq_buffer_add_byte(out, '0');
}

static void print_decimal(Buffer *out, Decimal decimal) {
    for (; decimal.exponent < 0 && decimal.digits % 10 == 0; decimal.exponent++)
        decimal.digits /= 10;
    char text[INT_TEXT_BYTES], *end = text + sizeof text, *digits = write_int(end, decimal.digits);
    int count = (int)(end - digits), before_point = count + decimal.exponent;
    int whole = before_point < 0 ? 0 : before_point < count ? before_point : count;
    seq_buffer_add(out, digits, (size_t)whole);
    print_zeros(out, whole ? decimal.exponent : 1);
    if (whole == count) return;
    seq_buffer_add_byte(out, '.');
    print_zeros(out, -before_point);
    seq_buffer_add(out, digits + whole, (size_t)(count - whole));
}

void seq_print_float(Buffer *out, double number) {
    if (isnan(number)) {
        seq_buffer_add_text(out, "NaN");
        return;
    }
    if (signbit(number)) seq_buffer_add_byte(out, '-');
    if (isinf(number)) seq_buffer_add_text(out, "inf");
    else print_decimal(out, shortest(fabs(number)));
}

Value seq_float_to_string(Site site, double number) {
    Buffer out = {.site = site};
    seq_print_float(&out, number);
    return seq_buffer_finish(&out);
}

static size_t skip_digits(const char **at, const char *end) {
    const char *start = *at;
    while (*at < end && is_digit(**at)) ++*at;
    return (size_t)(*at - start);
}

static bool is_float_name(const char *at, const char *end) {
    if (end - at == 8) return strncasecmp(at, "infinity", 8) == 0;
    return end - at == 3 && (strncasecmp(at, "inf", 3) == 0 || strncasecmp(at, "nan", 3) == 0);
}

static bool is_unsigned_float(const char *at, const char *end) {
    if (is_float_name(at, end)) return true;
    size_t digits = skip_digits(&at, end);
    if (at < end && *at == '.') {
        at++;
        digits += skip_digits(&at, end);
    }
    if (digits == 0) return false;
    if (at < end && (*at == 'e' || *at == 'E')) {
        at++;
        skip_sign(&at, end);
        if (skip_digits(&at, end) == 0) return false;
    }
    return at == end;
}

/* With few digits and no exponent, one exact division rounds correctly. */
static bool parse_short_decimal(const char *at, const char *end, double *number) {
    if (end - at > DBL_DIG) return false;
    int64_t digits = 0;
    ptrdiff_t places = 0;
    for (; at < end; at++) {
        if (*at == '.') places = end - at - 1;
        else if (is_digit(*at)) digits = digits * 10 + (*at - '0');
        else return false;
    }
    *number = (double)digits / POWERS_OF_TEN[places];
    return true;
}

bool seq_parse_float(Site site, Slice text, double *number) {
    const char *at = text.bytes, *end = at + text.length;
    bool negative = skip_sign(&at, end);
    *number = 0;
    if (!is_unsigned_float(at, end)) return false;
    if (!parse_short_decimal(at, end, number)) {
        Value terminated = seq_string_new(site, at, (size_t)(end - at));
        *number = strtod(seq_bytes(terminated), NULL);
        seq_release(terminated);
    }
    if (negative) *number = -*number;
    return true;
}

bool seq_string_to_float(Site site, Value string, double *number) {
    return seq_parse_float(site, seq_slice(string), number) ||
           seq_fail_about(string, "is not a number");
}

Value seq_int_to_bytes_i32_be(Site site, int64_t number) {
    uint32_t bytes = htonl((uint32_t)number);
    return seq_string_new(site, &bytes, sizeof bytes);
}

Value seq_float_to_bytes_f32_be(Site site, double number) {
    float single = (float)number;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    return seq_int_to_bytes_i32_be(site, bits);
}
