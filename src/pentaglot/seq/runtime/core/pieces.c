/* The `string.*` words that take a string to pieces, or put one together from them. */
#include "pieces.h"

static inline Value add_piece(Site site, Value list, Value whole, const char *at, const char *end) {
    if (!seq_is_object(list) || seq_variant(list)->length == seq_variant(list)->capacity)
        list = seq_variant_reserve(site, list, 1);
    Variant *pieces = seq_variant(list);
    pieces->fields[pieces->length++] = piece_of(site, whole, at, (size_t)(end - at));
    return list;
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
    for (Value pieces = SEQ_EMPTY_LIST;;) {
        const char *found = search(at, end, seq_slice(separator));
        pieces = add_piece(site, pieces, string, at, found ? found : end);
        if (!found) return pieces;
        at = found + seq_length(separator);
    }
}

Value seq_string_lines(Site site, Value string) {
    Value lines = SEQ_EMPTY_LIST;
    for (const char *at = seq_bytes(string), *end = at + seq_length(string); at < end;) {
        const char *feed = memchr(at, '\n', (size_t)(end - at));
        if (!feed) return add_piece(site, lines, string, at, end);
        lines = add_piece(site, lines, string, at, feed - (feed > at && feed[-1] == '\r'));
        at = feed + 1;
    }
    return lines;
}

Value seq_string_words(Site site, Value string) {
    Value words = SEQ_EMPTY_LIST;
    const char *word = seq_bytes(string), *at = word, *end = at + seq_length(string);
    while (at < end) {
        uint32_t code = (uint8_t)*at;
        const char *next = at + (code < 0x80 ? 1 : seq_next_character(at, end, &code));
        if ((code <= ' ' || code >= 0x80) && seq_is_white_space(code)) {
            if (word < at) words = add_piece(site, words, string, word, at);
            word = next;
        }
        at = next;
    }
    return word < end ? add_piece(site, words, string, word, end) : words;
}

Value seq_string_chars(Site site, Value string) {
    Value characters = SEQ_EMPTY_LIST;
    uint32_t code;
    for (const char *at = seq_bytes(string), *end = at + seq_length(string), *next; at < end;
         at = next) {
        next = at + seq_next_character(at, end, &code);
        characters = add_piece(site, characters, string, at, next);
    }
    return characters;
}

static inline void add_slice(Buffer *out, Slice slice) {
    copy_bytes(seq_buffer_reserve(out, slice.length), slice.bytes, slice.length);
    out->length += slice.length;
}

static void print_item(Buffer *out, Value item) {
    if (seq_kind(item) == KIND_FLOAT) {
        seq_print_float(out, seq_to_float(item));
    } else if (seq_kind(item) == KIND_SYMBOL) {
        seq_buffer_add_byte(out, ':');
        seq_print_symbol(out, seq_to_symbol(item));
    } else {
        seq_print_son(out, item, false);
    }
}

Value seq_string_join(Site site, Value list, Value separator) {
    Buffer out = {.site = site};
    Slice between = seq_slice(separator);
    for (uint32_t i = 0; i < seq_field_count(list); i++) {
        Value item = seq_item(site, list, i);
        if (i) add_slice(&out, between);
        if (LIKELY(seq_kind(item) == KIND_STRING)) add_slice(&out, seq_slice(item));
        else print_item(&out, item);
        seq_release(item);
    }
    return seq_buffer_finish(&out);
}

/* The empty string occurs before each character, and at the end. */
static Value interleave(Site site, Slice text, Slice between) {
    Buffer out = {.site = site};
    uint32_t code;
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        size_t width = seq_next_character(at, end, &code);
        add_slice(&out, between);
        add_slice(&out, (Slice){at, width});
        at += width;
    }
    add_slice(&out, between);
    return seq_buffer_finish(&out);
}

Value seq_string_replace(Site site, Value string, Value old, Value replacement) {
    Slice wanted = seq_slice(old), new = seq_slice(replacement);
    if (wanted.length == 0) return interleave(site, seq_slice(string), new);
    const char *at = seq_bytes(string), *end = at + seq_length(string);
    const char *found = search(at, end, wanted);
    if (!found) return seq_retain(string);
    Buffer out = {.site = site};
    seq_buffer_reserve(&out, seq_length(string));
    for (; found; at = found + wanted.length, found = search(at, end, wanted)) {
        add_slice(&out, (Slice){at, (size_t)(found - at)});
        add_slice(&out, new);
    }
    add_slice(&out, (Slice){at, (size_t)(end - at)});
    return seq_buffer_finish(&out);
}

Value seq_string_repeat(Site site, Value string, int64_t times) {
    size_t length = seq_length(string), total;
    if (times <= 0 || length == 0) return seq_empty_string();
    if (__builtin_mul_overflow(length, times, &total)) total = SIZE_MAX;
    Value repeated = seq_string_blank(site, total);
    char *bytes = memcpy(seq_bytes(repeated), seq_bytes(string), length);
    for (size_t done = length; done < total; done *= 2)
        memcpy(bytes + done, bytes, done < total - done ? done : total - done);
    return repeated;
}

static Value pad(Site site, Value string, int64_t width, bool at_start) {
    int64_t missing = width - seq_count_of(seq_characters(string));
    if (missing <= 0) return seq_retain(string);
    size_t length = seq_length(string), spaces = (size_t)missing;
    Value padded = seq_string_blank(site, length + spaces);
    memset(seq_bytes(padded) + (at_start ? 0 : length), ' ', spaces);
    memcpy(seq_bytes(padded) + (at_start ? spaces : 0), seq_bytes(string), length);
    return padded;
}

Value seq_string_pad_start(Site site, Value string, int64_t width) {
    return pad(site, string, width, true);
}

Value seq_string_pad_end(Site site, Value string, int64_t width) {
    return pad(site, string, width, false);
}
