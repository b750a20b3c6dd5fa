/* Mu's one equality: kinds count, and the order of keys and the spelling of numbers do not. */
#include "machine.h"

/* The Python engine remembers what it compared, so past this share of the work it is the faster. */
enum { WORK_PER_STEP = 2048 };

INLINE bool same_text(Node *a, Node *b) {
    return a->count == b->count && same_bytes(a->text, b->text, a->count);
}

static bool is_zero(Node *integer) { return integer->text[integer->text[0] == '-'] == '0'; }

static bool same_scalar(Machine *m, Node *a, Node *b) {
    if (a->tag >= FIRST_TAG || same_text(a, b))
        return true;
    if (a->kind == FLOAT) {
        double left = float_of(m, a), right = float_of(m, b);
        return !memcmp(&left, &right, sizeof left);
    }
    return a->kind == INTEGER && is_zero(a) && is_zero(b);
}

/* The index of a key among others, searching round from `from`; or -1. */
static int64_t find_key(Node *keys, Node *key, uint32_t from, int64_t *fuel) {
    for (uint32_t tried = 0; tried < keys->count; tried++, from++, --*fuel) {
        if (from == keys->count)
            from = 0;
        if (same_text(keys->items[from], key))
            return from;
    }
    return -1;
}

/* 1 if equal, 0 if not, and -1 if the fuel ran out first. */
int compare_within(Machine *m, Node *a, Node *b, int64_t *fuel) {
    if (a->tag != b->tag || !is_container(a))
        return a->tag == b->tag && same_scalar(m, a, b);
    m->pending.length = 0;
    for (;;) {
        if (a->count != b->count)
            return 0;
        bool reordered = a->kind == OBJECT && KEYS_OF(a) != KEYS_OF(b);
        Pair next = {0};
        int64_t j = -1;
        for (uint32_t i = 0; i < a->count; i++) {
            j = reordered ? find_key(KEYS_OF(b), KEYS_OF(a)->items[i], j + 1, fuel) : i;
            if (j < 0)
                return 0;
            if (--*fuel < 0)
                return -1;
            Node *left = a->items[i], *right = b->items[j];
            if (left == right)
                continue;
            if (left->tag != right->tag || (!is_container(left) && !same_scalar(m, left, right)))
                return 0;
            if (is_container(left) && next.from)
                append(m, &m->pending, &(Pair){left, right}, sizeof(Pair));
            else if (is_container(left))
                next = (Pair){left, right};
        }
        if (!next.from && !m->pending.length)
            return 1;
        if (!next.from)
            next = *(Pair *)(m->pending.data + (m->pending.length -= sizeof(Pair)));
        a = next.from, b = next.to;
    }
}

bool mu_compare(Machine *m, Node *a, Node *b) {
    if (!is_container(a))
        return same_scalar(m, a, b);
    int64_t allowed = m->comparable + WORK_PER_STEP * steps_taken(m), fuel = allowed - m->compared;
    int verdict = compare_within(m, a, b, &fuel);
    if (verdict < 0)
        mu_refer(m);
    m->compared = allowed - fuel;
    return verdict;
}
