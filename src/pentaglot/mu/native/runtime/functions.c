/* The common cases of the functions on text. The host has the others, and all that is an error. */
#include "machine.h"

static Node *piece(Machine *m, const char *text, size_t length, int kind) {
    Node *node = new_text(m, length);
    memcpy(node->items, text, length);
    return finish_text(m, node, length, kind);
}

static Node *owned_scalar(Machine *m, Node *scalar) {
    return scalar->flags & PERMANENT ? scalar : piece(m, scalar->text, scalar->count, scalar->kind);
}

Node *ask_host(Machine *m, const char *name, int count, Node **arguments) {
    Buffer *request = &m->scratch;
    request->length = 0;
    for (int i = 0; i < count; i++) {
        append(m, request, i ? "," : "[", 1);
        write_plainly(m, request, arguments[i], m->job->most_built, false);
    }
    append(m, request, "]", 1);
    bool whole = (int64_t)request->length <= m->job->most_built;
    const char *answer = whole ? m->host(name, request->data, request->length) : NULL;
    if (!answer)
        mu_refer(m);
    /* The result is read from a copy in the heap, which its scalars must then not point into. */
    size_t length = strlen(answer);
    char *text = (char *)new_text(m, length + PADDING)->items;
    memcpy(text, answer, length), memset(text + length, 0, PADDING);
    Node *result = read_value(m, (const char **)&text, false);
    if (!is_container(result))
        return owned_scalar(m, result);
    for (uint32_t i = 0; i < result->count; i++) /* at most a list of strings */
        result->items[i] = owned_scalar(m, result->items[i]);
    return result;
}

static size_t digits_from(Node *string, size_t at) {
    while (at < string->count && string->text[at] >= '0' && string->text[at] <= '9')
        at++;
    return at;
}

Node *mu_number(Machine *m, Node *value) {
    if (is_number(value))
        return value;
    if (value->kind == STRING && value->count) {
        size_t start = value->text[0] == '-', point = digits_from(value, start), end = point;
        if (point + 1 < value->count && value->text[point] == '.')
            end = digits_from(value, point + 1);
        if (end == value->count && point > start && (value->text[start] != '0' || point == start + 1))
            return piece(m, value->text, end, end == point ? INTEGER : FLOAT);
    }
    return ask_host(m, "number", 1, &value);
}

Node *mu_string(Machine *m, Node *value) {
    if (is_container(value))
        return ask_host(m, "string", 1, &value);
    return value->kind == STRING ? value : piece(m, value->text, value->count, STRING);
}

Node *mu_length(Machine *m, Node *value) {
    uint32_t count = value->count;
    if (value->kind == STRING) {
        count = 0;
        for (const char *at = value->text; at < value->text + value->count; at++) {
            count += (*at & 0xC0) != 0x80;
            if (*at == '\\')
                at += at[1] == 'u' ? 5 : 1;
        }
    } else if (!is_container(value)) {
        mu_refer(m);
    }
    char digits[10], *end = digits + sizeof digits, *at = end;
    do
        *--at = '0' + count % 10;
    while (count /= 10);
    return piece(m, at, end - at, INTEGER);
}

/* Knows ASCII, and the accented letters of Latin-1 that have a partner there. */
static Node *recased(Machine *m, Node *value, const char *name, uint8_t first) {
    if (!is_plain_string(value))
        return ask_host(m, name, 1, &value);
    Node *string = new_text(m, value->count);
    uint8_t *out = (uint8_t *)string->items;
    for (uint32_t i = 0; i < value->count; i++) {
        uint8_t c = value->text[i];
        if (c < 0x80) {
            out[i] = (uint8_t)(c - first) < 26 ? c ^ 32 : c;
            continue;
        }
        uint8_t second = value->text[i + 1];
        if (c != 0xC3 || second % 32 == 31) /* ß and ÿ */
            return ask_host(m, name, 1, &value);
        bool changes = (second & 32) == (first & 32) && second % 32 != 23; /* not × and ÷ */
        out[i] = c, out[++i] = changes ? second ^ 32 : second;
    }
    return finish_text(m, string, value->count, STRING);
}

Node *mu_lower(Machine *m, Node *value) { return recased(m, value, "lower", 'A'); }
Node *mu_upper(Machine *m, Node *value) { return recased(m, value, "upper", 'a'); }

/* Whether the character that ends or starts with this byte is surely not white space. */
static bool is_visible(const char *at, const char *start) {
    while ((*at & 0xC0) == 0x80 && at > start)
        at--;
    uint8_t lead = *at;
    return lead != 0xC2 && (lead < 0xE1 || lead > 0xE3);
}

Node *mu_trim(Machine *m, Node *value) {
    if (is_plain_string(value)) {
        const char *start = value->text, *end = start + value->count;
        while (start < end && *start == ' ')
            start++;
        while (start < end && end[-1] == ' ')
            end--;
        if (start == end || (is_visible(start, start) && is_visible(end - 1, start)))
            return end - start == value->count ? value : piece(m, start, end - start, STRING);
    }
    return ask_host(m, "trim", 1, &value);
}

static const char *next_match(const char *at, Node *text, Node *wanted) {
    return memmem(at, text->text + text->count - at, wanted->text, wanted->count);
}

Node *mu_split(Machine *m, Node *text, Node *by) {
    if (!is_plain_string(text) || !is_plain_string(by) || !by->count)
        return ask_host(m, "split", 2, (Node *[]){text, by});
    size_t mark = mu_mark(m);
    const char *at = text->text;
    for (const char *found; (found = next_match(at, text, by)); at = found + by->count)
        mu_push(m, piece(m, at, found - at, STRING));
    mu_push(m, piece(m, at, text->text + text->count - at, STRING));
    return mu_close_list(m, mark);
}

Node *mu_join(Machine *m, Node *list, Node *between) {
    if (list->kind != LIST || between->kind != STRING)
        mu_refer(m);
    size_t length = 0;
    for (uint32_t i = 0; i < list->count; i++) {
        length += list->items[i]->count + (size_t)(i ? between->count : 0);
        if (list->items[i]->kind != STRING || (int64_t)length > m->job->most_built)
            mu_refer(m);
    }
    Node *string = new_text(m, length);
    char *out = (char *)string->items;
    for (uint32_t i = 0; i < list->count; i++) {
        out = mempcpy(out, between->text, i ? between->count : 0);
        out = mempcpy(out, list->items[i]->text, list->items[i]->count);
    }
    return finish_text(m, string, length, STRING);
}

Node *mu_replace(Machine *m, Node *text, Node *old, Node *new) {
    if (!is_plain_string(text) || !is_plain_string(old) || !old->count)
        return ask_host(m, "replace", 3, (Node *[]){text, old, new});
    return mu_join(m, mu_split(m, text, old), new);
}
