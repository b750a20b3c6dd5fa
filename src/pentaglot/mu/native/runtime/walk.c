/* The strategies: where in a value the rules are tried, and in what order.

   They are those of the Python engine, step for step. One loop is specialised for each. */
#include "machine.h"

INLINE Node *known_fate(Node *node) {
    for (int hops = 0; hops < 2 && (node = node->fate); hops++)
        if (node->flags & NORMAL)
            return node;
    return NULL;
}

INLINE void set_fate(Machine *m, Node *node, Node *fate) {
    if (RARELY(node->flags & PERMANENT) && !node->fate)
        append(m, &m->fated, &node, sizeof node);
    node->fate = fate;
}

static Frame *grow_frames(Machine *m, Frame *top) {
    size_t depth = top - m->frames, floor = m->floor - m->frames, capacity = 2 * depth;
    Frame *frames = realloc(m->frames, capacity * sizeof(Frame));
    if (!frames)
        mu_refer(m);
    m->frames = frames, m->frames_end = frames + capacity, m->floor = frames + floor;
    return frames + depth;
}

INLINE Node *walk(Machine *m, Node *value, const enum Mode mode, const bool sharing) {
    Rules *const rules = m->step;
    int64_t *const firings = m->job->firings ? m->firings : NULL;
    Frame *top = m->frames;
    Node *origin;        /* what the node in hand began as */
    bool owned, changed; /* whether it may be changed in place, and whether an item has been */
    bool visited;        /* whether its items are all normal */
    uint32_t index;

enter:
    origin = NULL, owned = false;
arrive:
    if (sharing && !owned && is_container(value)) {
        Node *known = RARELY(value->fate) ? known_fate(value) : NULL;
        if (known) {
            value = known;
            goto finish;
        }
        if (!origin)
            origin = value;
        else if (origin != value)
            set_fate(m, value, origin);
    }
    visited = false;
    if (mode == INNERMOST)
        goto descend;
settle:
    if (value->flags & MATCHABLE) {
        Step step = rules(m, value);
        bool may_stall = mode != ONCE && step.info & MAY_STALL;
        if (step.value && !(RARELY(may_stall) && mu_equal(m, value, step.value))) {
            if (RARELY(m->fuel == 0)) {
                m->top = top, m->paused.origin = origin;
                m->paused.value = value, m->paused.result = step.value;
                checkpoint(m, step.info >> RULE_SHIFT);
                step.value = m->paused.result, origin = m->paused.origin;
            }
            m->fuel--;
            if (RARELY(firings))
                firings[step.info >> RULE_SHIFT]++;
            value = step.value, owned = step.info & FRESH;
            if (value->flags & NORMAL)
                goto finish;
            goto arrive;
        }
    }
    if (mode == ROOT)
        return value;
    if (visited)
        goto normal;
descend:
    index = 0, changed = false;
    if (!is_container(value))
        goto scanned;
scan:
    for (; index < value->count; index++) {
        Node *item = value->items[index];
        if (item->flags & NORMAL)
            continue;
        *top++ = (Frame){value, origin, index, owned, changed};
        if (RARELY(top == m->frames_end))
            top = grow_frames(m, top);
        value = item;
        goto enter;
    }
scanned:
    if (RARELY(value->flags & FUSES) && changed)
        value = fuse(m, value);
    if (mode == INNERMOST || (mode == OUTERMOST && changed)) {
        visited = true;
        goto settle;
    }
normal:
    value->flags |= NORMAL;
finish:
    if (sharing && origin && origin != value)
        set_fate(m, origin, value);
    if (RARELY(top <= m->floor)) {
        if (top == m->frames)
            return value;
        drop_anchor(m);
    }
    Node *result = value;
    Frame *frame = --top;
    value = frame->node, origin = frame->origin, index = frame->index;
    owned = frame->owned, changed = frame->changed;
    if (value->items[index] != result) {
        if (!owned)
            value = copy_of(m, value), owned = true;
        value->items[index] = result, changed = true;
    }
    index++;
    goto scan;
}

static Node *one_step(Machine *m, Node *value) {
    Step step = m->step(m, value);
    if (!step.value)
        return value;
    m->granted++, m->firings[step.info >> RULE_SHIFT]++;
    return step.value;
}

Node *rewrite(Machine *m, Node *value) {
    if (value->flags & NORMAL && m->job->mode != STEP)
        return value;
    switch (m->job->mode) {
    case STEP:
        return one_step(m, value);
    case ROOT:
        return walk(m, value, ROOT, false);
    case ONCE:
        return walk(m, value, ONCE, false);
    case INNERMOST:
        return walk(m, value, INNERMOST, m->job->sharing);
    default:
        return m->job->sharing ? walk(m, value, OUTERMOST, true) : walk(m, value, OUTERMOST, false);
    }
}
