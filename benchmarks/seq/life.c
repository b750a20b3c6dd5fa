#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
enum { SIDE = 200 };
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static bool alive(bool **board, long x, long y) { return board[(y + SIDE) % SIDE][(x + SIDE) % SIDE]; }
static bool survives(bool **b, long x, long y) {
    int sum = alive(b, x - 1, y - 1) + alive(b, x, y - 1) + alive(b, x + 1, y - 1) + alive(b, x - 1, y) +
              alive(b, x + 1, y) + alive(b, x - 1, y + 1) + alive(b, x, y + 1) + alive(b, x + 1, y + 1);
    return sum == 3 || (sum == 2 && alive(b, x, y));
}
static bool **fresh(void) {
    bool **board = malloc(SIDE * sizeof *board);
    for (int y = 0; y < SIDE; y++) board[y] = malloc(SIDE);
    return board;
}
int main(void) {
    bool **board = fresh();
    long seed = 9, total = 0;
    for (int y = 0; y < SIDE; y++) for (int x = 0; x < SIDE; x++) board[y][x] = !((seed = next(seed)) >> 16 & 3);
    for (int generation = 0; generation < 300; generation++) {
        bool **after = fresh();
        for (int y = 0; y < SIDE; y++) for (int x = 0; x < SIDE; x++) after[y][x] = survives(board, x, y);
        for (int y = 0; y < SIDE; y++) free(board[y]);
        free(board), board = after;
    }
    for (int y = 0; y < SIDE; y++) for (int x = 0; x < SIDE; x++) total += board[y][x];
    printf("%ld\n", total);
}
