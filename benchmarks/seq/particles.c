#include <stdio.h>
#include <stdlib.h>
enum { COUNT = 5000 };
typedef struct { double x, y, dx, dy; long bounces; } Ball;
typedef struct { Ball *balls; long ticks; } World;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static long seed = 11;
static double unit(void) { return (seed = next(seed)) / 2147483648.0; }
static int axis(double *place, double *speed) {
    *place += *speed * 0.01;
    if (!(*place < 0 || *place > 1)) return 0;
    *speed *= -1;
    return 1;
}
static void tick(World *world) {
    for (Ball *b = world->balls; b < world->balls + COUNT; b++) {
        b->dy -= 0.001;
        b->bounces += axis(&b->x, &b->dx) + axis(&b->y, &b->dy);
    }
    world->ticks++;
}
int main(void) {
    World world = {calloc(COUNT, sizeof(Ball)), 0};
    for (Ball *b = world.balls; b < world.balls + COUNT; b++) b->x = unit(), b->y = unit(), b->dx = unit(), b->dy = unit();
    for (int i = 0; i < 10000; i++) tick(&world);
    long total = world.ticks;
    for (int i = 0; i < COUNT; i++) total += world.balls[i].bounces;
    printf("%ld\n", total);
}
