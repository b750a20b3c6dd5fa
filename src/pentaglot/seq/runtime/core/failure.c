/* The reason for each strand's last failure, and `os.last-error`. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core.h"

enum { USUAL_BYTES = 104, QUOTED_BYTES = 60 };

/* The reason is `text`, in quotes if it `is_quoted`, and then `ending`. */
struct Failure {
    const char *ending;
    uint32_t length, capacity;
    bool is_quoted, is_cut;
    char text[];
};

static Failure **place(void) {
    static Failure *only;
    return seq_scheduler.failure ? seq_scheduler.failure() : &only;
}

/* Forgets the last reason, and makes room for `length` bytes and a NUL. */
static Failure *begin(size_t length, const char *ending) {
    Failure **kept = place();
    if (UNLIKELY(!*kept || length >= (*kept)->capacity)) {
        size_t capacity = length < USUAL_BYTES ? USUAL_BYTES : length + 1;
        free(*kept);
        if (!(*kept = malloc(sizeof(Failure) + capacity))) seq_out_of_memory(NO_SITE, capacity);
        (*kept)->capacity = (uint32_t)capacity;
    }
    Failure *failure = *kept;
    failure->ending = ending;
    failure->length = (uint32_t)length;
    failure->is_quoted = false;
    return failure;
}

static void record(const char *cause, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    Failure *failure = begin(0, "");
    int printed = vsnprintf(failure->text, failure->capacity, format, arguments);
    size_t length = printed < 0 ? 0 : (size_t)printed;
    size_t total = length + (cause ? strlen(": ") + strlen(cause) : 0);
    if (total >= failure->capacity) {
        failure = begin(total, "");
        vsnprintf(failure->text, length + 1, format, again);
    }
    if (cause) strcpy(stpcpy(failure->text + length, ": "), cause);
    failure->length = (uint32_t)total;
    va_end(again);
}

NOINLINE bool seq_fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (strchr(format, '%')) record(NULL, format, arguments);
    else begin(0, format);
    va_end(arguments);
    return false;
}

NOINLINE bool seq_fail_system(int error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(strerror(error), format, arguments);
    va_end(arguments);
    return false;
}

NOINLINE bool seq_fail_about(Value string, const char *complaint) {
    const char *bytes = seq_bytes(string);
    size_t length = seq_length(string);
    if (length > QUOTED_BYTES) {
        length = QUOTED_BYTES;
        while (length > QUOTED_BYTES - UTF8_MAX_BYTES && seq_is_continuation(bytes[length]))
            length--;
    }
    Failure *failure = begin(length, complaint);
    memcpy(failure->text, bytes, length);
    failure->is_quoted = true;
    failure->is_cut = length < seq_length(string);
    return false;
}

Value seq_os_last_error(Site site) {
    const Failure *failure = *place();
    if (!failure) return seq_empty_string();
    Buffer reason = {.site = site};
    if (failure->is_quoted) {
        seq_buffer_add_byte(&reason, '"');
        seq_print_escaped(&reason, (Slice){failure->text, failure->length}, false);
        seq_buffer_add_text(&reason, failure->is_cut ? "...\" " : "\" ");
    } else {
        seq_buffer_add(&reason, failure->text, failure->length);
    }
    seq_buffer_add_text(&reason, failure->ending);
    return seq_buffer_finish(&reason);
}
