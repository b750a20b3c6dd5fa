#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct Json {
    enum { NONE, TRUTH, NUMBER, STRING, ARRAY, OBJECT } kind;
    int count;
    union { double number; char *text; struct Json *items; };
} Json;
typedef struct { char *bytes; size_t length, room; } Text;
static long next(long seed) { return (seed * 1103515245 + 12345) & 0x7FFFFFFF; }
static void put(Text *t, const char *bytes, size_t count) {
    if (t->length + count >= t->room) t->bytes = realloc(t->bytes, t->room = 2 * (t->length + count) + 1);
    memcpy(t->bytes + t->length, bytes, count);
    t->bytes[t->length += count] = 0;
}
static void add(Json *to, Json item) {
    if (!(to->count & (to->count - 1))) to->items = realloc(to->items, (to->count ? 2 * to->count : 1) * sizeof item);
    to->items[to->count++] = item;
}
static char *at;
static Json parse(void) {
    at += strspn(at, " \t\r\n");
    if (*at == '"') {
        size_t length = strcspn(++at, "\"\\");
        at += length + 1;
        return (Json){STRING, .text = strndup(at - length - 1, length)};
    }
    if (*at == '[' || *at == '{') {
        Json all = {*at == '[' ? ARRAY : OBJECT, .items = NULL};
        while (*at != ']' && *at != '}') at++, add(&all, parse());
        return at++, all;
    }
    if (!strncmp(at, "null", 4)) return at += 4, (Json){NONE};
    if (!strncmp(at, "true", 4)) return at += 4, (Json){TRUTH, 1};
    return (Json){NUMBER, .number = strtod(at, &at)};
}
static void release(Json j) {
    if (j.kind >= ARRAY) for (int i = 0; i < j.count; i++) release(j.items[i]);
    if (j.kind >= STRING) free(j.items);
}
static Json transform(Json j) {
    if (j.kind == NUMBER) j.number *= 2;
    if (j.kind == ARRAY) for (int i = 0; i < j.count; i++) j.items[i] = transform(j.items[i]);
    if (j.kind != OBJECT) return j;
    Json kept = {OBJECT, .items = NULL};
    for (int i = 0; i < j.count; i += 2)
        if (!strcmp(j.items[i].text, "secret")) release(j.items[i]), release(j.items[i + 1]);
        else add(&kept, j.items[i]), add(&kept, transform(j.items[i + 1]));
    free(j.items);
    return kept;
}
static void show(Text *t, Json j) {
    char digits[32];
    if (j.kind <= TRUTH) put(t, j.kind ? "true" : "null", 4);
    else if (j.kind == NUMBER && j.number == (long)j.number) put(t, digits, sprintf(digits, "%ld", (long)j.number));
    else if (j.kind == NUMBER) put(t, digits, sprintf(digits, "%.17g", j.number));
    else if (j.kind == STRING) put(t, "\"", 1), put(t, j.text, strcspn(j.text, "\"\\")), put(t, "\"", 1);
    else {
        put(t, j.kind == ARRAY ? "[" : "{", 1);
        for (int i = 0; i < j.count; i++) {
            if (i) put(t, j.kind == OBJECT && i % 2 ? ":" : ",", 1);
            show(t, j.items[i]);
        }
        put(t, j.kind == ARRAY ? "]" : "}", 1);
    }
}
int main(void) {
    Text text = {0};
    char record[200];
    put(&text, "[", 1);
    for (long i = 0, seed = 5; i < 20000; i++) {
        seed = next(seed);
        put(&text, record, sprintf(record,
            "{\"id\":%ld,\"secret\":\"hidden\",\"name\":\"user-%ld\",\"active\":true,\"scores\":[1,2,%ld]},",
            seed >> 8, seed & 1023, seed & 255));
    }
    put(&text, "null]", 5);
    for (int round = 0; round < 8; round++) {
        at = text.bytes;
        Json document = parse();
        free(text.bytes), text = (Text){0};
        show(&text, document = transform(document));
        release(document);
    }
    printf("%zu\n", text.length);
}
