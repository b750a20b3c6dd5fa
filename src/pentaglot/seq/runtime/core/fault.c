/* Run-time errors, in the same shape as the compiler's. Reporting allocates nothing, since the
 * fault may be that memory has run out. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "trace.h"

enum { MESSAGE_BYTES = 1024, SHOWN_STRING_BYTES = 40 };

typedef struct {
    const char *error, *frame, *bold, *plain;
} Palette;

static Palette palette = {"", "", "", ""};
static Lock reporting; /* guards all of these */
static bool will_recover;
static int margin = 2; /* the width of the last line number, with the space before it */
static int record = -1; /* where a tool wants the fault as fields: see build/exit_status.py */

static void choose_palette(void) {
    const char *refused = getenv("NO_COLOR");
    if (isatty(STDERR_FILENO) && !(refused && *refused))
        palette = (Palette){"\x1b[1;31m", "\x1b[1;34m", "\x1b[1m", "\x1b[0m"};
}

/* Keeps control characters in a program's data from driving the terminal. */
static void print_visible(const char *text) {
    for (; *text; text++) {
        if (((uint8_t)*text < ' ' && *text != '\n') || *text == 0x7F) fputs("\uFFFD", stderr);
        else fputc(*text, stderr);
    }
}

static void print_step(const Step *step) {
    char text[MESSAGE_BYTES];
    const char *texts = seq_program.texts;
    FILE *out = fmemopen(text, sizeof text - 1, "w");
    if (!out) return;
    fprintf(out, "in `%s`, called", texts + seq_program.sites[step->sites[0]].word);
    for (unsigned i = 0; i < step->rivals && i < MOST_RIVALS; i++) {
        const SiteInfo *place = &seq_program.sites[step->sites[i]];
        fprintf(out, "%s at %s:%" PRIu32 ":%" PRIu32, i ? " or" : "", texts + place->file,
                place->line, place->column);
    }
    if (step->rivals > MOST_RIVALS) fputs(" or elsewhere", out);
    if (step->repeats > 1) fprintf(out, ", %u times", step->repeats);
    fclose(out);
    text[sizeof text - 1] = '\0';
    seq_report_remark("note", text);
}

static void print_calls(const Trace *trace) {
    for (unsigned i = 0; i < trace->count; i++) print_step(&trace->steps[i]);
    if (trace->left_out || trace->is_cut) seq_report_remark("note", "and in more calls before those");
}

/* Running out of memory cannot be survived, since a survivor frees nothing. */
static bool is_survivable(Site site, const char *message) {
    return site != NO_SITE && !seq_holds_lock() && strncmp(message, "out of memory", 13) &&
           seq_scheduler.can_recover &&
           seq_scheduler.can_recover();
}

static void begin(Site site, bool is_here, const char *format, va_list arguments) {
    static char buffer[BUFSIZ];
    static bool is_buffered;
    char message[MESSAGE_BYTES];
    vsnprintf(message, sizeof message, format, arguments);
    bool survives = is_here && is_survivable(site, message);
    if (survives) seq_flush_gently();
    else seq_output_abandon(); /* a second thread's fault waits here for the first to end it all */
    seq_lock(&reporting);
    will_recover = survives;
    if (!survives) seq_terminal_restore();
    Trace trace;
    seq_trace(site, is_here, &trace);
    site = trace.place;
    choose_palette();
    if (!is_buffered) setvbuf(stderr, buffer, _IOFBF, sizeof buffer);
    is_buffered = true;
    fprintf(stderr, "%serror%s%s: ", palette.error, palette.plain, palette.bold);
    const char *word = site == NO_SITE ? "" : seq_program.texts + seq_program.sites[site].word;
    if (*word) fprintf(stderr, "%s: ", word);
    print_visible(message);
    const char *path = getenv("SEQ_FAULT_RECORD");
    if (path && !survives) record = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (record >= 0) dprintf(record, "%s%s%s%c", word, *word ? ": " : "", message, 0);
    fprintf(stderr, "%s\n", palette.plain);
    seq_report_place(site, "");
    if (is_here) print_calls(&trace);
}

void seq_report_begin(Site site, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    begin(site, false, format, arguments);
    va_end(arguments);
}

void seq_report_heading(const char *kind, const char *text) {
    choose_palette();
    fprintf(stderr, "%s%s: %s%s\n", palette.bold, kind, text, palette.plain);
}

void seq_report_place(Site site, const char *label) {
    if (site == NO_SITE) return;
    const SiteInfo *place = &seq_program.sites[site];
    const char *frame = palette.frame, *plain = palette.plain;
    if (record >= 0)
        dprintf(record, "place%c%s%c%" PRIu32 ":%" PRIu32 "%c%" PRIu32 "%c%s%c%s%c", 0,
                seq_program.texts + place->file, 0, place->line, place->column, 0, place->width, 0,
                seq_program.texts + place->excerpt, 0, label, 0);
    margin = snprintf(NULL, 0, " %" PRIu32, place->line);
    fprintf(stderr, "%*s%s-->%s ", margin, "", frame, plain);
    print_visible(seq_program.texts + place->file);
    fprintf(stderr, ":%" PRIu32 ":%" PRIu32 "\n", place->line, place->column);
    fprintf(stderr, "%*s %s|%s\n", margin, "", frame, plain);
    fprintf(stderr, "%s %" PRIu32 "%s %s|%s %s\n", frame, place->line, plain, frame, plain,
            seq_program.texts + place->excerpt);
    fprintf(stderr, "%*s %s|%s %*s%s", margin, "", frame, plain, (int)place->indent, "",
            palette.error);
    for (uint32_t i = 0; i < place->width; i++) fputc('^', stderr);
    fprintf(stderr, "%s%s%s\n", *label ? " " : "", label, plain);
}

void seq_report_remark(const char *kind, const char *text) {
    if (record >= 0) dprintf(record, "%s%c%s%c", kind, 0, text, 0);
    fprintf(stderr, "%*s = %s: ", margin, "", kind);
    print_visible(text);
    fputc('\n', stderr);
}

void seq_report_end(void) {
    if (will_recover) {
        fflush(stderr);
        seq_unlock(&reporting);
        seq_scheduler.recover();
    }
    fflush(NULL);
    seq_end_process(1);
}

void seq_fault(Site site, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    begin(site, true, format, arguments);
    va_end(arguments);
    seq_report_end();
}

void seq_fault_help(Site site, const char *help, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    begin(site, true, format, arguments);
    va_end(arguments);
    seq_report_remark("help", help);
    seq_report_end();
}

static _Noreturn void fault_string(Site site, const char *expected, Value found) {
    size_t length = seq_length(found);
    bool clipped = length > SHOWN_STRING_BYTES;
    if (clipped) length = SHOWN_STRING_BYTES;
    while (clipped && length && seq_is_continuation(seq_bytes(found)[length])) length--;
    Buffer shown = {.site = site};
    seq_print_escaped(&shown, (Slice){seq_bytes(found), length}, false);
    seq_fault(site, "expected %s, found String \"%s%s\"", expected,
              seq_bytes(seq_buffer_finish(&shown)), clipped ? "..." : "");
}

static _Noreturn void fault_atom(Site site, const char *expected, const char *kind, Value found) {
    Buffer shown = {.site = site};
    seq_print_son(&shown, found, false);
    seq_fault(site, "expected %s, found %s %s", expected, kind,
              seq_bytes(seq_buffer_finish(&shown)));
}

void seq_fault_value(Site site, const char *expected, Value found) {
    switch (seq_kind(found)) {
    case KIND_INT: fault_atom(site, expected, "Int", found);
    case KIND_FLOAT: fault_atom(site, expected, "Float", found);
    case KIND_BOOL: fault_atom(site, expected, "Bool", found);
    case KIND_SYMBOL: fault_atom(site, expected, "Symbol", found);
    case KIND_STRING: fault_string(site, expected, found);
    case KIND_VARIANT:
        if (seq_tag(found) == SYMBOL_LIST) seq_fault(site, "expected %s, found List", expected);
        fault_atom(site, expected, "Variant", seq_from_symbol(seq_tag(found)));
    case KIND_MAP: seq_fault(site, "expected %s, found Map", expected);
    case KIND_QUOTATION: seq_fault(site, "expected %s, found a quotation", expected);
    case KIND_CHANNEL: seq_fault(site, "expected %s, found Channel", expected);
    default:
        seq_fault(site, "expected %s, found <%s>", expected,
                  ((Resource *)seq_object(found))->type->name);
    }
}

static _Noreturn void fault_index(Site site, Value variant, int64_t index, uint32_t count) {
    seq_fault(site, "index %" PRId64 " is out of range: :%s has %" PRIu32 " field%s", index,
              seq_symbol_name(seq_tag(variant), NULL), count, count == 1 ? "" : "s");
}

void seq_fault_index(Site site, Value variant, int64_t index) {
    fault_index(site, variant, index, seq_field_count(variant));
}

void seq_fault_range(Site site, int64_t length, int64_t index) {
    if (length == 0) seq_fault(site, "it is empty");
    seq_fault(site, "index %" PRId64 " is out of range: the last is %" PRId64, index, length - 1);
}

void seq_check_accessor(Site site, Value found, int64_t index, const Sibling *own_first) {
    if (seq_kind(found) != KIND_VARIANT) seq_fault_value(site, "Variant", found);
    for (const Sibling *other = own_first + 1; other->shape; other++)
        if (other->shape >> 8 == seq_tag(found)) seq_fault_accessor(site, found, index, own_first);
    if (index >= seq_field_count(found)) seq_fault_index(site, found, index);
}

void seq_fault_accessor(Site site, Value found, int64_t index, const Sibling *own_first) {
    if (seq_kind(found) != KIND_VARIANT) seq_fault_value(site, "Variant", found);
    for (const Sibling *other = own_first; other->shape; other++)
        if (other->shape >> 8 == seq_tag(found) && index >= other->field_count)
            fault_index(site, found, index, other->field_count);
    seq_fault_value(site, seq_symbol_name(own_first->shape >> 8, NULL), found);
}

void seq_fault_overflow(Site site) {
    const char *stack = seq_scheduler.stack_name ? seq_scheduler.stack_name() : NULL;
    seq_fault_help(site, "a call that is the last thing its word does needs no stack",
                   "stack overflow in %s", stack ? stack : "main");
}
