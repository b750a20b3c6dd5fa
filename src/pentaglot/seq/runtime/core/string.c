/* The `string.*` words that measure, search and cut. */
#include "pieces.h"
#include "text_index.h"

/* A piece this long, and this much of its string, shares the bytes. So cutting a string down bit
 * by bit copies it a bounded number of times, and a piece never keeps much more than itself. */
enum { SMALLEST_VIEW = 256, VIEW_FRACTION = 4 };

/* The string that holds the bytes, and the index there of this one's first character. */
static inline Value owner_of(Value string, int64_t *first) {
    StringView *view = seq_view(seq_string(string));
    *first = view ? view->first : 0;
    return view ? view->owner : string;
}

/* `first` and `characters` count characters of the owner. */
static inline Value cut(Site site, Value owner, Slice piece, int64_t first, int32_t characters) {
    if (LIKELY(piece.length < SMALLEST_VIEW || piece.length < seq_length(owner) / VIEW_FRACTION))
        return make_string(site, piece.bytes, piece.length, characters);
    String *string = heap_allocate(site, VIEW_SIZE);
    *string = (String){{1, KIND_STRING}, (uint32_t)piece.length, STRING_VIEW, characters, 0, NULL};
    *seq_view(string) = (StringView){(char *)piece.bytes, seq_retain(owner), (uint32_t)first, NULL};
    return seq_from_object(string);
}

/* As piece_of, at a cost that follows what is left out rather than what is kept. */
static Value most_of(Site site, Value whole, const char *start, size_t length) {
    if (length < SMALLEST_VIEW || length < seq_length(whole) / 2 || seq_characters(whole) < 0)
        return piece_of(site, whole, start, length);
    size_t skipped = (size_t)(start - seq_bytes(whole));
    int64_t first, before = seq_utf8_count(seq_bytes(whole), skipped);
    int64_t after = seq_utf8_count(start + length, seq_length(whole) - skipped - length);
    if (before < 0 || after < 0) return piece_of(site, whole, start, length);
    Value owner = owner_of(whole, &first);
    int32_t characters = (int32_t)(seq_characters(whole) - before - after);
    return cut(site, owner, (Slice){start, length}, first + before, characters);
}

static Value part_of(Site site, Value whole, Slice part) {
    if (part.length == seq_length(whole)) return seq_retain(whole);
    return most_of(site, whole, part.bytes, part.length);
}

static inline bool is_changeable(Value string) {
    return seq_is_unique(string) && !seq_view(seq_string(string));
}

static NOINLINE String *grow(Site site, String *string, size_t length) {
    check_string_length(site, length);
    size_t roomy = length + length / 2;
    size_t capacity = string_capacity(roomy < MAX_STRING_BYTES ? roomy : MAX_STRING_BYTES);
    string = seq_reallocate(site, string, string_size(string->capacity), string_size(capacity));
    string->capacity = (uint32_t)capacity;
    return string;
}

static NOINLINE Value keep_index(Site site, Value string, size_t start) {
    if (known_characters(string) == CHARACTERS_UNKNOWN) seq_index_forget(seq_string(string));
    else seq_index_extend(site, string, start);
    return string;
}

/* Consumes `left`. Counting what is appended keeps a loop that asks for the length linear. */
Value seq_string_concat(Site site, Value left, Value right) {
    size_t start = seq_length(left), added = seq_length(right), length = start + added;
    if (added == 0) return left;
    int32_t before = known_characters(left), after = known_characters(right);
    const char *tail = seq_bytes(right);
    String *string;
    if (left != right && is_changeable(left)) {
        string = seq_string(left);
        if (UNLIKELY(length > string->capacity)) string = grow(site, string, length);
        if (before != CHARACTERS_UNKNOWN && start > added) after = seq_characters(right);
    } else {
        note_copy(site, left, start > added ? start : 0);
        string = allocate_string(site, length);
        copy_bytes(string->bytes, seq_bytes(left), start);
        seq_release(left);
    }
    copy_bytes(string->bytes + start, tail, added);
    int32_t characters = CHARACTERS_UNKNOWN;
    if (LIKELY((before | after) >= 0)) characters = before + after;
    else if (before != CHARACTERS_UNKNOWN && after != CHARACTERS_UNKNOWN &&
             !seq_is_continuation(*tail)) /* which might complete a character */
        characters = (int32_t)(-1 - seq_count_of(before) - seq_count_of(after));
    Value joined = seal_string(string, length, characters);
    if (LIKELY(!atomic_load_explicit(&string->index, memory_order_relaxed))) return joined;
    return keep_index(site, joined, start);
}

int64_t seq_string_length(Site site UNUSED, Value string) {
    return seq_count_of(seq_characters(string));
}

bool seq_string_equal(Site site UNUSED, Value left, Value right) {
    size_t length = seq_length(left);
    if (length != seq_length(right) || seq_bytes(left)[0] != seq_bytes(right)[0]) return false;
    return length <= 1 || memcmp(seq_bytes(left), seq_bytes(right), length) == 0;
}

int64_t seq_string_char_at(Site site, Value string, int64_t index) {
    if (index < 0 || index >= seq_string_length(site, string)) return -1;
    int64_t first;
    Value owner = owner_of(string, &first);
    const char *bytes = seq_bytes(owner);
    uint32_t code;
    seq_next_character(bytes + seq_character_offset(site, owner, first + index),
                       bytes + seq_length(owner), &code);
    return code;
}

Value seq_string_substring(Site site, Value string, int64_t start, int64_t count) {
    int64_t kept = seq_characters(string), characters = seq_count_of(kept), first;
    if (start < 0 || count <= 0 || start >= characters) return seq_empty_string();
    if (count > characters - start) count = characters - start;
    if (count == characters) return seq_retain(string);
    Value owner = owner_of(string, &first);
    Slice piece = {seq_bytes(string) + start, (size_t)count};
    if (characters != (int64_t)seq_length(string)) {
        size_t from = seq_character_offset(site, owner, first + start);
        size_t to = seq_character_offset(site, owner, first + start + count);
        piece = (Slice){seq_bytes(owner) + from, to - from};
    }
    if (kept < 0) /* a large piece is taken to have a stray byte too, which only costs time */
        count = piece.length < SMALLEST_VIEW ? CHARACTERS_UNKNOWN : -1 - count;
    return cut(site, owner, piece, first + start, (int32_t)count);
}

/* A needle's stray bytes may be found inside a character, which is no place that has an index. */
static bool is_whole_match(Value haystack, const char *found, Value needle) {
    return seq_characters(needle) >= 0 ||
           (seq_is_boundary(seq_slice(haystack), found) &&
            seq_is_boundary(seq_slice(haystack), found + seq_length(needle)));
}

int64_t seq_string_find_from(Site site, Value haystack, Value needle, int64_t from) {
    int64_t characters = seq_string_length(site, haystack), first;
    if (from < 0) from = 0;
    if (from > characters) return -1;
    Value owner = owner_of(haystack, &first);
    const char *start = seq_bytes(haystack), *end = start + seq_length(haystack);
    if (from) start = seq_bytes(owner) + seq_character_offset(site, owner, first + from);
    const char *found = search(start, end, seq_slice(needle));
    if (found && characters == (int64_t)seq_length(haystack)) return from + (found - start);
    while (found && !is_whole_match(haystack, found, needle))
        found = search(found + 1, end, seq_slice(needle));
    if (!found) return -1;
    return from + seq_count_of(seq_utf8_count(start, (size_t)(found - start)));
}

int64_t seq_string_find(Site site, Value haystack, Value needle) {
    return seq_string_find_from(site, haystack, needle, 0);
}

int64_t seq_string_find_last(Site site, Value haystack, Value needle) {
    Slice text = seq_slice(haystack), wanted = seq_slice(needle);
    int64_t characters = seq_string_length(site, haystack);
    if (wanted.length == 0) return characters;
    if (wanted.length > text.length) return -1;
    const char *found = text.bytes + text.length - wanted.length + 1;
    while ((found = platform_find_last(text.bytes, *wanted.bytes, (size_t)(found - text.bytes)))) {
        if (memcmp(found, wanted.bytes, wanted.length) != 0) continue;
        size_t after = (size_t)(text.bytes + text.length - found);
        if (is_whole_match(haystack, found, needle))
            return characters - seq_count_of(seq_utf8_count(found, after));
    }
    return -1;
}

bool seq_string_contains(Site site UNUSED, Value haystack, Value needle) {
    return search(seq_bytes(haystack), seq_bytes(haystack) + seq_length(haystack),
                  seq_slice(needle));
}

bool seq_string_starts_with(Site site UNUSED, Value string, Value prefix) {
    return seq_length(prefix) <= seq_length(string) &&
           memcmp(seq_bytes(string), seq_bytes(prefix), seq_length(prefix)) == 0;
}

bool seq_string_ends_with(Site site UNUSED, Value string, Value suffix) {
    size_t length = seq_length(suffix);
    return length <= seq_length(string) &&
           memcmp(seq_bytes(string) + seq_length(string) - length, seq_bytes(suffix), length) == 0;
}

Value seq_string_byte_slice(Site site, Value string, int64_t start, int64_t count) {
    int64_t length = (int64_t)seq_length(string);
    if (start < 0 || count <= 0 || start >= length) return seq_empty_string();
    if (count > length - start) count = length - start;
    return part_of(site, string, (Slice){seq_bytes(string) + start, (size_t)count});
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
    return most_of(site, string, start, (size_t)(end - start));
}

Value seq_string_trim(Site site, Value string) {
    return part_of(site, string, seq_trim(seq_slice(string)));
}

Value seq_string_trim_start(Site site, Value string) {
    return part_of(site, string, seq_trim_start(seq_slice(string)));
}

Value seq_string_trim_end(Site site, Value string) {
    return part_of(site, string, seq_trim_end(seq_slice(string)));
}

/* Consumes the string. */
Value seq_string_chomp(Site site, Value string) {
    size_t length = seq_length(string);
    if (length == 0 || seq_bytes(string)[--length] != '\n') return string;
    if (length > 0 && seq_bytes(string)[length - 1] == '\r') length--;
    int32_t characters = known_characters(string);
    if (characters >= 0) characters -= (int32_t)(seq_length(string) - length);
    else characters = CHARACTERS_UNKNOWN;
    if (is_changeable(string)) {
        seq_index_forget(seq_string(string));
        return seal_string(seq_string(string), length, characters);
    }
    Value shorter = make_string(site, seq_bytes(string), length, characters);
    seq_release(string);
    return shorter;
}

Value seq_string_json_escape(Site site, Value string) {
    Buffer out = {.site = site};
    seq_print_escaped(&out, seq_slice(string), true);
    return seq_buffer_finish(&out);
}

Value seq_char_to_string(Site site, int64_t code) {
    char bytes[UTF8_MAX_BYTES] = {(char)code};
    if (code >= 0 && code < 0x80) return make_ascii(site, bytes, 1);
    if (seq_is_stray(code)) return seq_string_new(site, bytes, 1);
    return seq_string_new(site, bytes, seq_utf8_encode(code, bytes));
}

Value seq_byte_to_string(Site site, int64_t byte) {
    return seq_string_new(site, &(char){(char)byte}, byte >= 0 && byte <= 0xFF);
}

/* A string's own count may call a valid piece of an invalid string invalid, so it is not asked. */
bool seq_string_utf8(Site site UNUSED, Value string) {
    return known_characters(string) >= 0 ||
           seq_utf8_count(seq_bytes(string), seq_length(string)) >= 0;
}
