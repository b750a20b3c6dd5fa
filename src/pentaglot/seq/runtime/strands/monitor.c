/* Watching a program run: SEQ_REPORT at its end, SIGQUIT on demand, and the watchdog. */
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "poller.h"
#include "scheduler.h"

enum { DEFAULT_WATCHDOG_INTERVAL = 5, REPORT_SIZE = 512 };

bool seq_monitor_counts_live;
static _Atomic int64_t live, peak;
static Instant started_at;
static const char *report_setting;

void seq_monitor_count_live(int change) {
    int64_t now = atomic_fetch_add(&live, change) + change, highest = peak;
    while (now > highest && !atomic_compare_exchange_weak(&peak, &highest, now)) continue;
}

Tally seq_monitor_totals(void) {
    Tally totals = {0};
    for (size_t i = 0; i < seq_crew.size; i++) {
        Tally *tally = &seq_crew.workers[i].tally;
        BUMP(totals.ended, PEEK(tally->ended));
        BUMP(totals.spawned, PEEK(tally->spawned));
        BUMP(totals.received, PEEK(tally->received));
        BUMP(totals.sent, PEEK(tally->sent));
    }
    return totals;
}

/* ---- Statistics. A signal handler writes them too, so they are formatted without stdio ---- */

typedef struct {
    char bytes[REPORT_SIZE];
    size_t length;
} Report;

static void add_text(Report *report, const char *text) {
    while (*text && report->length < REPORT_SIZE) report->bytes[report->length++] = *text++;
}

static void add_number(Report *report, uint64_t number) {
    if (number >= 10) add_number(report, number / 10);
    add_text(report, (char[]){(char)('0' + number % 10), '\0'});
}

static Report statistics(bool as_json) {
    Tally totals = seq_monitor_totals();
    struct {
        const char *key, *label;
        uint64_t figure;
    } rows[] = {
        {"wall_clock_ms", "Wall clock (ms): ", (uint64_t)(seq_now() - started_at) / MILLISECOND},
        {"worker_threads", "Worker threads:  ", seq_crew.size},
        {"messages_sent", "Messages sent:   ", totals.sent},
        {"messages_received", "Messages recv:   ", totals.received},
        {"strands_spawned", "Strands spawned: ", totals.spawned},
        {"strands_completed", "Strands done:    ", totals.ended},
        {"peak_strands", "Peak strands:    ", (uint64_t)peak},
    };
    Report report = {.length = 0};
    add_text(&report, as_json ? "{" : "=== SEQ REPORT ===");
    for (size_t i = 0; i < COUNT_OF(rows) - !seq_monitor_counts_live; i++) {
        add_text(&report, !as_json ? "\n" : i == 0 ? "\"" : ",\"");
        add_text(&report, as_json ? rows[i].key : rows[i].label);
        add_text(&report, as_json ? "\":" : "");
        add_number(&report, rows[i].figure);
    }
    add_text(&report, as_json ? "}\n" : "\n==================\n");
    return report;
}

static void on_quit(UNUSED int signal) {
    int saved = errno;
    Report report = statistics(false);
    UNUSED ssize_t written = write(STDERR_FILENO, report.bytes, report.length);
    errno = saved;
}

void seq_monitor_finish(void) {
    if (!report_setting) return;
    seq_flush();
    Report report = statistics(strcmp(report_setting, "1") != 0);
    const char *colon = strchr(report_setting, ':');
    FILE *file = colon ? fopen(colon + 1, "w") : stderr;
    bool is_written = file && fwrite(report.bytes, report.length, 1, file) == 1;
    if (file && colon && fclose(file) != 0) is_written = false;
    if (!is_written && colon)
        fprintf(stderr, "warning: cannot write the report to %s: %s\n", colon + 1, strerror(errno));
}

static void configure_report(void) {
    const char *setting = getenv("SEQ_REPORT");
    if (!setting || !*setting || strcmp(setting, "0") == 0) return;
    if (strcmp(setting, "1") && strcmp(setting, "json") && strncmp(setting, "json:", 5)) {
        fprintf(stderr, "warning: SEQ_REPORT is ignored: it must be 1, json or json:PATH\n");
        return;
    }
    report_setting = setting;
    seq_monitor_counts_live = true;
}

/* ---- The watchdog, which finds strands that keep a thread to themselves ---- */

static struct {
    uint64_t threshold, interval; /* in seconds */
    bool exits;
} watchdog;

static void bark(int64_t id, uint64_t seconds) {
    char text[128];
    snprintf(text, sizeof text, "watchdog: strand %" PRId64 " has run for %" PRIu64
             " s without waiting or yielding", id, seconds);
    if (watchdog.exits) seq_fault(NO_SITE, "%s", text);
    fprintf(stderr, "warning: %s\n", text);
}

/* The watchdog's own thread only sees a strand that nobody has been waiting behind. */
void seq_monitor_note_preemption(Strand *strand) {
    static _Atomic Instant next_bark;
    Instant now = seq_now();
    if (!strand->busy_since) strand->busy_since = now;
    uint64_t seconds = (uint64_t)(now - strand->busy_since) / SECOND;
    if (!watchdog.threshold || seconds < watchdog.threshold || now < next_bark) return;
    next_bark = seq_after_ms(watchdog.interval * 1000);
    bark(strand->id, seconds);
}

static void *watch(UNUSED void *nothing) {
    static struct {
        uint64_t switches, seconds;
    } seen[MAX_WORKERS];
    for (uint64_t second = 1;; second++) {
        sleep(1);
        for (size_t i = 0; i < seq_crew.size; i++) {
            Worker *worker = &seq_crew.workers[i];
            uint64_t switches = PEEK(worker->switches);
            bool is_stuck = switches % 2 == 1 && switches == seen[i].switches;
            seen[i].switches = switches;
            seen[i].seconds = is_stuck ? seen[i].seconds + 1 : 0;
            if (seen[i].seconds >= watchdog.threshold && second % watchdog.interval == 0)
                bark(PEEK(worker->strand_id), seen[i].seconds);
        }
    }
    return NULL;
}

static void configure_watchdog(void) {
    const char *threshold = getenv("SEQ_WATCHDOG_SECS"), *action = getenv("SEQ_WATCHDOG_ACTION");
    if (!threshold || strcmp(threshold, "0") == 0) return;
    if (!(watchdog.threshold = seq_setting("SEQ_WATCHDOG_SECS", 0))) return;
    watchdog.interval = seq_setting("SEQ_WATCHDOG_INTERVAL", DEFAULT_WATCHDOG_INTERVAL);
    watchdog.exits = action && strcmp(action, "exit") == 0;
    seq_threaded = true; /* it may flush the output */
    seq_start_helper(watch, NULL);
}

void seq_monitor_start(void) {
    started_at = seq_now();
    configure_report();
    configure_watchdog();
    sigaction(SIGQUIT, &(struct sigaction){.sa_handler = on_quit, .sa_flags = SA_RESTART}, NULL);
}
