/* The common cases of the functions on text. The host has the others, and all that is an error. */
#include "machine.h"

static char *copy_past(char *to, const void *from, size_t count) {
    return (char *)memcpy(to, from, count) + count;
}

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
        size_t zeros = 0;
        while (value->text[zeros] == '0' && zeros + 1 < point)
            zeros++;
        bool padded = start && value->text[start] == '0' && point > start + 1;
        if (end == value->count && point > start && !padded)
            return piece(m, value->text + zeros, end - zeros, end == point ? INTEGER : FLOAT);
    }
    return ask_host(m, "number", 1, &value);
}

static Node *as_json(Machine *m, Node *value) {
    Buffer *json = &m->scratch;
    json->length = 0;
    write_plainly(m, json, value, m->job->most_built, false);
    if ((int64_t)json->length > m->job->most_built)
        mu_refer(m);
    Node *string = new_text(m, 2 * json->length);
    char *out = (char *)string->items;
    for (const char *at = json->data; at < json->data + json->length; *out++ = *at++)
        if (*at == '"' || *at == '\\')
            *out++ = '\\';
    return finish_text(m, string, out - string->text, STRING);
}

Node *mu_string(Machine *m, Node *value) {
    if (is_container(value))
        return as_json(m, value);
    return value->kind == STRING ? value : piece(m, value->text, value->count, STRING);
}

/* The bytes that the character here takes in a string's text. */
static int width_at(const char *at) {
    uint8_t lead = *at;
    if (lead == '\\')
        return at[1] == 'u' ? 6 : 2;
    return 1 + (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
}

Node *mu_length(Machine *m, Node *value) {
    uint32_t count = value->count;
    if (value->kind == STRING) {
        count = 0;
        for (const char *at = value->text; at < value->text + value->count; at += width_at(at))
            count++;
    } else if (!is_container(value)) {
        mu_refer(m);
    }
    char digits[10], *end = digits + sizeof digits, *at = end;
    do
        *--at = '0' + count % 10;
    while (count /= 10);
    return piece(m, at, end - at, INTEGER);
}

/* What the host has said that one character beyond ASCII becomes. */
static Recasing *recasing(Machine *m, const char *at, int width, const char *name) {
    uint32_t character = first_word(at, width);
    Recasing *known = &m->recasings[*name == 'u'][mix(character) % RECASING_SLOTS];
    if (known->character != character) {
        Node *alone = piece(m, at, width, STRING), *answer = ask_host(m, name, 1, &alone);
        if (answer->count > sizeof known->text)
            mu_refer(m);
        known->character = character, known->length = answer->count;
        memcpy(known->text, answer->text, answer->count);
    }
    return known;
}

static Node *recased(Machine *m, Node *value, const char *name, char first) {
    if (value->kind != STRING)
        mu_refer(m);
    Buffer *made = &m->recased;
    made->length = 0;
    char *out = reserve(m, made, 3 * (size_t)value->count + PADDING); /* none grows more */
    for (const char *at = value->text, *end = at + value->count; at < end;) {
        int width = width_at(at);
        if (width == 1) {
            *out++ = (uint8_t)(*at - first) < 26 ? *at ^ 32 : *at;
        } else if (*at == '\\') {
            out = copy_past(out, at, width);
        } else if (first == 'A' && !memcmp(at, "Σ", 2)) { /* which depends on its neighbours */
            return ask_host(m, name, 1, &value);
        } else {
            Recasing *known = recasing(m, at, width, name);
            out = copy_past(out, known->text, known->length);
        }
        at += width;
    }
    return piece(m, made->data, out - made->data, STRING);
}

Node *mu_lower(Machine *m, Node *value) { return recased(m, value, "lower", 'A'); }
Node *mu_upper(Machine *m, Node *value) { return recased(m, value, "upper", 'a'); }

/* Whether the character is one of the rarer kinds of white space, or lies near them. */
static bool may_be_space(const char *at) {
    uint8_t lead = *at;
    return lead == 0xC2 || (lead >= 0xE1 && lead <= 0xE3) || (lead == '\\' && at[1] == 'u');
}

Node *mu_trim(Machine *m, Node *value) {
    if (value->kind != STRING)
        mu_refer(m);
    const char *first = NULL, *last = NULL;
    for (const char *at = value->text; at < value->text + value->count; at += width_at(at))
        if (*at != ' ' && !(*at == '\\' && strchr("nrtf", at[1])))
            first = first ?: at, last = at;
    if (!first)
        return piece(m, "", 0, STRING);
    if (may_be_space(first) || may_be_space(last))
        return ask_host(m, "trim", 1, &value);
    size_t length = last + width_at(last) - first;
    return length == value->count ? value : piece(m, first, length, STRING);
}

/* A match counts only if it does not begin inside an escape. */
static const char *next_match(const char *at, Node *text, Node *wanted) {
    for (const char *found, *escape, *end = text->text + text->count;;) {
        if (!(found = memmem(at, end - at, wanted->text, wanted->count)))
            return NULL;
        while (at < found && (escape = memchr(at, '\\', found - at)))
            at = escape + width_at(escape);
        if (at <= found)
            return found;
    }
}

Node *mu_split(Machine *m, Node *text, Node *by) {
    if (text->kind != STRING || by->kind != STRING)
        mu_refer(m);
    size_t mark = mu_mark(m);
    const char *at = text->text, *end = at + text->count;
    if (by->count) {
        for (const char *found; (found = next_match(at, text, by)); at = found + by->count)
            mu_push(m, piece(m, at, found - at, STRING));
        mu_push(m, piece(m, at, end - at, STRING));
    } else {
        for (; at < end; at += width_at(at))
            mu_push(m, piece(m, at, width_at(at), STRING));
    }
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
        out = copy_past(out, between->text, i ? between->count : 0);
        out = copy_past(out, list->items[i]->text, list->items[i]->count);
    }
    return finish_text(m, string, length, STRING);
}

Node *mu_replace(Machine *m, Node *text, Node *old, Node *new) {
    if (!old->count)
        mu_refer(m);
    return mu_join(m, mu_split(m, text, old), new);
}
