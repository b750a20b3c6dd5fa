/* Steps taken by the evaluator that is written in Mu. This file only encodes, decodes and repeats.

   The encoding is described in selfhost.py. Values and their encodings are remembered in pairs
   until the next collection, so a step costs only its new parts. */
#include "machine.h"

/* The first constants, as translation.py orders them. All but the last are here for their keys. */
enum { ATOM, LIST_CHAIN, OBJECT_CHAIN, REQUEST, ARGUMENTS, RULE_KEY, RESULT_KEY, RULES };

enum { FIRST_PAIRS = 1 << 10, SEED_STEPS_PER_POLL = 1 << 20 };

void forget_encodings(Machine *m) {
    Hosting *hosting = &m->hosting;
    if (hosting->used > hosting->size / 16)
        memset(hosting->pairs, 0, hosting->size * sizeof(Pair));
    else if (hosting->used)
        free(hosting->pairs), hosting->pairs = NULL, hosting->size = 0;
    hosting->used = 0;
}

static Pair *slot_for(Hosting *hosting, Node *node) {
    for (size_t slot = mix((uintptr_t)node);; slot++) {
        Pair *pair = &hosting->pairs[slot & (hosting->size - 1)];
        if (!pair->from || pair->from == node)
            return pair;
    }
}

static void pair_up(Machine *m, Node *value, Node *encoded) {
    Hosting *hosting = &m->hosting, old = *hosting;
    if (2 * (hosting->used += 2) > hosting->size) {
        size_t size = old.size ? 2 * old.size : FIRST_PAIRS;
        Pair *pairs = calloc(size, sizeof(Pair));
        if (!pairs)
            hosting->used -= 2, mu_refer(m);
        hosting->pairs = pairs, hosting->size = size;
        for (size_t i = 0; i < old.size; i++)
            if (old.pairs[i].from)
                *slot_for(hosting, old.pairs[i].from) = old.pairs[i];
        free(old.pairs);
    }
    *slot_for(hosting, value) = (Pair){value, encoded};
    *slot_for(hosting, encoded) = (Pair){encoded, value};
}

static Node *partner(Machine *m, Node *node) {
    return m->hosting.size ? slot_for(&m->hosting, node)->to : NULL;
}

static Node *object_like(Machine *m, int constant, Node *first, Node *second) {
    Node *object = copy_of(m, CONSTANT(constant));
    object->items[0] = first;
    if (second)
        object->items[1] = second;
    return object;
}

/* Each of these gives NULL, after queueing the parts that must be done first. */
typedef Node *Converter(Machine *, Node *);

static void queue(Machine *m, Node *node) { append(m, &m->pending, &node, sizeof node); }

static Node *encode_one(Machine *m, Node *value) {
    size_t queued = m->pending.length;
    for (uint32_t i = 0; i < value->count; i++)
        if (is_container(value->items[i]) && !partner(m, value->items[i]))
            queue(m, value->items[i]);
    if (m->pending.length > queued)
        return NULL;
    Node *chain = m->arena.words[NIL];
    for (uint32_t i = value->count; i--;) {
        Node *item = value->items[i];
        size_t mark = mu_mark(m);
        if (value->kind == OBJECT)
            mu_push(m, KEYS_OF(value)->items[i]);
        mu_push(m, is_container(item) ? partner(m, item) : object_like(m, ATOM, item, NULL));
        mu_push(m, chain);
        chain = mu_close_list(m, mark);
    }
    return object_like(m, value->kind == OBJECT ? OBJECT_CHAIN : LIST_CHAIN, chain, NULL);
}

static bool has_key_of(Machine *m, Node *encoded, int constant) {
    return KEYS_OF(encoded)->items[0]->tag == KEYS_OF(CONSTANT(constant))->items[0]->tag;
}

static Node *decode_one(Machine *m, Node *encoded) {
    size_t queued = m->pending.length, mark = mu_mark(m);
    bool is_object = has_key_of(m, encoded, OBJECT_CHAIN);
    for (Node *link = encoded->items[0]; link->kind == LIST; link = link->items[1 + is_object]) {
        Node *item = link->items[is_object];
        Node *value = has_key_of(m, item, ATOM) ? item->items[0] : partner(m, item);
        if (!value)
            queue(m, item);
        else if (is_object)
            mu_push_member(m, link->items[0], value);
        else
            mu_push(m, value);
    }
    if (m->pending.length > queued)
        return m->part = m->parts + mark, NULL;
    return is_object ? mu_close_object(m, mark) : mu_close_list(m, mark);
}

static Node *convert(Machine *m, Node *whole, Converter *one) {
    m->pending.length = 0;
    queue(m, whole);
    while (m->pending.length) {
        Node *node = ((Node **)(m->pending.data + m->pending.length))[-1], *made = NULL;
        if (!partner(m, node) && !(made = one(m, node)))
            continue;
        if (made)
            pair_up(m, node, made);
        m->pending.length -= sizeof node;
    }
    return partner(m, whole);
}

Step hosted_step(Machine *m, Node *value) {
    Node *encoded = is_container(value) ? convert(m, value, encode_one) : object_like(m, ATOM, value, NULL);
    Node *state = object_like(m, REQUEST, object_like(m, ARGUMENTS, CONSTANT(RULES), encoded), NULL);
    for (int64_t steps = 1;; steps++) {
        Node *next = m->compiled(m, state).value;
        if (!next)
            break;
        if (steps >= m->hosting.step_limit)
            mu_refer(m);
        if (steps % SEED_STEPS_PER_POLL == 0 && !m->host(NULL, NULL, 0))
            stop(m, INTERRUPTED);
        state = next, m->comparable += 16;
    }
    Node *number = state->items[mu_search(state, CONSTANT(RULE_KEY)->tag)];
    Node *result = state->items[mu_search(state, CONSTANT(RESULT_KEY)->tag)];
    if (number->kind == NIL)
        return NO_STEP;
    uint64_t rule = 0;
    for (uint32_t i = 0; i < number->count; i++)
        rule = rule * 10 + (number->text[i] - '0');
    result = has_key_of(m, result, ATOM) ? result->items[0] : convert(m, result, decode_one);
    return (Step){result, rule << RULE_SHIFT | (m->hosting.may_stall[rule] ? MAY_STALL : 0)};
}
