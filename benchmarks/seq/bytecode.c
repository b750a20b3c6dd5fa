#include <stdio.h>
#include <stdlib.h>
typedef struct { enum { CONST, LOAD, SAVE, ADD, MUL, AND, LESS, JUMP_IF, HALT } code; long operand; } Op;
typedef struct { long *stack, depth, room, *slots, pc; } Machine;
static void push(Machine *m, long value) {
    if (m->depth == m->room) m->stack = realloc(m->stack, (m->room = 2 * m->room + 4) * sizeof(long));
    m->stack[m->depth++] = value;
}
static long pop(Machine *m) { return m->stack[--m->depth]; }
static long run(const Op *program, Machine m) {
    for (long b;;) {
        Op op = program[m.pc++];
        switch (op.code) {
        case CONST: push(&m, op.operand); break;
        case LOAD: push(&m, m.slots[op.operand]); break;
        case SAVE: m.slots[op.operand] = pop(&m); break;
        case ADD: b = pop(&m); push(&m, pop(&m) + b); break;
        case MUL: b = pop(&m); push(&m, pop(&m) * b); break;
        case AND: b = pop(&m); push(&m, pop(&m) & b); break;
        case LESS: b = pop(&m); push(&m, pop(&m) < b); break;
        case JUMP_IF: if (pop(&m)) m.pc = op.operand; break;
        case HALT: return pop(&m);
        }
    }
}
Op program[] = {
    {LOAD, 1}, {CONST, 31}, {MUL}, {LOAD, 0}, {ADD}, {CONST, 0xFFFFFF}, {AND}, {SAVE, 1},
    {LOAD, 0}, {CONST, 1}, {ADD}, {SAVE, 0}, {LOAD, 0}, {CONST, 8000000}, {LESS}, {JUMP_IF, 0},
    {LOAD, 1}, {HALT},
};
int main(void) { printf("%ld\n", run(program, (Machine){.slots = (long[]){0, 7}})); }
