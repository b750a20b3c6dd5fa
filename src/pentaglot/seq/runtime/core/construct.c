/* Making strings: at once, or piece by piece in a Buffer, whose bytes are already a String's. */
#include "construct.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define ASCII_1(code)                             \
    {                                             \
        {0, KIND_STRING}, 1, 1, 1, 0, 0, { code } \
    }
#define ASCII_4(code) ASCII_1(code), ASCII_1(code + 1), ASCII_1(code + 2), ASCII_1(code + 3)
#define ASCII_16(code) ASCII_4(code), ASCII_4(code + 4), ASCII_4(code + 8), ASCII_4(code + 12)
#define ASCII_64(code) ASCII_16(code), ASCII_16(code + 16), ASCII_16(code + 32), ASCII_16(code + 48)

_Static_assert(offsetof(ShortLiteral, bytes) == offsetof(String, bytes), "laid out as a String");

ShortLiteral seq_ascii_literals[128] = {ASCII_64(0), ASCII_64(64)};
static ShortLiteral empty_literal = {.head = {0, KIND_STRING}};

enum { FIRST_BUFFER_BYTES = 95 };

Value seq_empty_string(void) { return seq_from_object(&empty_literal); }

Value seq_string_new(Site site, const void *bytes, size_t length) {
    return make_string(site, bytes, length, CHARACTERS_UNKNOWN);
}

Value seq_string_from_c(Site site, const char *text) {
    return seq_string_new(site, text, strlen(text));
}

Value seq_string_blank(Site site, size_t length) {
    return seal_string(allocate_string(site, length), length, CHARACTERS_UNKNOWN);
}

const char *seq_terminated(Value string) {
    StringView *view = seq_view(seq_string(string));
    size_t length = seq_length(string);
    if (!view || !view->start[length]) return seq_bytes(string);
    char *copy = view->with_nul;
    if (copy) return copy;
    char *own = calloc(length + 1, 1);
    if (!own) seq_out_of_memory(NO_SITE, length);
    memcpy(own, view->start, length);
    if (atomic_compare_exchange_strong(&view->with_nul, &copy, own)) return own;
    free(own);
    return copy;
}

const char *seq_c_string(Value string) {
    return memchr(seq_bytes(string), '\0', seq_length(string)) ? NULL : seq_terminated(string);
}

static String *storage_of(const Buffer *buffer) {
    return buffer->bytes ? (String *)(void *)(buffer->bytes - offsetof(String, bytes)) : NULL;
}

static void resize(Buffer *buffer, size_t length) {
    size_t capacity = string_capacity(length);
    String *storage = seq_reallocate(buffer->site, storage_of(buffer),
                                     string_size(buffer->capacity), string_size(capacity));
    buffer->bytes = storage->bytes;
    buffer->capacity = capacity;
}

void seq_buffer_grow(Buffer *buffer, size_t extra) {
    check_string_length(buffer->site, extra);
    check_string_length(buffer->site, buffer->length + extra);
    size_t capacity = buffer->bytes ? 2 * buffer->capacity : FIRST_BUFFER_BYTES;
    if (capacity < buffer->length + extra) capacity = buffer->length + extra;
    resize(buffer, capacity < MAX_STRING_BYTES ? capacity : MAX_STRING_BYTES);
}

void seq_buffer_format(Buffer *buffer, const char *format, ...) {
    va_list measuring, writing;
    va_start(measuring, format);
    va_copy(writing, measuring);
    size_t length = (size_t)vsnprintf(NULL, 0, format, measuring);
    vsnprintf(seq_buffer_reserve(buffer, length), length + 1, format, writing);
    buffer->length += length;
    va_end(writing);
    va_end(measuring);
}

void seq_buffer_discard(Buffer *buffer) {
    if (buffer->bytes) heap_free(storage_of(buffer), string_size(buffer->capacity));
    *buffer = (Buffer){.site = buffer->site};
}

Value seq_buffer_finish(Buffer *buffer) {
    size_t length = buffer->length;
    if (string_size(length) <= SMALL_BYTES) {
        Value copy = seq_string_new(buffer->site, buffer->bytes, length);
        seq_buffer_discard(buffer);
        return copy;
    }
    if (buffer->capacity - length > length / 8) resize(buffer, length);
    String *string = storage_of(buffer);
    string->head = (Object){1, KIND_STRING};
    string->capacity = (uint32_t)buffer->capacity;
    atomic_init(&string->index, NULL);
    *buffer = (Buffer){.site = buffer->site};
    return seal_string(string, length, CHARACTERS_UNKNOWN);
}
