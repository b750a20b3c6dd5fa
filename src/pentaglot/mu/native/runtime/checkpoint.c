/* What happens between steps, now and then: limits, collection, and looking for a cycle.

   Each time the count of steps doubles, a few are watched. The first node to take one is the
   anchor, until it is finished; if it comes back to the value that it had, that is a cycle. */
#include <stdio.h>

#include "machine.h"

enum {
    SLICE = 1 << 16,
    FIRST_WATCH = 1 << 16,
    STEPS_PER_WATCHED = 64,
    STEPS_PER_FUEL = 16,
    LAST_WATCH = 500000, /* past the step limit, to tell a cycle from a long run */
    LAST_FUEL = 20000000,
    SHOWN_KEYS = 12,
    SHOWN_BYTES = 1024
};

void drop_anchor(Machine *m) { m->watch.anchor = NULL, m->floor = m->frames; }

void begin_counting(Machine *m) {
    m->granted = m->fuel = least(m->job->step_limit, SLICE);
    m->watch = (Watch){.next = FIRST_WATCH};
    drop_anchor(m);
}

static void report_key(Machine *m, Node *key) {
    write_plainly(m, &m->report, key, SIZE_MAX, false);
    append(m, &m->report, "\n", 1);
}

/* The last keys of the path, a line each, and then the start of the value. */
static void report(Machine *m, uint64_t rule) {
    Job *job = m->job;
    job->steps = steps_taken(m), job->rule = rule, job->depth = 0, m->report.length = 0;
    for (Frame *frame = m->frames; frame < m->top; frame++) {
        Node *node = frame->node;
        job->depth += 1 + (node->kind == TERM);
        if (m->top - frame > SHOWN_KEYS)
            continue;
        if (node->kind != LIST)
            report_key(m, node->kind == TERM ? term_key(m, node) : KEYS_OF(node)->items[frame->index]);
        if (node->kind != OBJECT) {
            char *digits = reserve(m, &m->report, 16);
            m->report.length += snprintf(digits, 16, "%u\n", frame->index);
        }
    }
    write_plainly(m, &m->report, m->paused.value, SHOWN_BYTES, true);
    job->report = m->report.data, job->report_length = m->report.length;
}

static void watch_step(Machine *m) {
    Watch *watch = &m->watch;
    if (!watch->anchor) {
        watch->anchor = m->paused.value, m->floor = m->top;
    } else if (m->top == m->floor) {
        int verdict = compare_within(m, watch->anchor, m->paused.value, &watch->fuel);
        if (verdict > 0)
            watch->past_limit = false, mu_refer(m);
        if (verdict < 0)
            watch->until = 0;
    }
}

/* Called before a step for which there is no fuel. It leaves some, or does not return. */
void checkpoint(Machine *m, uint64_t rule) {
    Watch *watch = &m->watch;
    int64_t steps = steps_taken(m), limit = m->job->step_limit;
    if (steps == limit) {
        report(m, rule);
        drop_anchor(m);
        watch->past_limit = true, watch->fuel = LAST_FUEL;
        watch->until = m->job->mode == ONCE ? 0 : steps + least(steps + 2, LAST_WATCH);
    } else if (steps >= watch->next && !watch->past_limit) {
        watch->until = steps + steps / STEPS_PER_WATCHED, watch->fuel = steps / STEPS_PER_FUEL;
        watch->next = 2 * steps;
    }
    bool watching = steps < watch->until;
    if (watching)
        watch_step(m);
    else if (watch->past_limit)
        stop(m, OUT_OF_STEPS);
    else
        drop_anchor(m);
    if ((!watching || m->heap.due) && !m->host(NULL, NULL, 0))
        stop(m, INTERRUPTED);
    if (m->heap.due && !heap_collect(m)) {
        /* A run that would fit in the Python engine is left to it. */
        if (watch->past_limit || m->heap.python_bytes < m->job->memory_limit + 8 * m->heap.base)
            mu_refer(m);
        report(m, rule);
        stop(m, OUT_OF_MEMORY);
    }
    m->fuel = watching ? 1 : least(limit - steps, SLICE);
    m->granted = steps + m->fuel;
}
