/* The `string.*` words. */
#include "construct.h"

static inline int32_t known_characters(Value string) {
    return atomic_load_explicit(&seq_string(string)->characters, memory_order_relaxed);
}

/* A piece of a string that is known to be ASCII is known to be so too. */
static inline Value piece_of(Site site, Value whole, const char *start, size_t length) {
    bool ascii = known_characters(whole) == (int32_t)seq_length(whole);
    return make_string(site, start, length, ascii ? (int32_t)length : CHARACTERS_UNKNOWN);
}

static NOINLINE String *grow(Site site, String *string, size_t length) {
    check_string_length(site, length);
    size_t roomy = length + length / 2;
    size_t capacity = string_capacity(roomy < MAX_STRING_BYTES ? roomy : MAX_STRING_BYTES);
    string = seq_reallocate(site, string, string_size(string->capacity), string_size(capacity));
    string->capacity = (uint32_t)capacity;
    return string;
}

/* Consumes `left`. Counting what is appended keeps a loop that asks for the length linear. */
Value seq_string_concat(Site site, Value left, Value right) {
    size_t start = seq_length(left), added = seq_length(right), length = start + added;
    if (added == 0) return left;
    int32_t before = known_characters(left), after = known_characters(right);
    String *string;
    if (left != right && seq_is_unique(left)) {
        string = seq_string(left);
        if (UNLIKELY(length > string->capacity)) string = grow(site, string, length);
        if (before >= 0 && start > added) after = seq_characters(right);
        copy_bytes(string->bytes + start, seq_bytes(right), added);
    } else {
        string = allocate_string(site, length);
        copy_bytes(string->bytes, seq_bytes(left), start);
        copy_bytes(string->bytes + start, seq_bytes(right), added);
        seq_release(left);
    }
    return seal_string(string, length,
                       before >= 0 && after >= 0 ? before + after : CHARACTERS_UNKNOWN);
}

int64_t seq_string_length(Site site UNUSED, Value string) {
    int32_t characters = seq_characters(string);
    return characters < 0 ? 0 : characters;
}

bool seq_string_equal(Site site UNUSED, Value left, Value right) {
    size_t length = seq_length(left);
    if (length != seq_length(right) || seq_bytes(left)[0] != seq_bytes(right)[0]) return false;
    return length <= 1 || memcmp(seq_bytes(left), seq_bytes(right), length) == 0;
}

static inline size_t step_forward(const char *bytes, size_t offset, int64_t characters) {
    for (; characters > 0; characters--) do
            offset++;
        while (seq_is_continuation(bytes[offset]));
    return offset;
}

static inline size_t step_back(const char *bytes, size_t offset, int64_t characters) {
    for (; characters > 0; characters--) do
            offset--;
        while (seq_is_continuation(bytes[offset]));
    return offset;
}

/* Where character `index` of a valid string starts. The walk begins at the nearest known place:
 * either end, or where the last one finished, which makes a scan in either direction linear. */
static size_t offset_of(String *string, int64_t characters, int64_t index) {
    if (characters == string->length) return (size_t)index;
    uint64_t cursor = atomic_load_explicit(&string->cursor, memory_order_relaxed);
    int64_t last = (int64_t)(cursor >> 32), distance = index < last ? last - index : index - last;
    size_t offset;
    if (index <= distance) offset = step_forward(string->bytes, 0, index);
    else if (characters - index < distance)
        offset = step_back(string->bytes, string->length, characters - index);
    else if (index < last) offset = step_back(string->bytes, (uint32_t)cursor, distance);
    else offset = step_forward(string->bytes, (uint32_t)cursor, distance);
    atomic_store_explicit(&string->cursor, (uint64_t)index << 32 | offset, memory_order_relaxed);
    return offset;
}

int64_t seq_string_char_at(Site site UNUSED, Value string, int64_t index) {
    int64_t characters = seq_characters(string);
    if (index < 0 || index >= characters) return -1;
    uint32_t code;
    seq_utf8_decode(seq_bytes(string) + offset_of(seq_string(string), characters, index), &code);
    return code;
}

Value seq_string_substring(Site site, Value string, int64_t start, int64_t count) {
    int64_t characters = seq_characters(string);
    if (start < 0 || count <= 0 || start >= characters) return seq_empty_string();
    if (count > characters - start) count = characters - start;
    if (count == characters) return seq_retain(string);
    size_t from = offset_of(seq_string(string), characters, start);
    size_t to = offset_of(seq_string(string), characters, start + count);
    return make_string(site, seq_bytes(string) + from, to - from, (int32_t)count);
}

static inline const char *search(const char *at, const char *end, Slice needle) {
    if (needle.length == 1) return memchr(at, *needle.bytes, (size_t)(end - at));
    return memmem(at, (size_t)(end - at), needle.bytes, needle.length);
}

int64_t seq_string_find(Site site UNUSED, Value haystack, Value needle) {
    Slice text = seq_text(haystack);
    const char *found = search(text.bytes, text.bytes + text.length, seq_text(needle));
    if (!found) return -1;
    if (seq_characters(haystack) == (int64_t)text.length) return found - text.bytes;
    return seq_utf8_count(text.bytes, (size_t)(found - text.bytes));
}

bool seq_string_contains(Site site UNUSED, Value haystack, Value needle) {
    return search(seq_bytes(haystack), seq_bytes(haystack) + seq_length(haystack),
                  seq_slice(needle));
}

bool seq_string_starts_with(Site site UNUSED, Value string, Value prefix) {
    return seq_length(prefix) <= seq_length(string) &&
           memcmp(seq_bytes(string), seq_bytes(prefix), seq_length(prefix)) == 0;
}

/* Up to the first separator, or all of the string. */
Value seq_string_before(Site site, Value string, Value separator) {
    const char *start = seq_bytes(string);
    const char *found = search(start, start + seq_length(string), seq_slice(separator));
    return found ? piece_of(site, string, start, (size_t)(found - start)) : seq_retain(string);
}

/* What follows the first separator, or nothing. */
Value seq_string_after(Site site, Value string, Value separator) {
    const char *end = seq_bytes(string) + seq_length(string);
    const char *found = search(seq_bytes(string), end, seq_slice(separator));
    const char *start = found ? found + seq_length(separator) : end;
    return piece_of(site, string, start, (size_t)(end - start));
}

static Value split_into_bytes(Site site, Value string) {
    Value pieces = seq_variant_new(site, SYMBOL_LIST, seq_length(string) + 2);
    pieces = seq_append(site, pieces, seq_empty_string());
    for (size_t i = 0; i < seq_length(string); i++)
        pieces = seq_append(site, pieces, seq_string_new(site, seq_bytes(string) + i, 1));
    return seq_append(site, pieces, seq_empty_string());
}

Value seq_string_split(Site site, Value string, Value separator) {
    if (seq_length(separator) == 0) return split_into_bytes(site, string);
    const char *at = seq_bytes(string), *end = at + seq_length(string);
    Variant *pieces = seq_variant(seq_variant_reserve(site, SEQ_EMPTY_LIST, 1));
    for (;;) {
        const char *found = search(at, end, seq_slice(separator));
        if (pieces->length == pieces->capacity)
            pieces = seq_variant(seq_variant_reserve(site, seq_from_object(pieces), 1));
        size_t length = (size_t)((found ? found : end) - at);
        pieces->fields[pieces->length++] = piece_of(site, string, at, length);
        if (!found) return seq_from_object(pieces);
        at = found + seq_length(separator);
    }
}

static inline void add_slice(Buffer *out, Slice slice) {
    copy_bytes(seq_buffer_reserve(out, slice.length), slice.bytes, slice.length);
    out->length += slice.length;
}

Value seq_string_join(Site site, Value list, Value separator) {
    Buffer out = {.site = site};
    Slice between = seq_text(separator);
    for (uint32_t i = 0; i < seq_field_count(list); i++) {
        Value item = seq_field(list, i);
        if (i) add_slice(&out, between);
        if (seq_kind(item) == KIND_STRING) add_slice(&out, seq_text(item));
        else if (seq_kind(item) == KIND_FLOAT) seq_print_float(&out, seq_to_float(item));
        else seq_print_son(&out, item, false);
    }
    return seq_buffer_finish(&out);
}

Value seq_string_trim(Site site, Value string) {
    Slice kept = seq_trim(seq_text(string));
    if (kept.length == seq_length(string)) return seq_retain(string);
    return piece_of(site, string, kept.bytes, kept.length);
}

/* Consumes the string. */
Value seq_string_chomp(Site site, Value string) {
    size_t length = seq_length(string);
    if (length == 0 || seq_bytes(string)[--length] != '\n') return string;
    if (length > 0 && seq_bytes(string)[length - 1] == '\r') length--;
    int32_t characters = known_characters(string);
    if (characters >= 0) characters -= (int32_t)(seq_length(string) - length);
    if (seq_is_unique(string)) {
        atomic_init(&seq_string(string)->cursor, 0);
        return seal_string(seq_string(string), length, characters);
    }
    Value shorter = make_string(site, seq_bytes(string), length, characters);
    seq_release(string);
    return shorter;
}

Value seq_string_json_escape(Site site, Value string) {
    Buffer out = {.site = site};
    seq_print_escaped(&out, seq_text(string), true);
    return seq_buffer_finish(&out);
}

Value seq_char_to_string(Site site, int64_t code) {
    char bytes[UTF8_MAX_BYTES];
    return seq_string_new(site, bytes, seq_utf8_encode(code, bytes));
}
