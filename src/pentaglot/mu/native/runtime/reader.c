/* JSON text to nodes, at any depth. The zeros after the text stop every loop. */
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "machine.h"

/* The first quote, backslash, control character or byte beyond ASCII. */
INLINE const char *next_special(const char *at) {
#ifdef __SSE2__
    for (;; at += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)at);
        __m128i marks = _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')),
                                     _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')));
        int found = _mm_movemask_epi8(_mm_or_si128(marks, _mm_cmplt_epi8(bytes, _mm_set1_epi8(' '))));
        if (found)
            return at + __builtin_ctz(found);
    }
#else
    while ((signed char)*at >= ' ' && *at != '"' && *at != '\\')
        at++;
    return at;
#endif
}

/* The length of the UTF-8 character, beyond ASCII, that starts here; or 0 if none does. */
INLINE int character_length(const char *text) {
    const uint8_t *at = (const uint8_t *)text;
    if (at[0] < 0xC2 || at[0] > 0xF4 || (at[1] & 0xC0) != 0x80)
        return 0;
    if (at[0] < 0xE0)
        return 2;
    int start = at[0] << 8 | at[1];
    if ((at[2] & 0xC0) != 0x80 || start < 0xE0A0 || (start >= 0xEDA0 && start <= 0xEDBF))
        return 0;
    if (at[0] < 0xF0)
        return 3;
    return (at[3] & 0xC0) == 0x80 && start >= 0xF090 && start < 0xF490 ? 4 : 0;
}

bool mu_is_utf8(const char *text, int64_t length) {
    for (const char *end = text + length; text < end;) {
        uint64_t high = first_word(text, 8) & 0x8080808080808080ull;
        if (!high) {
            text += 8;
            continue;
        }
        text += __builtin_ctzll(high) / 8;
        int bytes = character_length(text);
        if (!bytes)
            return false;
        text += bytes;
    }
    return true;
}

static int32_t four_hex_digits(const char *at) {
    int32_t code = 0;
    for (int i = 0; i < 4; i++) {
        int letter = at[i] | 32;
        if (at[i] >= '0' && at[i] <= '9')
            code = code * 16 + at[i] - '0';
        else if (letter >= 'a' && letter <= 'f')
            code = code * 16 + letter - 'a' + 10;
        else
            return -1;
    }
    return code;
}

static char *put_code_point(char *out, int32_t code) {
    const char *specials = "\"\\\b\f\n\r\t", *special;
    if (code && code < 0x80 && (special = strchr(specials, code))) {
        *out++ = '\\', *out++ = "\"\\bfnrt"[special - specials];
    } else if (code < ' ' || (code >= 0xD800 && code < 0xE000)) {
        *out++ = '\\', *out++ = 'u';
        for (int shift = 12; shift >= 0; shift -= 4)
            *out++ = "0123456789abcdef"[code >> shift & 15];
    } else {
        int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
        *out++ = (uint8_t) "\x00\xC0\xE0\xF0"[more] | code >> 6 * more;
        while (more--)
            *out++ = 0x80 | (code >> 6 * more & 63);
    }
    return out;
}

/* A valid string, with its needless escapes undone. That never makes it longer. */
static Node *unescaped(Machine *m, const char *at, const char *end) {
    Node *string = new_text(m, end - at);
    char *out = (char *)string->items;
    while (at < end) {
        if (*at != '\\') {
            *out++ = *at++;
        } else if (at[1] == 'u') {
            int32_t code = four_hex_digits(at + 2), low;
            at += 6;
            if (code >> 10 == 0x36 && at[0] == '\\' && at[1] == 'u' &&
                (low = four_hex_digits(at + 2)) >> 10 == 0x37)
                code = 0x10000 + ((code & 1023) << 10 | (low & 1023)), at += 6;
            out = put_code_point(out, code);
        } else {
            if (at[1] != '/')
                *out++ = '\\';
            *out++ = at[1], at += 2;
        }
    }
    return finish_text(m, string, out - string->text, STRING);
}

#ifdef __SSE2__
typedef signed char Bytes __attribute__((vector_size(16), aligned(1), may_alias));

#define BYTE(code) ((signed char)(code))
#define HALF_BITS(place, test)                                                                     \
    ({                                                                                             \
        Bytes c = *(const Bytes *)(place);                                                         \
        (uint64_t) _mm_movemask_epi8((__m128i)(test));                                             \
    })
/* A bit for each of the 32 bytes from `at`: whether the test holds with it as `c`. */
#define BITS(test) (HALF_BITS(at, test) | HALF_BITS(at + 16, test) << 16)

/* Passes blocks that have only the common escapes and characters, with no branch for each.
   It stops at the closing quote, or at the start of a block that needs a closer look. */
static const char *past_common_text(const char *at) {
    for (const uint64_t even = 0x5555555555555555;;) {
        uint64_t quotes = BITS(c == '"'), slashes = BITS(c == '\\'), beyond = BITS(c);
        /* Adding carries through each run of backslashes, which tells its odd places from its even. */
        uint64_t odd_starts = slashes & ~even & ~(slashes << 1);
        uint64_t escaped = (even ^ (odd_starts + slashes) << 1) & slashes << 1;
        uint64_t following = BITS(c < BYTE(0xC0)), leads = beyond & ~following;
        uint64_t expected = leads << 1 | (beyond & BITS(c > BYTE(0xDF))) << 2;
        /* Control characters, and the leads that have rules of their own. */
        uint64_t rare = BITS(((c > BYTE(0xEF)) & (c < ' ')) | ((c | 1) == BYTE(0xC1)) |
                             (c == BYTE(0xE0)) | (c == BYTE(0xED)));
        rare |= escaped & ~(quotes | slashes | BITS((c == 'n') | (c == 't') | (c == 'r')));
        rare |= following ^ expected;
        uint64_t closing = quotes & ~escaped;
        if ((uint32_t)(rare & (closing ^ (closing - 1))))
            return at;
        if (closing)
            return at + __builtin_ctzll(closing);
        /* An escape or a character that the block cuts begins the next. */
        at += expected >> 32 ? 63 - __builtin_clzll(leads) : 32 - (int)(escaped >> 32);
    }
}
#else
static const char *past_common_text(const char *at) { return at; }
#endif

/* Goes on to a string's closing quote. Sets `made` if the text cannot be used as it stands. */
static const char *finish_string(Machine *m, const char *start, const char *at, Node **made) {
    bool respelt = false;
    for (const char *retry = at; *at != '"';) {
        if (at >= retry) {
            at = past_common_text(at), retry = at + 4 * PADDING;
        } else if (*at != '\\') {
            int bytes = character_length(at);
            if (!bytes)
                mu_refer(m);
            at += bytes;
            if ((signed char)*at < 0)
                continue;
        } else if (at[1] == 'u' && four_hex_digits(at + 2) >= 0) {
            respelt = true, at += 6;
        } else if (at[1] && strchr("\"\\nrtbf/", at[1])) {
            respelt |= at[1] == '/', at += 2;
        } else {
            mu_refer(m);
        }
        at = next_special(at);
    }
    if (respelt)
        *made = unescaped(m, start, at);
    return at;
}

INLINE const char *string_end(Machine *m, const char *start, Node **made) {
    const char *at = next_special(start);
    return RARELY(*at != '"') ? finish_string(m, start, at, made) : at;
}

INLINE bool is_digit(char c) { return (uint8_t)(c - '0') < 10; }

INLINE const char *past_digits(Machine *m, const char *at) {
    if (RARELY(!is_digit(*at)))
        mu_refer(m);
    while (is_digit(*++at)) {}
    return at;
}

INLINE Node *read_number(Machine *m, const char **place) {
    const char *start = *place, *at = start + (*start == '-');
    int kind = INTEGER;
    at = *at == '0' ? at + 1 : past_digits(m, at);
    if (*at == '.')
        kind = FLOAT, at = past_digits(m, at + 1);
    if ((*at | 32) == 'e')
        kind = FLOAT, at = past_digits(m, at + 1 + (at[1] == '+' || at[1] == '-'));
    *place = at;
    return number_at(m, start, at - start, kind);
}

INLINE const char *past_blanks(const char *at, bool one_line) {
    while ((uint8_t)*at <= ' ' && (*at == ' ' || *at == '\t' || (*at == '\n' && !one_line)))
        at++;
    return at;
}

/* An open container waits among the parts, with its own key, as a link to the one around it. */
Node *read_value(Machine *m, const char **place, bool one_line) {
    const char *at = *place, *key = NULL;
    uint32_t key_length = 0;
    size_t mark = 0;
    int64_t depth = 0;
    bool in_object = false;
    Node *value;
    for (;;) {
        at = past_blanks(at, one_line);
        if (in_object) {
            if (RARELY(*at != '"'))
                mu_refer(m);
            Node *made = NULL;
            key = at + 1, at = string_end(m, key, &made), key_length = at - key;
            if (RARELY(made))
                key = made->text, key_length = made->count;
            at = past_blanks(at + 1, one_line);
            if (RARELY(*at != ':'))
                mu_refer(m);
            at = past_blanks(at + 1, one_line);
        }
        if (*at == '"') {
            const char *start = at + 1;
            value = NULL, at = string_end(m, start, &value);
            value = value ?: string_at(m, start, at - start), at++;
        } else if ((*at | 32) == '{') {
            if (RARELY(++depth > m->job->most_nesting))
                mu_refer(m);
            push_part(m, (Node *)(2 * mark + in_object), key, key_length);
            mark = mu_mark(m), in_object = *at == '{';
            at = past_blanks(at + 1, one_line);
            if (*at != (in_object ? '}' : ']'))
                continue;
            goto closing;
        } else if (*at <= '9') {
            value = read_number(m, &at);
        } else {
            value = m->arena.words[*at == 't' ? YES : *at == 'f' ? NO : NIL];
            if (RARELY(!same_bytes(at, value->text, value->count)))
                mu_refer(m);
            at += value->count;
        }
        for (;;) {
            if (!depth)
                return *place = at, value;
            push_part(m, value, key, key_length);
            at = past_blanks(at, one_line);
            if (*at == ',')
                break;
            if (RARELY(*at != (in_object ? '}' : ']')))
                mu_refer(m);
        closing:
            value = in_object ? close_object(m, mark, m->job->repeated_keys) : mu_close_list(m, mark);
            Part link = *--m->part;
            mark = (uintptr_t)link.value / 2, in_object = (uintptr_t)link.value % 2;
            key = link.key, key_length = link.key_length;
            depth--, at++;
        }
        at++;
    }
}
