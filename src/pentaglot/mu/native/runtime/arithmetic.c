/* Arithmetic and comparisons on numbers of up to 18 digits. The host does the rest. */
#include "machine.h"

typedef __int128 Wide;

typedef struct {
    Wide digits;
    int places;
} Decimal;

enum { MOST_DIGITS = 18 };

static bool read_decimal(Node *number, Decimal *decimal) {
    if (!is_number(number))
        return false;
    bool negative = number->text[0] == '-';
    int64_t digits = 0;
    int count = 0, places = 0;
    for (uint32_t i = negative; i < number->count; i++) {
        char c = number->text[i];
        if (c == '.')
            places = number->count - i - 1;
        else if (c > '9' || ++count > MOST_DIGITS)
            return false;
        else
            digits = digits * 10 + (c - '0');
    }
    *decimal = (Decimal){negative ? -digits : digits, places};
    return true;
}

static Node *write_decimal(Machine *m, Decimal decimal) {
    char text[64], *end = text + sizeof text, *at = end;
    Wide wide = decimal.digits < 0 ? -decimal.digits : decimal.digits;
    for (int place = 0; wide || place <= decimal.places; place++) {
        if (place && place == decimal.places)
            *--at = '.';
        Wide rest = wide >> 64 ? wide / 10 : (uint64_t)wide / 10;
        *--at = '0' + (wide - rest * 10), wide = rest;
    }
    if (decimal.digits < 0)
        *--at = '-';
    Node *number = new_text(m, end - at);
    memcpy(number->items, at, end - at);
    return finish_text(m, number, end - at, decimal.places ? FLOAT : INTEGER);
}

/* Reads both, and gives them the same number of places. */
static bool read_aligned(Node *a, Node *b, Decimal *left, Decimal *right) {
    if (!read_decimal(a, left) || !read_decimal(b, right))
        return false;
    for (; left->places < right->places; left->places++)
        left->digits *= 10;
    for (; right->places < left->places; right->places++)
        right->digits *= 10;
    return true;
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

Node *mu_multiply(Machine *m, Node *a, Node *b) {
    Decimal left, right;
    if (read_decimal(a, &left) && read_decimal(b, &right))
        return write_decimal(m, (Decimal){left.digits * right.digits, left.places + right.places});
    return ask_host(m, "*", 2, (Node *[]){a, b});
}

/* A quotient that ends has the fewest places that it can, but at least the difference of theirs. */
Node *mu_divide(Machine *m, Node *a, Node *b) {
    Decimal left, right;
    if (read_decimal(a, &left) && read_decimal(b, &right) && right.digits)
        for (int more = 0; more <= MOST_DIGITS; more++, left.digits *= 10) {
            int places = left.places - right.places + more;
            if (places >= 0 && left.digits % right.digits == 0)
                return write_decimal(m, (Decimal){left.digits / right.digits, places});
        }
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
