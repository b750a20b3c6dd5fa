/* SON: a value as the Seq code that builds it. Nesting is limited only by memory. */
#include <math.h>
#include <stdlib.h>

#include "map.h"

/* A Variant or Map that is partly printed. */
typedef struct {
    Value container;
    Entry *sorted; /* a Map's entries */
    uint32_t next, count;
} Frame;

typedef struct {
    Buffer *out;
    Buffer frames;
    bool pretty;
} Printer;

/* Ints come first: the negative ones by rising magnitude, then the rest. Then Bools, Strings. */
static int key_rank(Value key) {
    if (seq_is_int(key)) return seq_to_int(key) < 0 ? 0 : 1;
    return seq_is_object(key) ? 3 : 2;
}

static int compare_entries(const void *first, const void *second) {
    Value left = ((const Entry *)first)->key, right = ((const Entry *)second)->key;
    int rank = key_rank(left);
    if (rank != key_rank(right)) return rank - key_rank(right);
    if (!seq_is_object(left))
        return rank == 0 ? (left < right) - (left > right) : (left > right) - (left < right);
    size_t common = seq_length(left) < seq_length(right) ? seq_length(left) : seq_length(right);
    int order = memcmp(seq_bytes(left), seq_bytes(right), common);
    return order ? order : (seq_length(left) > common) - (seq_length(right) > common);
}

static Entry *sorted_entries(Site site, const Map *map) {
    Entry *sorted = seq_allocate(site, map->size * sizeof(Entry));
    for (uint32_t from = 0, to = 0; from < map->used; from++)
        if (map->entries[from].key != VACANT) sorted[to++] = map->entries[from];
    qsort(sorted, map->size, sizeof(Entry), compare_entries);
    return sorted;
}

static void print_float(Buffer *out, double number) {
    size_t start = out->length;
    seq_print_float(out, number);
    if (isfinite(number) && !memchr(out->bytes + start, '.', out->length - start))
        seq_buffer_add_text(out, ".0");
}

static void print_atom(Buffer *out, Value value) {
    switch (seq_kind(value)) {
    case KIND_INT: seq_print_int(out, seq_to_int(value)); break;
    case KIND_FLOAT: print_float(out, seq_to_float(value)); break;
    case KIND_BOOL: seq_buffer_add_text(out, value == SEQ_TRUE ? "true" : "false"); break;
    case KIND_SYMBOL:
        seq_buffer_add_byte(out, ':');
        seq_print_symbol(out, seq_to_symbol(value));
        break;
    case KIND_STRING:
        seq_buffer_add_byte(out, '"');
        seq_print_escaped(out, seq_slice(value), false);
        seq_buffer_add_byte(out, '"');
        break;
    case KIND_QUOTATION:
        seq_buffer_add_text(out, seq_variant(value)->capacity > 1 ? "<closure>" : "<quotation>");
        break;
    default: seq_buffer_format(out, "<%s>", ((Resource *)seq_object(value))->type->name);
    }
}

/* Prints an atom whole, or the start of a container, leaving a frame for the rest of it. */
static void open_value(Printer *printer, Value value) {
    Frame frame = {.container = value};
    if (seq_kind(value) == KIND_MAP) {
        seq_buffer_add_text(printer->out, "map-of");
        frame.count = seq_map(value)->size;
        frame.sorted = sorted_entries(printer->out->site, seq_map(value));
    } else if (seq_kind(value) == KIND_VARIANT) {
        if (seq_tag(value) == SYMBOL_LIST) seq_buffer_add_text(printer->out, "list-of");
        else print_atom(printer->out, seq_from_symbol(seq_tag(value)));
        frame.count = seq_field_count(value);
    } else {
        print_atom(printer->out, value);
        return;
    }
    WALK_PUSH(&printer->frames, frame);
}

static void new_line(Printer *printer) {
    size_t indent = 2 * (printer->frames.length / sizeof(Frame));
    seq_buffer_add_byte(printer->out, '\n');
    memset(seq_buffer_reserve(printer->out, indent), ' ', indent);
    printer->out->length += indent;
}

static void close_frame(Printer *printer, Frame frame) {
    WALK_POP(&printer->frames, Frame);
    if (frame.sorted) {
        seq_free(frame.sorted, frame.count * sizeof(Entry));
    } else if (seq_tag(frame.container) != SYMBOL_LIST) {
        if (printer->pretty && frame.count) new_line(printer);
        seq_buffer_add_text(printer->out, " wrap-");
        seq_print_int(printer->out, frame.count);
    }
}

static void advance(Printer *printer) {
    Frame frame = *WALK_TOP(&printer->frames, Frame);
    if (frame.next && frame.sorted) seq_buffer_add_text(printer->out, " kv");
    else if (frame.next && seq_tag(frame.container) == SYMBOL_LIST)
        seq_buffer_add_text(printer->out, " lv");
    if (frame.next == frame.count) {
        close_frame(printer, frame);
        return;
    }
    WALK_TOP(&printer->frames, Frame)->next++;
    if (printer->pretty) new_line(printer);
    else seq_buffer_add_byte(printer->out, ' ');
    if (frame.sorted) {
        print_atom(printer->out, frame.sorted[frame.next].key);
        seq_buffer_add_byte(printer->out, ' ');
        open_value(printer, frame.sorted[frame.next].value);
    } else {
        Value item = seq_item(printer->out->site, frame.container, frame.next);
        open_value(printer, item);
        seq_release(item); /* its container still holds one that needs a frame */
    }
}

void seq_print_son(Buffer *out, Value value, bool pretty) {
    Printer printer = {out, {.site = out->site}, pretty};
    open_value(&printer, value);
    while (printer.frames.length) advance(&printer);
    seq_buffer_discard(&printer.frames);
}

static Value dump(Site site, Value value, bool pretty) {
    Buffer out = {.site = site};
    seq_print_son(&out, value, pretty);
    return seq_buffer_finish(&out);
}

Value seq_son_dump(Site site, Value value) { return dump(site, value, false); }

Value seq_son_dump_pretty(Site site, Value value) { return dump(site, value, true); }

void seq_stack_dump(Site site, Value stack) {
    Buffer out = {.site = site};
    seq_buffer_add_text(&out, "stack:");
    for (uint32_t i = 0; i < seq_field_count(stack); i++) {
        seq_buffer_add_byte(&out, ' ');
        seq_print_son(&out, seq_field(stack, i), false);
    }
    seq_buffer_add_byte(&out, '\n');
    seq_write(out.bytes, out.length);
    seq_buffer_discard(&out);
}
