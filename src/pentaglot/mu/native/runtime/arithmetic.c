/* Arithmetic and comparisons on numbers of up to 37 digits. The host does the rest. */
#include "machine.h"

typedef __int128 Wide;

typedef struct {
    Wide digits;
    int places; /* negative for a power of ten */
} Decimal;

/* Within MOST_PLACES, a product is still written with no exponent. */
enum { MOST_PLACES = 31, MOST_RESULT_PLACES = 63 };

#define TEN_TO_THE_18 ((Wide)1000000000000000000)
#define TOO_WIDE (TEN_TO_THE_18 * TEN_TO_THE_18 * 10)
#define QUOTIENT_END (TEN_TO_THE_18 * 10000000000) /* one that never ends has 28 digits */

static Wide magnitude(Wide digits) { return digits < 0 ? -digits : digits; }

static bool append_digit(Wide *digits, int digit) {
    if (magnitude(*digits) >= TOO_WIDE / 10)
        return false;
    *digits = *digits * 10 + digit;
    return true;
}

static bool read_decimal(Node *number, Decimal *decimal) {
    if (!is_number(number))
        return false;
    const char *at = number->text, *end = at + number->count, *point = NULL;
    bool negative = *at == '-';
    Wide digits = 0;
    for (at += negative; at < end && *at <= '9'; at++) {
        if (*at == '.')
            point = at;
        else if (!append_digit(&digits, *at - '0'))
            return false;
    }
    int64_t places = point ? at - point - 1 : 0;
    if (at < end) {
        char exponent[8] = {0};
        if (end - at > 4)
            return false;
        places -= atoi(memcpy(exponent, at + 1, end - at - 1));
    }
    *decimal = (Decimal){negative ? -digits : digits, places};
    return llabs(places) <= MOST_PLACES;
}

static Node *write_decimal(Machine *m, Decimal decimal) {
    char text[48 + MOST_RESULT_PLACES], *end = text + sizeof text, *at = end;
    Wide wide = magnitude(decimal.digits);
    for (int place = decimal.places; wide && place < 0; place++)
        *--at = '0';
    for (int place = 0; wide || !place || place <= decimal.places; place++) {
        if (place && place == decimal.places)
            *--at = '.';
        Wide rest = wide >> 64 ? wide / 10 : (uint64_t)wide / 10;
        *--at = '0' + (wide - rest * 10), wide = rest;
    }
    if (decimal.digits < 0)
        *--at = '-';
    Node *number = new_text(m, end - at);
    memcpy(number->items, at, end - at);
    return finish_text(m, number, end - at, decimal.places > 0 ? FLOAT : INTEGER);
}

static bool give_places(Decimal *decimal, int places) {
    for (; decimal->places < places; decimal->places++)
        if (!append_digit(&decimal->digits, 0))
            return false;
    return true;
}

/* Reads both, and gives them the same number of places. */
static bool read_aligned(Node *a, Node *b, Decimal *left, Decimal *right) {
    return read_decimal(a, left) && read_decimal(b, right) && give_places(left, right->places) &&
           give_places(right, left->places);
}

static Node *joined(Machine *m, Node *a, Node *b) {
    size_t length = (size_t)a->count + b->count;
    if ((int64_t)length > m->job->most_built)
        mu_refer(m);
    Node *string = new_text(m, length);
    memcpy(string->items, a->text, a->count);
    memcpy((char *)string->items + a->count, b->text, b->count);
    return finish_text(m, string, length, STRING);
}

Node *mu_add(Machine *m, Node *a, Node *b) {
    Decimal left, right;
    if (a->kind == STRING && b->kind == STRING)
        return joined(m, a, b);
    if (read_aligned(a, b, &left, &right))
        return write_decimal(m, (Decimal){left.digits + right.digits, left.places});
    return ask_host(m, "+", 2, (Node *[]){a, b});
}

Node *mu_subtract(Machine *m, Node *a, Node *b) {
    Decimal left, right;
    if (read_aligned(a, b, &left, &right))
        return write_decimal(m, (Decimal){left.digits - right.digits, left.places});
    return ask_host(m, "-", 2, (Node *[]){a, b});
}

Node *mu_negate(Machine *m, Node *a) {
    Decimal value;
    if (read_decimal(a, &value))
        return write_decimal(m, (Decimal){-value.digits, value.places});
    return ask_host(m, "negate", 1, &a);
}

static int bit_length(Wide digits) {
    Wide size = magnitude(digits);
    return size >> 64 ? 128 - __builtin_clzll(size >> 64) : 64 - __builtin_clzll(size | 1);
}

Node *mu_multiply(Machine *m, Node *a, Node *b) {
    Decimal left, right;
    if (read_decimal(a, &left) && read_decimal(b, &right) &&
        bit_length(left.digits) + bit_length(right.digits) <= 127)
        return write_decimal(m, (Decimal){left.digits * right.digits, left.places + right.places});
    return ask_host(m, "*", 2, (Node *[]){a, b});
}

static bool division_ends(Wide top, Wide bottom) {
    while (bottom % 2 == 0)
        bottom /= 2;
    while (bottom % 5 == 0)
        bottom /= 5;
    return top % bottom == 0;
}

/* A quotient that ends has the fewest places that it can, but at least the difference of theirs. */
static bool long_division(Decimal left, Decimal right, Decimal *quotient) {
    Wide top = magnitude(left.digits), bottom = magnitude(right.digits);
    Wide digits = top / bottom, rest = top % bottom;
    int places = left.places - right.places;
    bool ends = division_ends(rest, bottom);
    if (!ends && digits >= QUOTIENT_END)
        return false;
    for (; ends ? rest != 0 : digits < QUOTIENT_END / 10; places++) {
        int digit = rest * 10 / bottom;
        if (!append_digit(&digits, digit))
            return false;
        rest = rest * 10 - digit * bottom;
    }
    if (2 * rest > bottom && ++digits == QUOTIENT_END)
        digits /= 10, places--;
    *quotient = (Decimal){(left.digits < 0) == (right.digits < 0) ? digits : -digits, places};
    return places <= MOST_RESULT_PLACES;
}

Node *mu_divide(Machine *m, Node *a, Node *b) {
    Decimal left, right, quotient;
    if (read_decimal(a, &left) && read_decimal(b, &right) && right.digits &&
        long_division(left, right, &quotient))
        return write_decimal(m, quotient);
    return ask_host(m, "/", 2, (Node *[]){a, b});
}

/* `wanted` has a bit for each of less, equal and more that makes the comparison true. */
static Node *ordered(Machine *m, Node *a, Node *b, const char *name, int wanted) {
    Decimal left, right;
    int64_t order;
    if (read_aligned(a, b, &left, &right))
        order = (left.digits > right.digits) - (left.digits < right.digits);
    else if (is_plain_string(a) && is_plain_string(b))
        order = memcmp(a->text, b->text, a->count < b->count ? a->count : b->count)
                    ?: (int64_t)a->count - b->count;
    else
        return ask_host(m, name, 2, (Node *[]){a, b});
    return mu_bool(m, wanted & (order < 0 ? 1 : order ? 4 : 2));
}

Node *mu_less(Machine *m, Node *a, Node *b) { return ordered(m, a, b, "<", 1); }
Node *mu_at_most(Machine *m, Node *a, Node *b) { return ordered(m, a, b, "<=", 1 | 2); }
Node *mu_more(Machine *m, Node *a, Node *b) { return ordered(m, a, b, ">", 4); }
Node *mu_at_least(Machine *m, Node *a, Node *b) { return ordered(m, a, b, ">=", 2 | 4); }

Node *mu_equals(Machine *m, Node *a, Node *b) {
    return is_number(a) && is_number(b) ? ordered(m, a, b, "==", 2) : mu_bool(m, mu_equal(m, a, b));
}

Node *mu_differs(Machine *m, Node *a, Node *b) { return mu_not(m, mu_equals(m, a, b)); }
