/* Arithmetic that generated code leaves to the runtime. */
#include <math.h>

#include "compare.h"

Value seq_string_concat(Site site, Value left, Value right); /* consumes the left one */

/* The library's own cbrt is a last place off for some perfect cubes. */
double seq_cube_root(double number) { return (double)cbrtl(number); }

static bool are_ints(Site site, Value left, Value right) {
    if (seq_kind(left) != KIND_INT && seq_kind(left) != KIND_FLOAT)
        seq_fault_value(site, "Int or Float", left);
    if (seq_kind(left) != seq_kind(right)) seq_fault_value(site, seq_kind_name(left), right);
    return seq_is_int(left);
}

Value seq_any_add(Site site, Value left, Value right) {
    if (seq_kind(left) == KIND_STRING) {
        if (seq_kind(right) != KIND_STRING) seq_fault_value(site, "String", right);
        return seq_string_concat(site, seq_retain(left), right);
    }
    if (are_ints(site, left, right)) return left + right;
    return seq_from_float(site, seq_to_float(left) + seq_to_float(right));
}

Value seq_any_subtract(Site site, Value left, Value right) {
    if (are_ints(site, left, right)) return left - right;
    return seq_from_float(site, seq_to_float(left) - seq_to_float(right));
}

Value seq_any_multiply(Site site, Value left, Value right) {
    if (are_ints(site, left, right)) return left * (Value)seq_to_int(right);
    return seq_from_float(site, seq_to_float(left) * seq_to_float(right));
}
