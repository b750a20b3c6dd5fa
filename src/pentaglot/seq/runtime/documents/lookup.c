/* Reaching into objects and arrays. */
#include <inttypes.h>

#include "document.h"

static bool give_null(Site site, Value *value) {
    *value = seq_bare_variant(seq_intern(site, "JsonNull", strlen("JsonNull")));
    return false;
}

static bool is_key(Value key, Slice wanted) {
    if (seq_kind(key) != KIND_VARIANT || !seq_field_count(key)) return false;
    Value text = seq_field(key, 0);
    return seq_kind(text) == KIND_STRING && seq_length(text) == wanted.length &&
           memcmp(seq_bytes(text), wanted.bytes, wanted.length) == 0;
}

static bool give_field(Site site, Value container, size_t index, Value *value) {
    Value field = seq_field(container, index);
    if (seq_kind(field) != KIND_VARIANT) seq_fault_value(site, "a JSON value", field);
    *value = seq_retain(field);
    return true;
}

bool seq_json_get(Site site, Value object, Value key, Value *value) {
    if (!seq_is_tagged(object, "JsonObject")) {
        seq_fail_about(key, "was looked up in a value that is not an object");
        return give_null(site, value);
    }
    for (size_t pairs = seq_field_count(object) / 2; pairs > 0; pairs--)
        if (is_key(seq_field(object, 2 * pairs - 2), seq_slice(key)))
            return give_field(site, object, 2 * pairs - 1, value);
    seq_fail_about(key, "is not a key of the object");
    return give_null(site, value);
}

bool seq_json_at(Site site, Value array, int64_t index, Value *value) {
    if (!seq_is_tagged(array, "JsonArray")) seq_fail("the value is not an array");
    else if (index < 0 || index >= seq_field_count(array))
        seq_fail("index %" PRId64 " is outside an array of %" PRIu32, index,
                 seq_field_count(array));
    else return give_field(site, array, (size_t)index, value);
    return give_null(site, value);
}
