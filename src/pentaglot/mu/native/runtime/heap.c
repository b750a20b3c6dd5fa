/* Chunks to allocate from, and a copying collector. */
#include <sys/mman.h>

#include "machine.h"

#ifdef MADV_HUGEPAGE
#define prefer_huge_pages(start, size) madvise(start, size, MADV_HUGEPAGE)
#else
#define prefer_huge_pages(start, size) ((void)(start), (void)(size))
#endif

/* Under the sanitizers, chunks are small and really freed, so that a stale pointer is caught. */
#ifdef MU_STRESS
enum { CHUNK = 512, LEAST_ROOM = 512 };
static Chunk *map_chunk(size_t size) { return malloc(size); }
static void unmap_chunk(Chunk *chunk) { free(chunk); }
static bool is_reusable(Chunk *chunk) { return (void)chunk, false; }
#else
enum { CHUNK = 2 << 20, LEAST_ROOM = 2 << 20 };

/* Aligned, so that the system can back it with huge pages. */
static Chunk *map_chunk(size_t size) {
    char *start = mmap(0, size + CHUNK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    size_t before = -(uintptr_t)start % CHUNK;
    if (before)
        munmap(start, before);
    munmap(start + before + size, CHUNK - before);
    prefer_huge_pages(start + before, size);
    return (Chunk *)(start + before);
}

static void unmap_chunk(Chunk *chunk) { munmap(chunk, chunk->size); }
static bool is_reusable(Chunk *chunk) { return chunk->size == CHUNK; }
#endif

enum { HUGE_BUFFER = 8 << 20, SLACK = 64 << 20 };
enum { PYTHON_LIST = 56, PYTHON_DICT = 176, PYTHON_FRAME = 200 };

static char *start_of(Chunk *chunk) { return (char *)(chunk + 1); }

char *reserve_slowly(Machine *m, Buffer *buffer, size_t bytes) {
    size_t capacity = 2 * buffer->capacity + bytes + 256;
    char *data = realloc(buffer->data, capacity);
    if (!data)
        mu_refer(m);
    uintptr_t page = (uintptr_t)data & -(uintptr_t)4096;
    if (capacity >= HUGE_BUFFER) /* far fewer page faults; it does no harm if refused */
        prefer_huge_pages((void *)page, (uintptr_t)data + capacity - page);
    buffer->data = data, buffer->capacity = capacity;
    return data + buffer->length;
}

size_t heap_in_use(Machine *m) {
    return m->heap.last ? m->heap.filled + (m->arena.top - start_of(m->heap.last)) : 0;
}

void *mu_refill(Machine *m, size_t bytes) {
    Heap *heap = &m->heap;
    size_t used = heap_in_use(m);
    if (used + bytes > heap->ceiling)
        mu_refer(m);
    size_t size = (sizeof(Chunk) + bytes + PADDING + CHUNK - 1) / CHUNK * CHUNK;
    Chunk *chunk = size == CHUNK ? heap->spare : NULL;
    if (chunk)
        heap->spare = chunk->next;
    else if (!(chunk = map_chunk(size)))
        mu_refer(m);
    *chunk = (Chunk){.size = size};
    if (heap->last)
        heap->last->used = m->arena.top, heap->last->next = chunk;
    else
        heap->first = chunk;
    heap->last = chunk, heap->filled = used;
    m->arena.top = start_of(chunk), m->arena.end = (char *)chunk + size - PADDING;
    if (used + bytes > heap->collect_at) {
        heap->due = true;
        m->granted -= m->fuel, m->fuel = 0;
    }
    return m->arena.top;
}

static void discard(Heap *heap, Chunk *chunk, bool reusing) {
    for (Chunk *next; chunk; chunk = next) {
        next = chunk->next;
        if (reusing && is_reusable(chunk))
            chunk->next = heap->spare, heap->spare = chunk;
        else
            unmap_chunk(chunk);
    }
}

/* Starts on new chunks, and gives the old ones. */
static Chunk *detach(Machine *m) {
    Chunk *old = m->heap.first;
    m->heap.first = m->heap.last = NULL, m->heap.filled = 0;
    m->arena.top = m->arena.end = NULL;
    m->heap.collect_at = m->heap.ceiling = SIZE_MAX, m->heap.due = false;
    memset(m->shapes, 0, sizeof m->shapes);
    forget_encodings(m);
    return old;
}

void heap_empty(Machine *m) { discard(&m->heap, detach(m), true); }

void heap_make_permanent(Machine *m) { m->heap.permanent = detach(m); }

void heap_release(Machine *m, bool permanent_too) {
    discard(&m->heap, detach(m), false);
    discard(&m->heap, m->heap.spare, false);
    discard(&m->heap, m->heap.condemned, false);
    m->heap.spare = m->heap.condemned = NULL;
    if (permanent_too)
        discard(&m->heap, m->heap.permanent, false);
}

/* Half of the limit, since the collector needs the other half to copy into. */
static size_t half_space(Machine *m) { return m->heap.base + m->job->memory_limit / 2; }

static void plan_collection(Machine *m, size_t live) {
    size_t wanted = live + (2 * live > LEAST_ROOM ? 2 * live : LEAST_ROOM), most = half_space(m);
    m->heap.collect_at = wanted < most ? wanted : most;
    m->heap.ceiling = 2 * most + SLACK;
}

void heap_begin_run(Machine *m, size_t before_reading) {
    size_t used = heap_in_use(m);
    m->heap.base = used - before_reading;
    plan_collection(m, used);
}

/* Last items are moved at once, which keeps the links of a chain side by side. */
INLINE void move(Machine *m, Node **slot) {
    for (Node *node = *slot; !(node->flags & PERMANENT); node = *slot) {
        if (node->kind == MOVED) {
            *slot = node->fate;
            return;
        }
        size_t words = words_of(node);
        Node *copy = *slot = mu_allocate(m, words);
        memcpy(copy, node, sizeof(Node));
        copy_words(copy, node, words);
        node->kind = MOVED, node->fate = copy;
        if (copy->flags & OWNS_TEXT)
            copy->text = (char *)copy->items;
        if (!is_container(copy) || !copy->count)
            return;
        slot = &copy->items[copy->count - 1];
    }
}

static void move_root(Machine *m, Node **root) {
    if (*root)
        move(m, root);
}

static void move_reachable(Machine *m) {
    size_t weight = 0;
    for (Chunk *chunk = m->heap.first; chunk; chunk = chunk->next) {
        for (char *at = start_of(chunk); at < (chunk->next ? chunk->used : m->arena.top);) {
            Node *node = (Node *)at;
            size_t words = words_of(node);
            at += sizeof(Node) + words * sizeof(Node *);
            if (!is_container(node))
                continue;
            for (size_t i = 0; i < words; i++)
                if (i + 1 != node->count)
                    move(m, &node->items[i]);
            if (node->kind == KEYS)
                continue;
            weight += (node->kind == LIST ? PYTHON_LIST : PYTHON_DICT) + 8 * words;
            if (node->fate)
                move(m, &node->fate);
        }
    }
    m->heap.python_bytes = weight + PYTHON_FRAME * (m->top - m->frames);
}

/* A step is being taken below every frame, so each will replace the item that it is visiting.
   Keeping that item would keep all that the run has consumed since. */
static void forget_visited_items(Machine *m) {
    for (Frame *frame = m->frames; frame < m->top; frame++) {
        if (!frame->owned)
            frame->node = copy_of(m, frame->node);
        frame->node->items[frame->index] = m->arena.words[NIL];
        frame->owned = frame->changed = true;
    }
}

/* An origin that nothing else holds has nobody to tell its fate. */
static Node *if_alive(Node *origin) {
    if (!origin || origin->flags & PERMANENT)
        return origin;
    return origin->kind == MOVED ? origin->fate : NULL;
}

/* False if too much is left. */
bool heap_collect(Machine *m) {
    forget_visited_items(m);
    m->heap.condemned = detach(m);
    Node **roots[] = {&m->paused.value, &m->paused.result, &m->record, &m->watch.anchor};
    for (size_t i = 0; i < sizeof roots / sizeof *roots; i++)
        move_root(m, roots[i]);
    for (Frame *frame = m->frames; frame < m->top; frame++)
        move_root(m, &frame->node);
    for (size_t at = 0; at < m->fated.length; at += sizeof(Node *))
        move_root(m, &(*(Node **)(m->fated.data + at))->fate);
    move_reachable(m);
    m->paused.origin = if_alive(m->paused.origin);
    for (Frame *frame = m->frames; frame < m->top; frame++)
        frame->origin = if_alive(frame->origin);
    discard(&m->heap, m->heap.condemned, true);
    m->heap.condemned = NULL;
    size_t live = heap_in_use(m) + (m->top - m->frames) * sizeof(Frame);
    plan_collection(m, live);
    return live <= half_space(m) - m->job->memory_limit / 10;
}
