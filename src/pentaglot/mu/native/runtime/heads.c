/* Giving new nodes their tags, by finding them among the heads that the patterns declared. */
#include <locale.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif
#include <math.h>

#include "machine.h"

static locale_t c_locale;

__attribute__((constructor)) static void find_c_locale(void) {
    c_locale = newlocale(LC_ALL_MASK, "C", 0);
}

double float_of(Machine *m, Node *number) {
    m->scratch.length = 0;
    append(m, &m->scratch, number->text, number->count);
    append(m, &m->scratch, "", 1);
    locale_t usual = uselocale(c_locale);
    double value = strtod(m->scratch.data, NULL);
    uselocale(usual);
    if (isinf(value)) /* only its digits can tell it from another */
        mu_refer(m);
    return value;
}

static uint64_t bits_of(Machine *m, Node *number) {
    double value = float_of(m, number);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static uint64_t hash_of_keys(Node *keys) {
    uint64_t hash = KEYS;
    for (uint32_t i = 0; i < keys->count; i++)
        hash += mix(keys->items[i]->tag);
    return mix(hash);
}

static uint64_t hash_of_term(uint32_t key_tag, uint32_t count) {
    return mix((uint64_t)count << 16 | key_tag);
}

#define EACH_CANDIDATE(sample, hash)                                                               \
    for (uint64_t slot = (hash); (sample = m->heads.table[slot & m->heads.table_mask]); slot++)

static Node *declared_text(Machine *m, const char *text, size_t length, int kind) {
    Node *sample;
    EACH_CANDIDATE (sample, hash_text(text, length))
        if (sample->kind == kind && sample->count == length && same_bytes(sample->text, text, length))
            return sample;
    return NULL;
}

/* Most texts are told from all that were declared by their first byte and their length. */
INLINE Node *declared(Machine *m, const char *text, size_t length, int kind) {
    uint8_t first = length ? text[0] : 0;
    return m->heads.lengths[first] >> length % 64 & 1 ? declared_text(m, text, length, kind) : NULL;
}

static uint16_t number_tag(Machine *m, Node *number) {
    Node *sample = NULL;
    if (number->kind == INTEGER) {
        bool minus_zero = number->count == 2 && !memcmp(number->text, "-0", 2);
        sample = declared(m, number->text + minus_zero, number->count - minus_zero, INTEGER);
    } else {
        uint64_t bits = bits_of(m, number);
        EACH_CANDIDATE (sample, mix(mix(bits)))
            if (sample->kind == FLOAT && bits_of(m, sample) == bits)
                break;
    }
    return sample ? sample->tag : number->kind;
}

INLINE void tag_number(Machine *m, Node *number) {
    bool any = number->kind == INTEGER ? m->heads.integers : m->heads.floats;
    number->tag = any ? number_tag(m, number) : number->kind;
    number->flags |= m->heads.flags[number->tag] | m->birth;
}

Node *number_at(Machine *m, const char *text, size_t length, int kind) {
    Node *number = mu_node(m, 0, kind, kind, 0, length);
    number->text = text;
    tag_number(m, number);
    return number;
}

Node *string_at(Machine *m, const char *text, size_t length) {
    Node *string = declared(m, text, length, STRING);
    if (!string) {
        string = mu_node(m, 0, STRING, STRING, m->heads.flags[STRING] | m->birth, length);
        string->text = text;
    }
    return string;
}

/* Room for a text at `items`. Nothing else may be allocated until it is finished. */
Node *new_text(Machine *m, size_t most) {
    if (most > UINT32_MAX - 8)
        mu_refer(m);
    Node *node = mu_node(m, (most + 7) / 8, STRING, STRING, OWNS_TEXT, most);
    node->text = (char *)node->items;
    return node;
}

Node *finish_text(Machine *m, Node *node, size_t length, int kind) {
    node->count = length, node->kind = kind;
    m->arena.top = (char *)(node->items + (length + 7) / 8);
    if (kind != STRING)
        return tag_number(m, node), node;
    node->flags |= m->heads.flags[STRING] | m->birth;
    return declared(m, node->text, length, STRING) ?: node;
}

uint16_t list_tag(Machine *m, uint32_t count) {
    if (count < SHORT_LISTS)
        return m->heads.list_tags[count];
    Node *sample;
    if (m->heads.long_lists)
        EACH_CANDIDATE (sample, mix(count))
            if (sample->kind == LIST && sample->count == count)
                return sample->tag;
    return LIST;
}

/* Sets the mask, and the tag that objects with these keys have. */
void tag_keys(Machine *m, Node *keys) {
    bool all_declared = true;
    for (uint32_t i = 0; i < keys->count; i++) {
        keys->mask |= 1ull << keys->items[i]->tag % 64;
        all_declared &= keys->items[i]->tag != STRING;
    }
    keys->tag = OBJECT;
    Node *sample;
    if (all_declared)
        EACH_CANDIDATE (sample, hash_of_keys(keys)) {
            bool same = sample->kind == OBJECT && sample->count == keys->count;
            for (uint32_t i = 0; same && i < keys->count; i++)
                same = mu_search(sample, keys->items[i]->tag) >= 0;
            if (same)
                keys->tag = sample->tag;
        }
}

int64_t mu_search(Node *object, uint32_t key_tag) {
    Node *keys = KEYS_OF(object);
    for (uint32_t i = 0; i < keys->count; i++)
        if (keys->items[i]->tag == key_tag)
            return i;
    return -1;
}

/* A TERM's sample has its key as its fate. */
Node *term_key(Machine *m, Node *term) { return m->heads.by_tag[term->tag]->fate; }

/* The object as a TERM, if it should be one. */
Node *fuse(Machine *m, Node *object) {
    Node *list = object->items[0], *key = KEYS_OF(object)->items[0], *sample;
    if (list->kind != LIST)
        return object;
    EACH_CANDIDATE (sample, hash_of_term(key->tag, list->count)) {
        if (sample->kind != TERM || sample->count != list->count || sample->fate->tag != key->tag)
            continue;
        int flags = m->heads.flags[sample->tag] & (list->flags | ~NORMAL);
        Node *term = mu_node(m, list->count, sample->tag, TERM, flags | m->birth, list->count);
        memcpy(term->items, list->items, list->count * sizeof(Node *));
        return term;
    }
    return object;
}

/* Gives the next tag to the sample's head. {"f": [null, null]} stands for a TERM. */
void declare(Machine *m, Node *sample, int flags) {
    Heads *heads = &m->heads;
    uint64_t hash;
    if (sample->kind == OBJECT && sample->count == 1 && sample->items[0]->kind == LIST) {
        Node *key = KEYS_OF(sample)->items[0];
        sample = sample->items[0], sample->kind = TERM, sample->fate = key;
        hash = hash_of_term(key->tag, sample->count);
    } else if (sample->kind == OBJECT) {
        hash = hash_of_keys(KEYS_OF(sample));
        memset(m->shapes, 0, sizeof m->shapes); /* they hold the old tag */
    } else if (sample->kind == LIST) {
        hash = mix(sample->count);
        if (sample->count < SHORT_LISTS)
            heads->list_tags[sample->count] = heads->count;
        else
            heads->long_lists = true;
    } else if (sample->kind == FLOAT) {
        hash = mix(mix(bits_of(m, sample))), heads->floats = true;
    } else {
        hash = hash_text(sample->text, sample->count);
        heads->integers |= sample->kind == INTEGER;
        heads->lengths[sample->count ? (uint8_t)sample->text[0] : 0] |= 1ull << sample->count % 64;
    }
    while (heads->table[hash & heads->table_mask])
        hash++;
    heads->table[hash & heads->table_mask] = heads->by_tag[heads->count] = sample;
    heads->flags[heads->count] = flags;
    sample->flags = (sample->flags & OWNS_TEXT) | PERMANENT | flags;
    sample->tag = heads->count++;
}
