#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct Expr { enum { NUM, VAR, ADD, MUL, LESS, DIV, MOD } kind; long value; const char *name; struct Expr *left, *right; } Expr;
typedef struct Stmt { enum { ASSIGN, WHILE, IF } kind; const char *name; Expr *expr; struct Stmt *body[3]; } Stmt;
static struct { const char *name; long value; } variables[64];
static long *variable(const char *name) {
    unsigned long hash = 14695981039346656037ul;
    for (const char *c = name; *c; c++) hash = (hash ^ *c) * 1099511628211ul;
    for (hash %= 64; variables[hash].name; hash = (hash + 1) % 64)
        if (!strcmp(variables[hash].name, name)) return &variables[hash].value;
    variables[hash].name = name;
    return &variables[hash].value;
}
static long eval(const Expr *e) {
    if (e->kind == NUM) return e->value;
    if (e->kind == VAR) return *variable(e->name);
    long a = eval(e->left), b = eval(e->right);
    switch (e->kind) {
    case ADD: return a + b;
    case MUL: return a * b;
    case LESS: return a < b;
    case DIV: return a / b;
    default: return a % b;
    }
}
static void execute(const Stmt *s) {
    if (s->kind == ASSIGN) { long value = eval(s->expr); *variable(s->name) = value; }
    else if (s->kind == IF) execute(s->body[!eval(s->expr)]);
    else while (eval(s->expr)) for (int i = 0; i < 3 && s->body[i]; i++) execute(s->body[i]);
}
static Expr *expr(Expr e) { return memcpy(malloc(sizeof e), &e, sizeof e); }
static Stmt *stmt(Stmt s) { return memcpy(malloc(sizeof s), &s, sizeof s); }
static Expr *num(long value) { return expr((Expr){NUM, value}); }
static Expr *var(const char *name) { return expr((Expr){VAR, 0, name}); }
static Expr *op(Expr *left, int kind, Expr *right) { return expr((Expr){kind, 0, NULL, left, right}); }
static Stmt *assign(const char *name, Expr *value) { return stmt((Stmt){ASSIGN, name, value}); }
static Stmt *increment(const char *name) { return assign(name, op(var(name), ADD, num(1))); }
int main(void) {
    Stmt *step = stmt((Stmt){IF, NULL, op(var("value"), MOD, num(2)), {
        assign("value", op(op(var("value"), MUL, num(3)), ADD, num(1))),
        assign("value", op(var("value"), DIV, num(2)))}});
    Stmt *inner = stmt((Stmt){WHILE, NULL, op(num(1), LESS, var("value")), {step, increment("steps")}});
    *variable("start") = 1;
    execute(stmt((Stmt){WHILE, NULL, op(var("start"), LESS, num(30000)),
                        {assign("value", var("start")), inner, increment("start")}}));
    printf("%ld\n", *variable("steps"));
}
