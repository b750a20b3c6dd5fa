#include "stacks.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "spin.h"

enum {
    DEFAULT_STACK_SIZE = 128 * 1024,
    DEFAULT_POOL_CAPACITY = 10000,
    SLAB_SIZE = 64 << 20,
    BATCH = 32,   /* stacks that move between a thread's cache and the pool at a time */
    COLOURS = 16, /* different offsets for stack tops, which would all share one cache set */
};
#define MAX_STACK_SIZE ((uint64_t)1 << 40)

typedef struct Slab Slab;
struct Slab {
    Slab *next;
    char *memory;
    size_t used;
    Stack stacks[];
};

static size_t usable_size, stride, stacks_per_slab, page_size, pool_capacity;

static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER;
static Slab *slabs;
static StackList warm; /* free, with their pages still in memory */
static StackList cold; /* free, with no memory behind them */
static _Atomic bool in_surplus;

void seq_stacks_configure(void) {
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    usable_size = seq_setting("SEQ_STACK_SIZE", DEFAULT_STACK_SIZE);
    if (usable_size > MAX_STACK_SIZE) usable_size = MAX_STACK_SIZE;
    pool_capacity = seq_setting("SEQ_POOL_CAPACITY", DEFAULT_POOL_CAPACITY);
    size_t needed = STACK_RESERVE + usable_size + COLOURS * CACHE_LINE;
    stride = (needed + page_size - 1) / page_size * page_size;
    stacks_per_slab = stride < SLAB_SIZE ? SLAB_SIZE / stride : 1;
}

size_t seq_stack_size(void) { return usable_size; }

static void push(StackList *list, Stack *stack) {
    stack->next = list->first;
    list->first = stack;
    list->count++;
}

static Stack *pop(StackList *list) {
    Stack *stack = list->first;
    list->first = stack->next;
    list->count--;
    return stack;
}

static void move_batch(StackList *from, StackList *to) {
    for (int i = 0; i < BATCH && from->first; i++) push(to, pop(from));
}

static void unlock_pool(void) {
    POKE(in_surplus, warm.count > pool_capacity);
    pthread_mutex_unlock(&pool_lock);
}

static void add_slab(Site site) {
    size_t size = stride * stacks_per_slab;
    char *memory = platform_map_stacks(size);
    Slab *slab = calloc(1, sizeof(Slab) + stacks_per_slab * sizeof(Stack));
    if (memory == MAP_FAILED || !slab)
        seq_fault_help(site, "a smaller SEQ_STACK_SIZE leaves room for more stacks",
                       "out of memory for another stack");
    platform_prefer_huge_pages(memory, size, false); /* or one touch could commit nine stacks */
    *slab = (Slab){.next = slabs, .memory = memory};
    slabs = slab;
}

static Stack *cut_stack(Site site) {
    if (!slabs || slabs->used == stacks_per_slab) add_slab(site);
    size_t index = slabs->used++;
    Context *context = &slabs->stacks[index].context;
    context->bottom = slabs->memory + index * stride;
    context->top = context->bottom + stride - index % COLOURS * CACHE_LINE;
    return &slabs->stacks[index];
}

static NOINLINE void refill(Site site, StackList *cache) {
    pthread_mutex_lock(&pool_lock);
    bool is_warm = warm.first != NULL;
    if (is_warm) move_batch(&warm, cache);
    else push(cache, cold.first ? pop(&cold) : cut_stack(site));
    unlock_pool();
    if (!is_warm) seq_heap_charge(site, page_size);
}

Stack *seq_stack_acquire(Site site, StackList *cache) {
    if (UNLIKELY(!cache->first)) refill(site, cache);
    return pop(cache);
}

void seq_stack_release(Stack *stack, StackList *cache) {
    seq_context_retire(&stack->context);
    stack->strand = NULL;
    if (UNLIKELY(cache->count >= 2 * BATCH)) {
        pthread_mutex_lock(&pool_lock);
        move_batch(cache, &warm);
        unlock_pool();
    }
    push(cache, stack);
}

bool seq_stacks_in_surplus(void) { return PEEK(in_surplus); }

void seq_stacks_trim(void) {
    StackList batch = {0};
    pthread_mutex_lock(&pool_lock);
    move_batch(&warm, &batch);
    unlock_pool();
    for (Stack *stack = batch.first; stack; stack = stack->next)
        platform_discard(stack->context.bottom, stride);
    seq_heap_refund(batch.count * page_size);
    pthread_mutex_lock(&pool_lock);
    move_batch(&batch, &cold);
    unlock_pool();
}

void seq_stacks_each_strand(void (*visit)(Strand *, void *), void *argument) {
    for (Slab *slab = slabs; slab; slab = slab->next)
        for (size_t i = 0; i < slab->used; i++)
            if (slab->stacks[i].strand) visit(slab->stacks[i].strand, argument);
}
