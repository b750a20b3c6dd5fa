#include <stdio.h>
#include <stdlib.h>
enum { NODES = 100000 };
typedef struct { long to, cost; } Edge;
typedef struct { Edge *items; long length, room; } Edges;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static void push(Edges *e, Edge edge) {
    if (e->length == e->room) e->items = realloc(e->items, (e->room = e->room ? 2 * e->room : 4) * sizeof edge);
    e->items[e->length++] = edge;
}
static void exchange(Edge *items, long i, long j) { Edge held = items[i]; items[i] = items[j]; items[j] = held; }
static void enqueue(Edges *heap, Edge edge) {
    push(heap, edge);
    for (long i = heap->length - 1; i && heap->items[i].cost < heap->items[(i - 1) / 2].cost; i = (i - 1) / 2)
        exchange(heap->items, i, (i - 1) / 2);
}
static long better(const Edges *heap, long best, long child) {
    return child < heap->length && heap->items[child].cost < heap->items[best].cost ? child : best;
}
static Edge dequeue(Edges *heap) {
    Edge first = heap->items[0];
    exchange(heap->items, 0, --heap->length);
    for (long i = 0, best; (best = better(heap, better(heap, i, 2 * i + 1), 2 * i + 2)) != i; i = best)
        exchange(heap->items, i, best);
    return first;
}
static long distances(const Edges *graph, long start) {
    long *known = malloc(NODES * sizeof *known), total = 0;
    for (long i = 0; i < NODES; i++) known[i] = 1000000;
    Edges heap = {0};
    known[start] = 0;
    for (push(&heap, (Edge){start, 0}); heap.length;) {
        Edge here = dequeue(&heap);
        if (known[here.to] < here.cost) continue;
        for (long i = 0; i < graph[here.to].length; i++) {
            Edge edge = graph[here.to].items[i];
            if (known[edge.to] > (edge.cost += here.cost)) enqueue(&heap, edge), known[edge.to] = edge.cost;
        }
    }
    for (long i = 0; i < NODES; i++) total += known[i];
    free(known), free(heap.items);
    return total;
}
int main(void) {
    Edges *graph = calloc(NODES, sizeof *graph);
    for (long i = 0, seed = 1; i < 600000; i++) {
        long from = ((seed = next(seed)) >> 8) % NODES;
        seed = next(seed);
        push(&graph[from], (Edge){(seed >> 8) % NODES, (seed & 63) + 1});
    }
    for (long start = 0; start < 5; start++) printf("%ld\n", distances(graph, start));
}
