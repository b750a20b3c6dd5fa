#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct { enum { NAME, NUMBER, SIGN } kind; union { char *text; long value; }; } Token;
static int is_digit(char c) { return c >= '0' && c <= '9'; }
static int is_letter(char c) { return (c >= 'a' && c <= 'z') || c == '_'; }
static Token *scan(const char *at, long *count) {
    Token *tokens = NULL;
    for (long room = *count = 0; *at;) {
        if (*at == ' ') { at++; continue; }
        Token token = {NUMBER, .value = 0};
        const char *start = at;
        if (is_digit(*at)) while (is_digit(*at)) token.value = token.value * 10 + *at++ - '0';
        else if (!is_letter(*at)) token = (Token){SIGN, .value = *at++};
        else {
            while (is_letter(*at)) at++;
            token = (Token){NAME, .text = strndup(start, at - start)};
        }
        if (*count == room) tokens = realloc(tokens, (room = 2 * room + 4) * sizeof token);
        tokens[(*count)++] = token;
    }
    return tokens;
}
int main(void) {
    char *source = malloc(20000 * 64), *end = source;
    for (int i = 0; i < 20000; i++) end += sprintf(end, "let total_cost = (unit_price * %d) + tax(region, 17);\n", i);
    long total = 0, count;
    for (int round = 0; round < 40; round++) {
        Token *tokens = scan(source, &count);
        for (long i = 0; i < count; i++)
            if (tokens[i].kind == NAME) total += strlen(tokens[i].text), free(tokens[i].text);
            else total += tokens[i].value;
        free(tokens);
    }
    printf("%ld\n", total);
}
