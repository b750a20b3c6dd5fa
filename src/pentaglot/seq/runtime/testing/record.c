/* The `test.*` words, which keep one record for the whole process. It lasts until the process
 * ends, so its texts are malloc's. */
#include <inttypes.h>
#include <stdlib.h>

#include "bounds.h"
#include "text.h"

enum { SHOWN_FAILURES = 5, QUIET_LOOKS = 3 };

typedef struct {
    int64_t count;
    char *details[SHOWN_FAILURES];
} Failures;

static struct {
    Lock lock;
    char *name;
    int64_t passes;
    Failures since_init, since_verdict; /* a program can clear only the first */
    uint64_t earlier_strands;           /* when the test runner began this test */
} record;

static void replace_text(char **kept, Slice text) {
    free(*kept);
    *kept = strndup(text.bytes, text.length);
}

static void pass(void) {
    seq_lock(&record.lock);
    record.passes++;
    seq_unlock(&record.lock);
}

static void add_failure(Failures *failures, Slice detail) {
    if (failures->count < SHOWN_FAILURES) replace_text(&failures->details[failures->count], detail);
    failures->count++;
}

static void fail(Slice detail) {
    seq_lock(&record.lock);
    add_failure(&record.since_init, detail);
    add_failure(&record.since_verdict, detail);
    seq_unlock(&record.lock);
}

static Buffer begin_detail(Site site) {
    Buffer detail = {.site = site};
    if (site != NO_SITE)
        seq_buffer_format(&detail, "at line %" PRIu32 ": ", seq_program.sites[site].line);
    return detail;
}

static void end_detail(Buffer *detail) {
    fail((Slice){detail->bytes, detail->length});
    seq_buffer_discard(detail);
}

void seq_test_set_name(Site site UNUSED, Value name) {
    seq_lock(&record.lock);
    replace_text(&record.name, seq_slice(name));
    seq_unlock(&record.lock);
}

void seq_test_init(Site site UNUSED, Value name) {
    seq_lock(&record.lock);
    replace_text(&record.name, seq_slice(name));
    record.passes = record.since_init.count = 0;
    seq_unlock(&record.lock);
}

static void expect_truth(Site site, Value value, bool expected) {
    if (!seq_is_int(value) && seq_kind(value) != KIND_BOOL) seq_fault_value(site, "Bool", value);
    if ((value != SEQ_FALSE && value != seq_from_int(0)) == expected) {
        pass();
        return;
    }
    Buffer detail = begin_detail(site);
    seq_buffer_add_text(&detail,
                        expected ? "expected true, got false" : "expected false, got true");
    end_detail(&detail);
}

void seq_test_assert(Site site, Value value) { expect_truth(site, value, true); }

void seq_test_assert_not(Site site, Value value) { expect_truth(site, value, false); }

void seq_test_assert_eq(Site site, int64_t actual, int64_t expected) {
    if (actual == expected) {
        pass();
        return;
    }
    Buffer detail = begin_detail(site);
    seq_buffer_format(&detail, "expected %" PRId64 ", got %" PRId64, expected, actual);
    end_detail(&detail);
}

static void print_compared(Buffer *detail, const char *label, Value string) {
    static const char meanings[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
    bool is_text = seq_utf8_count(seq_bytes(string), seq_length(string)) >= 0;
    seq_buffer_format(detail, "\n    %s (%zu bytes): \"", label, seq_length(string));
    for (size_t i = 0; i < seq_length(string); i++) {
        uint8_t byte = (uint8_t)seq_bytes(string)[i];
        const char *meaning = memchr(meanings, byte, sizeof meanings - 1);
        if (meaning) seq_buffer_format(detail, "\\%c", letters[meaning - meanings]);
        else if (byte < ' ' || byte == 0x7F || (byte > 0x7F && !is_text))
            seq_buffer_format(detail, "\\x%02X", byte);
        else seq_buffer_add_byte(detail, (char)byte);
    }
    seq_buffer_add_byte(detail, '"');
}

void seq_test_assert_eq_str(Site site, Value actual, Value expected) {
    size_t same = 0;
    while (same < seq_length(actual) && same < seq_length(expected) &&
           seq_bytes(actual)[same] == seq_bytes(expected)[same])
        same++;
    if (same == seq_length(actual) && same == seq_length(expected)) {
        pass();
        return;
    }
    Buffer detail = begin_detail(site);
    seq_buffer_add_text(&detail, "assertion failed: strings not equal");
    print_compared(&detail, "expected", expected);
    print_compared(&detail, "actual  ", actual);
    seq_buffer_format(&detail, "\n    first differ at byte %zu", same);
    end_detail(&detail);
}

void seq_test_fail(Site site UNUSED, Value message) { fail(seq_slice(message)); }

static int64_t read_count(const int64_t *count) {
    seq_lock(&record.lock);
    int64_t value = *count;
    seq_unlock(&record.lock);
    return value;
}

int64_t seq_test_pass_count(Site site UNUSED) { return read_count(&record.passes); }

int64_t seq_test_fail_count(Site site UNUSED) { return read_count(&record.since_init.count); }

bool seq_test_has_failures(Site site) { return seq_test_fail_count(site) > 0; }

static void print_report(Buffer *report, const char *name, const Failures *failures) {
    seq_buffer_format(report, "%s ... %s\n", name, failures->count ? "FAILED" : "ok");
    for (int64_t i = 0; i < failures->count && i < SHOWN_FAILURES; i++)
        seq_buffer_format(report, "  %s\n", failures->details[i] ? failures->details[i] : "");
    int64_t unshown = failures->count - SHOWN_FAILURES;
    if (unshown > 0)
        seq_buffer_format(report, "  +%" PRId64 " more failure%s\n", unshown,
                          unshown > 1 ? "s" : "");
}

void seq_test_finish(Site site) {
    Buffer report = {.site = site};
    seq_lock(&record.lock);
    print_report(&report, record.name ? record.name : "unknown", &record.since_init);
    seq_unlock(&record.lock);
    seq_write(report.bytes, report.length);
    seq_buffer_discard(&report);
}

/* ---- For the program that `seqc test` builds ---- */

void seq_test_begin(Site site, Value name) {
    seq_test_init(site, name);
    if (seq_scheduler.count_strands)
        record.earlier_strands = seq_scheduler.count_strands(&(bool){false});
}

/* Strands that the test started and did not wait for may still have assertions to make. */
static void await_strands(Site site) {
    for (int waited = 0, quiet = 0; waited < TEST_STRANDS_MS && quiet < QUIET_LOOKS; waited++) {
        bool are_active;
        uint64_t count = seq_scheduler.count_strands(&are_active);
        if (count == 1) return;
        quiet = are_active && count != record.earlier_strands ? 0 : quiet + 1;
        seq_scheduler.sleep_ms(1, site);
    }
}

Value seq_test_verdict(Site site, Value name) {
    if (seq_scheduler.count_strands) await_strands(site);
    Buffer report = {.site = site};
    seq_lock(&record.lock);
    print_report(&report, seq_terminated(name), &record.since_verdict);
    record.since_verdict.count = 0;
    seq_unlock(&record.lock);
    return seq_buffer_finish(&report);
}
