/* The `args.*` and `os.*` words, and settings from the environment. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "core.h"

static int argument_count;
static char **argument_texts;

void seq_arguments_start(int count, char **arguments) {
    argument_count = count;
    argument_texts = arguments;
}

int64_t seq_args_count(Site site UNUSED) { return argument_count; }

Value seq_args_at(Site site, int64_t index) {
    if (index < 0) seq_fault(site, "the index cannot be negative: %" PRId64, index);
    return seq_string_from_c(site, index < argument_count ? argument_texts[index] : "");
}

Value seq_args_list(Site site) {
    Value list = SEQ_EMPTY_LIST;
    for (int i = 1; i < argument_count; i++)
        list = seq_append(site, list, seq_string_from_c(site, argument_texts[i]));
    return list;
}

uint64_t seq_setting(const char *name, uint64_t fallback) {
    const char *text = getenv(name);
    if (!text) return fallback;
    static const char units[] = "KMG";
    char *end;
    uint64_t number = strtoull(text, &end, 10);
    const char *unit = *end ? strchr(units, toupper((uint8_t)*end)) : NULL;
    int shift = unit ? 10 * (int)(unit - units + 1) : 0;
    bool whole = isdigit((uint8_t)*text) && *(unit ? end + 1 : end) == '\0';
    if (whole && number > 0 && number <= (uint64_t)INT64_MAX >> shift) return number << shift;
    dprintf(STDERR_FILENO, "warning: %s is not a positive number, so it is taken as %" PRIu64 "\n",
            name, fallback);
    return fallback;
}

void seq_raise_descriptor_limit(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

static bool optional_text(Site site, const char *text, Value *string) {
    *string = seq_string_from_c(site, text ? text : "");
    return text != NULL;
}

bool seq_os_getenv(Site site, Value name, Value *value) {
    bool is_name = seq_c_string(name) && !strchr(seq_terminated(name), '=');
    return optional_text(site, is_name ? getenv(seq_terminated(name)) : NULL, value) ||
           seq_fail_about(name, "is not set in the environment");
}

bool seq_os_home_dir(Site site, Value *path) {
    return optional_text(site, getenv("HOME"), path) ||
           seq_fail("\"HOME\" is not set in the environment");
}

bool seq_os_current_dir(Site site, Value *path) {
    char *folder = getcwd(NULL, 0);
    if (!folder) seq_fail_system(errno, "cannot find the working directory");
    bool found = optional_text(site, folder, path);
    free(folder);
    return found;
}

Value seq_os_path_join(Site site, Value base, Value rest) {
    if (seq_bytes(rest)[0] == '/' || seq_length(base) == 0) return seq_retain(rest);
    Buffer path = {.site = site};
    seq_buffer_add_string(&path, base);
    if (path.bytes[path.length - 1] != '/') seq_buffer_add_byte(&path, '/');
    seq_buffer_add_string(&path, rest);
    return seq_buffer_finish(&path);
}

/* The length without any final slashes and `/.` parts, though a root keeps its slash. */
static size_t significant_length(const char *path, size_t length) {
    while (length > 1 &&
           (path[length - 1] == '/' || (path[length - 1] == '.' && path[length - 2] == '/')))
        length--;
    return length;
}

/* Empty for the root and for the empty path. */
static Slice last_part(Value path) {
    size_t end = significant_length(seq_bytes(path), seq_length(path)), start = end;
    while (start > 0 && seq_bytes(path)[start - 1] != '/') start--;
    return (Slice){seq_bytes(path) + start, end - start};
}

bool seq_os_path_parent(Site site, Value path, Value *parent) {
    Slice name = last_part(path);
    size_t before = name.length ? (size_t)(name.bytes - seq_bytes(path)) : 0;
    *parent = seq_string_new(site, seq_bytes(path), significant_length(seq_bytes(path), before));
    return name.length > 0 || seq_fail_about(path, "has no parent");
}

bool seq_os_path_filename(Site site, Value path, Value *filename) {
    Slice name = last_part(path);
    if (seq_slice_is(name, ".") || seq_slice_is(name, "..")) name.length = 0;
    *filename = seq_string_new(site, name.bytes, name.length);
    return name.length > 0 || seq_fail_about(path, "does not end in a name");
}

void seq_os_exit(Site site, int64_t status) {
    if (status < 0 || status > 255)
        seq_fault(site, "the exit status must be from 0 to 255, not %" PRId64, status);
    seq_exit((int)status);
}

Value seq_os_name(Site site) { return seq_string_from_c(site, PLATFORM_NAME); }

Value seq_os_arch(Site site) {
#if defined(__aarch64__)
    return seq_string_from_c(site, "aarch64");
#else
    return seq_string_from_c(site, "x86_64");
#endif
}
