/* Making lists and objects out of the parts that have been pushed. */
#include "machine.h"

void grow_parts(Machine *m) {
    size_t count = m->part - m->parts, capacity = 2 * count + 64;
    Part *parts = realloc(m->parts, capacity * sizeof(Part));
    if (!parts)
        mu_refer(m);
    m->parts = parts, m->part = parts + count, m->parts_end = parts + capacity;
}

size_t mu_mark(Machine *m) { return m->part - m->parts; }

void mu_push(Machine *m, Node *item) { push_part(m, item, NULL, 0); }

void mu_push_member(Machine *m, Node *key, Node *value) {
    if (key->kind != STRING)
        mu_refer(m);
    push_part(m, value, key->text, key->count);
}

static void admit(Machine *m, Node *container, int kind) {
    if (container->kind != kind || (int64_t)(mu_mark(m) + container->count) > m->job->most_built)
        mu_refer(m);
}

void mu_push_items(Machine *m, Node *list, uint32_t skip_first, uint32_t skip_last) {
    admit(m, list, LIST);
    for (uint32_t i = skip_first; i + skip_last < list->count; i++)
        push_part(m, list->items[i], NULL, 0);
}

void mu_push_members(Machine *m, Node *object, uint32_t skips, const int64_t *skipped) {
    admit(m, object, OBJECT);
    Node **keys = KEYS_OF(object)->items;
    for (uint32_t i = 0; i < object->count; i++) {
        bool wanted = true;
        for (uint32_t j = 0; j < skips; j++)
            wanted &= skipped[j] != i;
        if (wanted)
            push_part(m, object->items[i], keys[i]->text, keys[i]->count);
    }
}

INLINE Node *gather(Machine *m, Part *first, uint32_t count, int tag, int kind) {
    Node *node = mu_node(m, count + (kind == OBJECT), tag, kind, 0, count);
    int flags = 0xFF;
    for (uint32_t i = 0; i < count; i++)
        flags &= (node->items[i] = first[i].value)->flags;
    node->flags = (m->heads.flags[tag] & (flags | ~NORMAL)) | m->birth;
    m->part = first;
    return node;
}

Node *mu_close_list(Machine *m, size_t mark) {
    uint32_t count = mu_mark(m) - mark;
    return gather(m, m->parts + mark, count, list_tag(m, count), LIST);
}

INLINE bool has_key(const Part *part, const char *text, uint32_t length) {
    return part->key_length == length && (part->key == text || same_bytes(part->key, text, length));
}

/* A repeated key keeps its first place and takes its last value. Gives the count that is left. */
static uint32_t merge_repeats(Machine *m, Part *parts, uint32_t count) {
    size_t size = 16;
    while (size < 2 * (size_t)count)
        size *= 2;
    m->scratch.length = 0;
    uint32_t *table = memset(reserve(m, &m->scratch, size * 4), 0, size * 4), kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        Part part = parts[i];
        size_t slot = hash_text(part.key, part.key_length) & (size - 1);
        while (table[slot] && !has_key(&parts[table[slot] - 1], part.key, part.key_length))
            slot = (slot + 1) & (size - 1);
        if (!table[slot])
            table[slot] = ++kept;
        parts[table[slot] - 1] = part;
    }
    return kept;
}

/* A key that lies outside the input belongs to a node that may move, so it is copied. */
static Node *key_of(Machine *m, const Part *part) {
    if ((uintptr_t)part->key - (uintptr_t)m->job->text < (uintptr_t)m->job->length)
        return string_at(m, part->key, part->key_length);
    Node *key = new_text(m, part->key_length);
    memcpy(key->items, part->key, part->key_length);
    return finish_text(m, key, part->key_length, STRING);
}

static Node *new_keys(Machine *m, Part *parts, uint32_t count) {
    Node *keys = mu_node(m, count, OBJECT, KEYS, m->birth, count);
    for (uint32_t i = 0; i < count; i++)
        keys->items[i] = key_of(m, &parts[i]);
    tag_keys(m, keys);
    return keys;
}

/* Unless `merging`, a repeated key refers the record. */
Node *close_object(Machine *m, size_t mark, bool merging) {
    Part *parts = m->parts + mark;
    uint32_t count = m->part - parts;
    uint64_t hash = count;
    for (uint32_t i = 0; i < count; i++)
        hash = (hash << 7 | hash >> 57) + first_word(parts[i].key, parts[i].key_length) +
               parts[i].key_length;
    Node **slot = &m->shapes[mix(mix(hash)) % SHAPE_SLOTS], *keys = *slot;
    bool known = keys && keys->count == count;
    for (uint32_t i = 0; known && i < count; i++)
        known = has_key(&parts[i], keys->items[i]->text, keys->items[i]->count);
    if (RARELY(!known)) {
        uint32_t kept = count > 1 ? merge_repeats(m, parts, count) : count;
        if (kept < count && !merging)
            mu_refer(m);
        m->part = parts + kept;
        if (kept < count)
            return close_object(m, mark, merging);
        keys = *slot = new_keys(m, parts, count);
    }
    Node *object = gather(m, parts, count, keys->tag, OBJECT);
    KEYS_OF(object) = keys;
    return RARELY(object->flags & FUSES) ? fuse(m, object) : object;
}

Node *mu_close_object(Machine *m, size_t mark) { return close_object(m, mark, true); }

Step mu_drop_from(Machine *m, Node *object, uint32_t first, MemberTest *test, int64_t fewest,
                  int rule) {
    admit(m, object, OBJECT);
    int64_t left = m->job->mode == STEP ? 1 : m->job->step_limit - steps_taken(m), further = 0;
    int64_t allowed = least(left, object->count - fewest) - 1;
    size_t mark = mu_mark(m);
    Node **keys = KEYS_OF(object)->items;
    for (uint32_t i = 0; i < object->count; i++) {
        if (i > first && further < allowed && test(m, object, i))
            further++;
        else if (i != first)
            push_part(m, object->items[i], keys[i]->text, keys[i]->count);
    }
    if (further) {
        int64_t steps = steps_taken(m) + further;
        m->fuel = least(m->fuel, m->job->step_limit - steps), m->granted = steps + m->fuel;
        m->firings[rule] += further;
    }
    return (Step){mu_close_object(m, mark), (uint64_t)rule << RULE_SHIFT | FRESH};
}

/* A copy of the root alone. */
Node *copy_of(Machine *m, Node *node) {
    size_t words = words_of(node);
    Node *copy = mu_node(m, words, node->tag, node->kind, node->flags & ~PERMANENT, node->count);
    copy_words(copy, node, words);
    if (!is_container(node))
        copy->text = node->flags & OWNS_TEXT ? (char *)copy->items : node->text;
    return copy;
}

Node *mu_opened(Machine *m, Node *node) {
    if (node->flags & MATCHABLE)
        node = copy_of(m, node), node->flags &= ~MATCHABLE;
    return node;
}

Node *mu_sealed(Machine *m, Node *node) {
    if (!(node->flags & NORMAL) || node->flags & MATCHABLE)
        node = copy_of(m, node), node->flags = (node->flags & ~MATCHABLE) | NORMAL;
    return node;
}

void mu_seal_pushed(Machine *m, size_t mark) {
    for (Part *part = m->parts + mark; part < m->part; part++)
        part->value = mu_sealed(m, part->value);
}
