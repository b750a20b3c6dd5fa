/* What Python calls: setting a machine up, and rewriting the records in a text. */
#include "machine.h"

enum {
    FIRST_FRAMES = 16,
    RESET_BYTES = 192 << 10, /* records share the heap up to this, which keeps it in the cache */
    FULL_BYTES = 1 << 20,
    SPARE_COMPARISONS = 1 << 26,
    COMPARISONS_PER_BYTE = 64
};

_Noreturn void stop(Machine *m, enum Status status) {
    /* Past the step limit the run went on only to look for a cycle. */
    _longjmp(m->escape, m->watch.past_limit && status != INTERRUPTED ? OUT_OF_STEPS : status);
}

_Noreturn void mu_refer(Machine *m) { stop(m, REFERRED); }

void mu_free(Machine *m) {
    heap_release(m, true);
    Buffer *buffers[] = {&m->output,  &m->scratch, &m->report, &m->pending,
                         &m->nesting, &m->recased, &m->fated};
    for (size_t i = 0; i < sizeof buffers / sizeof *buffers; i++)
        free(buffers[i]->data);
    free(m->heads.by_tag), free(m->heads.table), free(m->heads.flags), free(m->hosting.pairs);
    free(m->arena.constants), free(m->parts), free(m->frames), free(m->firings), free(m);
}

static void *zeroed(Machine *m, size_t count, size_t size) {
    void *made = calloc(count + 1, size);
    if (!made)
        mu_refer(m);
    return made;
}

static void set_up(Machine *m, const uint8_t *flags, int64_t tags, int64_t constants) {
    static const char words[3][8 + PADDING] = {"null", "false", "true"};
    Heads *heads = &m->heads;
    for (heads->table_mask = 15; heads->table_mask < 4 * tags;)
        heads->table_mask = 2 * heads->table_mask + 1;
    heads->table = zeroed(m, heads->table_mask, sizeof(Node *));
    heads->by_tag = zeroed(m, tags, sizeof(Node *));
    heads->flags = memcpy(zeroed(m, tags, 1), flags, heads->count = FIRST_TAG);
    for (int count = 0; count < SHORT_LISTS; count++)
        heads->list_tags[count] = LIST;
    m->arena.constants = zeroed(m, constants, sizeof(Node *));
    m->firings = zeroed(m, m->rule_count, sizeof(int64_t));
    m->frames = zeroed(m, FIRST_FRAMES, sizeof(Frame)), m->frames_end = m->frames + FIRST_FRAMES;
    grow_parts(m);
    heap_empty(m);
    m->birth = PERMANENT;
    for (int kind = NIL; kind <= YES; kind++) {
        m->arena.words[kind] = mu_node(m, 0, kind, kind, flags[kind] | PERMANENT, 4 + (kind == NO));
        m->arena.words[kind]->text = words[kind];
    }
    const char *at = m->job->text;
    for (int64_t tag = FIRST_TAG; tag < tags; tag++)
        declare(m, read_value(m, &at, false), flags[tag] & ~FUSES);
    memcpy(heads->flags, flags, tags); /* only now may objects fuse */
    for (int64_t i = 0; i < constants; i++)
        m->arena.constants[i] = read_value(m, &at, false);
    m->birth = 0;
    heap_make_permanent(m);
}

/* The job's text has a sample for each tag from FIRST_TAG, and then the constants. It must outlive
   the machine. Gives NULL if that cannot be done. */
Machine *mu_new(Job *job, Rules *rules, Host *host, int64_t rule_count, const uint8_t *flags,
                int64_t tags, int64_t constants) {
    Machine *volatile m = calloc(1, sizeof(Machine));
    if (!m)
        return NULL;
    m->job = job, m->step = m->compiled = rules, m->host = host, m->rule_count = rule_count;
    if (_setjmp(m->escape))
        return mu_free(m), NULL;
    set_up(m, flags, tags, constants);
    return m;
}

/* From now on the compiled rules are the evaluator, and a constant is the rules that it runs. */
void mu_host_rules(Machine *m, const uint8_t *may_stall, int64_t step_limit) {
    m->step = hosted_step;
    m->hosting = (Hosting){may_stall, .step_limit = step_limit};
}

static void forget_fates(Machine *m) {
    for (; m->fated.length; m->fated.length -= sizeof(Node *))
        ((Node **)(m->fated.data + m->fated.length))[-1]->fate = NULL;
}

/* A line must end after its value. Otherwise another may follow, if it cannot be more of this. */
static void check_ending(Machine *m, const char *at) {
    bool lines = m->job->lines, closed = at[-1] == '"' || (at[-1] | 32) == '}';
    const char *next = at;
    while (*next == ' ' || *next == '\t' || (*next == '\n' && !lines))
        next++;
    if (*next == '\n' || next == m->job->text + m->job->length)
        return;
    if (lines || !*next || !strchr("{[\"-0123456789tfn", *next) || (next == at && !closed))
        mu_refer(m);
}

static const char *rewrite_record(Machine *m, const char *at) {
    Job *job = m->job;
    const char *start = at;
    if (heap_in_use(m) > RESET_BYTES)
        heap_empty(m);
    m->heap.collect_at = m->heap.ceiling = SIZE_MAX;
    size_t before = heap_in_use(m);
    Node *value = read_value(m, &at, job->lines);
    check_ending(m, at);
    m->compared = 0, m->comparable = SPARE_COMPARISONS + COMPARISONS_PER_BYTE * (at - start);
    heap_begin_run(m, before);
    begin_counting(m);
    if (job->firings)
        memset(m->firings, 0, m->rule_count * sizeof(int64_t));

    /* A single step or pass may put back what it found; a run stalls instead. */
    bool comparing = (job->firings || job->require_change) && (job->mode == STEP || job->mode == ONCE);
    m->record = comparing ? value : NULL;
    value = rewrite(m, value);
    if (m->watch.past_limit)
        stop(m, OUT_OF_STEPS);
    bool unchanged = !steps_taken(m) || (comparing && mu_equal(m, m->record, value));
    if (unchanged && job->require_change)
        mu_refer(m);
    write_result(m, value);
    forget_fates(m);
    job->steps = steps_taken(m), job->records++, job->unchanged += unchanged;
    for (int64_t rule = 0; job->firings && rule < m->rule_count; rule++)
        job->firings[rule] += m->firings[rule];
    return at;
}

static enum Status rewrite_records(Machine *m) {
    Job *job = m->job;
    for (const char *at = job->text + job->at;; at = rewrite_record(m, at)) {
        for (; *at == ' ' || *at == '\t' || *at == '\n'; at++)
            job->lines_passed += *at == '\n';
        job->at = at - job->text, job->output_length = m->output.length;
        if (job->at >= job->length)
            return DONE;
        if (m->output.length > FULL_BYTES)
            return FULL;
    }
}

/* Goes on from `at` in the job's text. The output is good until the next call. */
int64_t mu_rewrite(Machine *m) {
    m->output.length = 0, m->part = m->parts, m->watch.past_limit = false;
    heap_empty(m);
    int status = _setjmp(m->escape);
    if (status) {
        forget_fates(m);
        heap_release(m, false); /* the Python engine may need the room */
    } else {
        status = rewrite_records(m);
    }
    m->job->output = m->output.data;
    return status;
}
