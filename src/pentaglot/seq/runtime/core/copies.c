/* `seqc build --report-copies`: which lines copied most, and who else held what they copied.
 *
 * Generated code notes each reference that it takes, by the object and the count that it reached.
 * So a copy, made because a count is above 1, can name the newest of the other holders. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "hash.h"

enum { HOLDERS = 1 << 16, LINES = 1 << 10, SHOWN_LINES = 10, SMALLEST_COPY = 64 };

/* In the order of ir/nodes.py's Holder. */
static const char *const REASONS[] = {
    "the old value is used again here",
    "what it was read from here still holds it",
    "it was kept here",
};

typedef struct {
    Value object;
    Site site;
    uint32_t why;
} Holder;

typedef struct {
    Site site;
    uint64_t copies, bytes;
    Holder holder;
} Line;

CopyWatcher seq_copy_watcher;
static Holder *holders;
static Line *lines;
static Lock lock;

static Holder *holder_of(Value object) {
    return &holders[hash_word(object ^ (uint64_t)abs(seq_count(object)) << 48) % HOLDERS];
}

void seq_note_holder(Site site, uint32_t why, Value value) {
    if (!seq_is_object(value)) return;
    seq_lock(&lock);
    *holder_of(value) = (Holder){value, site, why};
    seq_unlock(&lock);
}

static void note(Site site, Value original, size_t bytes) {
    if (bytes < SMALLEST_COPY || site == NO_SITE || seq_count(original) == 0) return;
    seq_lock(&lock);
    for (size_t tried = 0; tried < LINES; tried++) {
        Line *line = &lines[(site + tried) % LINES];
        if (line->copies && line->site != site) continue;
        *line = (Line){site, line->copies + 1, line->bytes + bytes, line->holder};
        if (holder_of(original)->object == original) line->holder = *holder_of(original);
        break;
    }
    seq_unlock(&lock);
}

static int most_bytes_first(const void *left, const void *right) {
    uint64_t first = ((const Line *)left)->bytes, second = ((const Line *)right)->bytes;
    return (first < second) - (first > second);
}

static void report(void) {
    seq_lock(&lock);
    qsort(lines, LINES, sizeof *lines, most_bytes_first);
    if (!lines->copies) seq_report_heading("note", "no list, map or string of any size was copied");
    for (Line *line = lines; line < lines + SHOWN_LINES && line->copies; line++) {
        char text[96];
        snprintf(text, sizeof text, "copied %" PRIu64 " time%s, %" PRIu64 " bytes in all",
                 line->copies, line->copies == 1 ? "" : "s", line->bytes);
        seq_report_heading("note", text);
        seq_report_place(line->site, "updated here, while something else held it");
        if (line->holder.object) seq_report_place(line->holder.site, REASONS[line->holder.why]);
    }
}

void seq_copies_start(void) {
    holders = calloc(HOLDERS, sizeof *holders);
    lines = calloc(LINES, sizeof *lines);
    if (!holders || !lines) seq_out_of_memory(NO_SITE, HOLDERS * sizeof *holders);
    seq_copy_watcher = (CopyWatcher){note, report};
}
