/* Saying where each strand waits, when none can ever continue. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "scheduler.h"

enum { IDS_SHOWN = 5 };

/* The strands that wait at one place, with the lowest of their ids in order. */
typedef struct {
    Site site;
    size_t count;
    int64_t ids[IDS_SHOWN];
} Group;

typedef struct {
    Group *groups;
    size_t count;
} Census;

static Group *group_at(Census *census, Site site) {
    for (size_t i = 0; i < census->count; i++)
        if (census->groups[i].site == site) return &census->groups[i];
    census->groups = realloc(census->groups, (census->count + 1) * sizeof(Group));
    if (!census->groups) seq_fault(site, "deadlock");
    census->groups[census->count] = (Group){.site = site};
    return &census->groups[census->count++];
}

static void count_strand(Strand *strand, void *argument) {
    Census *census = argument;
    Group *group = group_at(census, strand->site);
    int64_t id = strand->id;
    for (size_t i = 0; i < IDS_SHOWN && i <= group->count; i++) {
        int64_t displaced = group->ids[i];
        if (i < group->count && displaced < id) continue;
        group->ids[i] = id;
        id = displaced;
    }
    group->count++;
}

static int by_first_id(const void *one, const void *other) {
    return ((const Group *)one)->ids[0] < ((const Group *)other)->ids[0] ? -1 : 1;
}

/* As in "strands 2, 3 and 7 wait here". */
static void report_group(const Group *group) {
    Buffer label = {.site = group->site};
    size_t shown = group->count < IDS_SHOWN ? group->count : IDS_SHOWN;
    seq_buffer_add_text(&label, group->count == 1 ? "strand" : "strands");
    for (size_t i = 0; i < shown; i++) {
        const char *joint = i == 0 ? " " : i + 1 == group->count ? " and " : ", ";
        seq_buffer_format(&label, "%s%" PRId64 "%s", joint, group->ids[i],
                          group->ids[i] == 1 ? " (main)" : "");
    }
    if (group->count > shown) seq_buffer_format(&label, " and %zu more", group->count - shown);
    seq_buffer_add_text(&label, group->count == 1 ? " waits here" : " wait here");
    Value text = seq_buffer_finish(&label);
    seq_report_place(group->site, seq_bytes(text));
    seq_release(text);
}

void seq_report_deadlock(void) {
    Census census = {0};
    Strand *main_strand = seq_main_strand();
    if (main_strand) count_strand(main_strand, &census);
    seq_stacks_each_strand(count_strand, &census);
    qsort(census.groups, census.count, sizeof(Group), by_first_id);

    seq_report_begin(NO_SITE, "deadlock: every strand is waiting, so none can wake another");
    for (size_t i = 0; i < census.count; i++) report_group(&census.groups[i]);
    if (!main_strand)
        seq_report_remark("note", "main has returned, but a program waits for all its strands");
    seq_report_remark("help", "chan.close wakes a channel's receivers; dropping it does not");
    seq_report_end();
}
