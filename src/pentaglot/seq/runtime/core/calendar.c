/* `time.format` and `time.parse`, in UTC. A time is in microseconds, as `time.now` gives it. */
#include <inttypes.h>
#include <time.h>

#include "core.h"

enum { MICROSECONDS = 1000000, FRACTION_DIGITS = 6, WIDTH_DIGITS = 3, LONGEST_FIELD = 1024 };

static bool is_among(char letter, const char *letters) { return letter && strchr(letters, letter); }

/* The length of the directive at a %, such as `%-d`, in text that ends with a NUL. */
static size_t directive_length(const char *start) {
    const char *at = start + 1;
    for (int flags = 0; flags < 2 && is_among(*at, "_-0^#"); flags++) at++;
    for (int digits = 0; digits < WIDTH_DIGITS && is_among(*at, "0123456789"); digits++) at++;
    if (is_among(*at, "EO")) at++;
    return (size_t)(at - start) + (*at != '\0');
}

typedef struct {
    int64_t seconds, fraction;
    struct tm parts;
} Moment;

static void print_field(Buffer *out, Slice directive, const Moment *moment) {
    char letter = directive.bytes[directive.length - 1];
    if (letter == 's') { /* strftime would take the parts for local time */
        seq_print_int(out, moment->seconds);
    } else if (letter == 'f') {
        seq_buffer_format(out, "%06" PRId64, moment->fraction);
    } else if (letter == 'Z') {
        seq_buffer_add_text(out, "UTC");
    } else {
        char alone[16] = {0}, text[LONGEST_FIELD];
        memcpy(alone, directive.bytes, directive.length);
        size_t length = strftime(text, sizeof text, alone, &moment->parts);
        seq_buffer_add(out, length ? text : directive.bytes, length ? length : directive.length);
    }
}

Value seq_time_format(Site site, int64_t time, Value format) {
    Moment moment = {.fraction = (time % MICROSECONDS + MICROSECONDS) % MICROSECONDS};
    moment.seconds = (time - moment.fraction) / MICROSECONDS;
    gmtime_r(&(time_t){moment.seconds}, &moment.parts);
    Buffer out = {.site = site};
    Slice text = seq_text(format);
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        size_t length = *at == '%' ? directive_length(at) : 1;
        if (*at == '%') print_field(&out, (Slice){at, length}, &moment);
        else seq_buffer_add_byte(&out, *at);
        at += length;
    }
    return seq_buffer_finish(&out);
}

/* Each of these returns where it stopped, or NULL. */

static const char *read_fraction(const char *text, Moment *moment) {
    size_t count = strspn(text, "0123456789");
    moment->fraction = 0;
    for (size_t i = 0; i < FRACTION_DIGITS; i++)
        moment->fraction = moment->fraction * 10 + (i < count ? text[i] - '0' : 0);
    return count ? text + count : NULL;
}

static const char *read_seconds(const char *text, Moment *moment) {
    enum { MOST_DIGITS = 12 };
    bool is_negative = *text == '-';
    size_t count = strspn(text += is_negative, "0123456789");
    if (count == 0 || count > MOST_DIGITS) return NULL;
    time_t seconds = 0;
    for (size_t i = 0; i < count; i++) seconds = seconds * 10 + (text[i] - '0');
    gmtime_r(&(time_t){is_negative ? -seconds : seconds}, &moment->parts);
    return text + count;
}

/* strptime would skip the name of any zone, as if it were UTC. */
static const char *read_zone(const char *text) {
    return strncmp(text, "UTC", 3) == 0 || strncmp(text, "GMT", 3) == 0 ? text + 3 : NULL;
}

/* strptime must see the whole format at once, since %p needs %I. So what each of our own
 * directives matches takes its place in the format. */
static const char *read_fields(Site site, const char *text, const char *format, Moment *moment) {
    Buffer plain = {.site = site};
    const char *stop = text;
    for (const char *at = format; stop;) {
        size_t length = *at == '%' ? directive_length(at) : 1;
        char letter = *at == '%' ? at[length - 1] : '\0';
        if (*at && !is_among(letter, "fsZ")) {
            seq_buffer_add(&plain, at, length);
        } else {
            *seq_buffer_reserve(&plain, 1) = '\0';
            const char *start = stop = strptime(text, plain.bytes, &moment->parts);
            if (!start || !*at) break;
            stop = letter == 'f'   ? read_fraction(start, moment)
                   : letter == 's' ? read_seconds(start, moment)
                                   : read_zone(start);
            if (stop) seq_buffer_add(&plain, start, (size_t)(stop - start));
        }
        at += length;
    }
    seq_buffer_discard(&plain);
    return stop;
}

bool seq_time_parse(Site site, Value text, Value format, int64_t *time) {
    Moment moment = {.parts = {.tm_year = 70, .tm_mday = 1}};
    const char *written = seq_c_string(text), *wanted = seq_c_string(format);
    const char *rest = written && wanted ? read_fields(site, written, wanted, &moment) : NULL;
    *time = 0;
    if (!rest || *rest) return seq_fail_about(text, "does not fit the format");
    struct tm day = {.tm_year = moment.parts.tm_year,
                     .tm_mon = moment.parts.tm_mon,
                     .tm_mday = moment.parts.tm_mday};
    timegm(&day);
    if (day.tm_mday != moment.parts.tm_mday) return seq_fail_about(text, "names no real day");
    int64_t offset = moment.parts.tm_gmtoff;
    *time = (timegm(&moment.parts) - offset) * MICROSECONDS + moment.fraction;
    return true;
}
