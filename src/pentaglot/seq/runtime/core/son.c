/* SON: a value as the Seq code that builds it. Nesting is limited only by memory. */
#include <math.h>
#include <stdlib.h>

#include "map.h"

enum { MOST_WRAPPED = 12 }; /* the last of the `wrap-N` words */

typedef enum {
    AS_MAP,
    AS_LIST,
    TAG_FIRST,
    TAG_LAST, /* where the last field might be read as the tag */
    APPENDED, /* where there are too many fields to wrap */
} Form;

/* A Variant or Map that is partly printed. */
typedef struct {
    Value container;
    Form form;
    Entry *sorted; /* a Map's entries */
    uint32_t next, count;
} Frame;

typedef struct {
    Buffer *out;
    Buffer frames;
    bool pretty;
} Printer;

/* Ints come first: the negative ones by rising magnitude, then the rest. Then Bools, Strings and
 * Symbols. */
static int key_rank(Value key) {
    if (seq_is_int(key)) return seq_to_int(key) < 0 ? 0 : 1;
    return seq_kind(key) == KIND_BOOL ? 2 : seq_kind(key) == KIND_STRING ? 3 : 4;
}

static Slice text_of(Value string_or_symbol) {
    if (seq_is_object(string_or_symbol)) return seq_slice(string_or_symbol);
    Slice name;
    name.bytes = seq_symbol_name(seq_to_symbol(string_or_symbol), &name.length);
    return name;
}

static int compare_texts(Slice left, Slice right) {
    size_t common = left.length < right.length ? left.length : right.length;
    int order = memcmp(left.bytes, right.bytes, common);
    return order ? order : (left.length > common) - (right.length > common);
}

static int compare_entries(const void *first, const void *second) {
    Value left = ((const Entry *)first)->key, right = ((const Entry *)second)->key;
    int rank = key_rank(left);
    if (rank != key_rank(right)) return rank - key_rank(right);
    if (rank >= 3) return compare_texts(text_of(left), text_of(right));
    return rank == 0 ? (left < right) - (left > right) : (left > right) - (left < right);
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

static void print_string(Buffer *out, Slice text) {
    seq_buffer_add_byte(out, '"');
    seq_print_escaped(out, text, false);
    seq_buffer_add_byte(out, '"');
}

/* A literal may hold any letter. A name with one that is not listed here is merely spelled out. */
static bool is_common_letter(uint32_t code) {
    static const uint16_t ranges[][2] = {
        {'A', 'Z'},       {'a', 'z'},       {0xC0, 0xD6},     {0xD8, 0xF6},   {0xF8, 0x2AF},
        {0x38E, 0x3A1},   {0x3A3, 0x3F5},   {0x400, 0x481},   {0x5D0, 0x5EA}, {0x620, 0x64A},
        {0x3041, 0x3096}, {0x30A1, 0x30FA}, {0x4E00, 0x9FFF}, {0xAC00, 0xD7A3},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (code >= ranges[i][0] && code <= ranges[i][1]) return true;
    return false;
}

static bool is_literal_name(Slice name) {
    uint32_t code;
    for (const char *at = name.bytes, *end = at + name.length; at < end;) {
        bool is_later_digit = at > name.bytes && *at >= '0' && *at <= '9';
        bool is_mark = *at && strchr("_-.?!", *at);
        at += seq_next_character(at, end, &code);
        if (!is_common_letter(code) && !is_later_digit && !is_mark) return false;
    }
    return name.length > 0;
}

static void print_symbol(Buffer *out, Slice name) {
    if (is_literal_name(name)) {
        seq_buffer_add_byte(out, ':');
        seq_buffer_add(out, name.bytes, name.length);
    } else {
        print_string(out, name);
        seq_buffer_add_text(out, " string->symbol");
    }
}

static void print_atom(Buffer *out, Value value) {
    switch (seq_kind(value)) {
    case KIND_INT: seq_print_int(out, seq_to_int(value)); break;
    case KIND_FLOAT: print_float(out, seq_to_float(value)); break;
    case KIND_BOOL: seq_buffer_add_text(out, value == SEQ_TRUE ? "true" : "false"); break;
    case KIND_SYMBOL: print_symbol(out, text_of(value)); break;
    case KIND_STRING: print_string(out, seq_slice(value)); break;
    case KIND_QUOTATION:
        seq_buffer_add_text(out, seq_variant(value)->capacity > 1 ? "<closure>" : "<quotation>");
        break;
    default: seq_buffer_format(out, "<%s>", ((Resource *)seq_object(value))->type->name);
    }
}

static Form form_of(Value variant) {
    uint32_t count = seq_field_count(variant);
    if (seq_tag(variant) == SYMBOL_LIST) return AS_LIST;
    if (count > MOST_WRAPPED) return APPENDED;
    if (count == 0) return TAG_FIRST;
    return seq_kind(seq_field(variant, count - 1)) == KIND_SYMBOL ? TAG_LAST : TAG_FIRST;
}

static void print_tag(Buffer *out, Value variant) {
    print_atom(out, seq_from_symbol(seq_tag(variant)));
}

/* Prints an atom whole, or the start of a container, leaving a frame for the rest of it. */
static void open_value(Printer *printer, Value value) {
    Frame frame = {.container = value, .form = AS_MAP};
    if (seq_kind(value) == KIND_MAP) {
        seq_buffer_add_text(printer->out, "map-of");
        frame.count = seq_map(value)->size;
        frame.sorted = sorted_entries(printer->out->site, seq_map(value));
    } else if (seq_kind(value) == KIND_VARIANT) {
        frame.form = form_of(value);
        frame.count = seq_field_count(value);
        if (frame.form == AS_LIST) seq_buffer_add_text(printer->out, "list-of");
        else if (frame.form != TAG_LAST) print_tag(printer->out, value);
        if (frame.form == APPENDED) seq_buffer_add_text(printer->out, " wrap-0");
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
    if (frame.form == AS_MAP) {
        seq_free(frame.sorted, frame.count * sizeof(Entry));
    } else if (frame.form == TAG_FIRST || frame.form == TAG_LAST) {
        if (printer->pretty && frame.count) new_line(printer);
        if (frame.form == TAG_LAST) {
            seq_buffer_add_byte(printer->out, ' ');
            print_tag(printer->out, frame.container);
        }
        seq_buffer_add_text(printer->out, " wrap-");
        seq_print_int(printer->out, frame.count);
    }
}

static void advance(Printer *printer) {
    Frame frame = *WALK_TOP(&printer->frames, Frame);
    static const char *const adders[] = {
        [AS_MAP] = " kv", [AS_LIST] = " lv", [APPENDED] = " variant.append"};
    if (frame.next && adders[frame.form]) seq_buffer_add_text(printer->out, adders[frame.form]);
    if (frame.next == frame.count) {
        close_frame(printer, frame);
        return;
    }
    WALK_TOP(&printer->frames, Frame)->next++;
    if (frame.next || frame.form != TAG_LAST) {
        if (printer->pretty) new_line(printer);
        else seq_buffer_add_byte(printer->out, ' ');
    }
    if (frame.form == AS_MAP) {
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
