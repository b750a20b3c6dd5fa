#include <stdio.h>
#include <stdlib.h>
enum { SIDE = 1000, WALL = -2, UNSEEN = -1 };
typedef struct { long x, y; } Cell;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static long *grid[SIDE], length, room;
static Cell *queue;
static void push(long x, long y) {
    if (length == room) queue = realloc(queue, (room = room ? 2 * room : 4) * sizeof *queue);
    queue[length++] = (Cell){x, y};
}
static void visit(long x, long y, long distance) {
    if (x < 0 || x >= SIDE || y < 0 || y >= SIDE || grid[y][x] != UNSEEN) return;
    push(x, y);
    grid[y][x] = distance;
}
static long solve(long seed) {
    for (int y = 0; y < SIDE; y++) {
        grid[y] = malloc(SIDE * sizeof **grid);
        for (int x = 0; x < SIDE; x++) grid[y][x] = ((seed = next(seed)) >> 16 & 3) ? UNSEEN : WALL;
    }
    queue = NULL, length = room = 0, grid[500][500] = 0;
    push(500, 500);
    for (long head = 0; head < length; head++) {
        long x = queue[head].x, y = queue[head].y, distance = grid[y][x] + 1;
        visit(x + 1, y, distance), visit(x - 1, y, distance);
        visit(x, y + 1, distance), visit(x, y - 1, distance);
    }
    free(queue);
    long total = 0;
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) total += grid[y][x];
        free(grid[y]);
    }
    return total;
}
int main(void) { for (long seed = 1; seed <= 8; seed++) printf("%ld\n", solve(seed)); }
