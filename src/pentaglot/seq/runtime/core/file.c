/* The `file.*` and `dir.*` words. A path that holds a NUL names nothing. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "reader.h"

enum { NO_STREAM = -1, MAX_LINKS = 8 };

static const char *name_of(Value path) {
    const char *name = seq_c_string(path);
    if (!name) seq_fail_about(path, "is not a path: it holds a NUL");
    return name;
}

static const char *shown(const char *name) { return *name ? name : "\"\""; }

static bool cannot(const char *verb, const char *name, int error) {
    return seq_fail_system(error, "cannot %s %s", verb, shown(name));
}

/* The standard stream that a path stands for. Opening one anew fails if it is a socket, and if it
 * is a file, starts at another place in it. */
static int stream_named(const char *name) {
    static const char *const names[][3] = {
        {"/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"},
        {"/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"},
        {"/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"},
    };
    char targets[2][256];
    for (int links = 0; links < MAX_LINKS; links++) {
        for (int fd = 0; fd < (int)COUNT_OF(names); fd++)
            for (size_t i = 0; i < COUNT_OF(*names); i++)
                if (strcmp(name, names[fd][i]) == 0) return fd;
        char *target = targets[links % 2];
        ssize_t length = readlink(name, target, sizeof *targets - 1);
        if (length <= 0 || *target != '/') break;
        target[length] = '\0';
        name = target;
    }
    return NO_STREAM;
}

/* ---- Reading ---- */

/* Gives `own`, opened, or else standard input's Reader, or NULL. Opening a named pipe must not
 * block the thread: the wait comes with the first read. */
static Reader *open_to_read(Value path, Reader *own) {
    const char *name = name_of(path);
    own->fd = -1;
    if (!name) return NULL;
    if (stream_named(name) == STDIN_FILENO) return &seq_standard_input;
    if ((own->fd = open(name, O_RDONLY | O_CLOEXEC | O_NONBLOCK)) >= 0) return own;
    cannot("read", name, seq_errno());
    return NULL;
}

bool seq_file_slurp(Site site, Value path, Value *text) {
    Reader own = {0}, *reader = open_to_read(path, &own);
    *text = seq_empty_string();
    if (!reader) return false;
    Buffer content = {.site = site};
    int error = seq_read_rest(reader, &content);
    seq_reader_close(&own);
    if (error) seq_buffer_discard(&content);
    *text = seq_buffer_finish(&content);
    return !error || seq_fail_reading(error, seq_terminated(path));
}

/* An open file, for `file.for-each-line`. */
typedef struct {
    Resource resource;
    Value path;
    Reader own, *reader; /* NULL once it has failed */
    bool has_begun;
} Lines;

static Lines *as_lines(Value lines) { return (Lines *)seq_object(lines); }

static void close_lines(Resource *resource) {
    Lines *lines = (Lines *)resource;
    seq_reader_close(&lines->own);
    seq_release(lines->path);
}

static const ResourceType LINES = {"file", sizeof(Lines), close_lines, NULL};

Value seq_lines_open(Site site, Value path) {
    Lines *lines = seq_resource_new(site, KIND_RESOURCE, &LINES);
    /* A copy, since a weave may take it to another thread. */
    lines->path = seq_string_new(site, seq_bytes(path), seq_length(path));
    lines->reader = open_to_read(path, &lines->own);
    return seq_from_object(lines);
}

bool seq_lines_next(Site site, Value handle, Value *line) {
    Lines *lines = as_lines(handle);
    *line = seq_empty_string();
    if (!lines->reader) return false;
    if (lines->has_begun && seq_scheduler.yield) seq_scheduler.yield();
    lines->has_begun = true;
    if (seq_read_line(site, lines->reader, true, line)) return true;
    int error = lines->reader->error;
    if (!error) return false;
    lines->reader = NULL;
    return seq_fail_reading(error, seq_terminated(lines->path));
}

bool seq_lines_ok(Site site UNUSED, Value lines) { return as_lines(lines)->reader != NULL; }

/* ---- Writing ---- */

typedef struct {
    const char *name;
    Slice content;
    int mode, error;
} Writing;

static NOINLINE void perform_writing(void *argument) {
    Writing *job = argument;
    int fd = open(job->name, O_WRONLY | O_CREAT | O_CLOEXEC | job->mode, 0666);
    if (fd < 0 || !seq_write_all(fd, job->content.bytes, job->content.length)) job->error = errno;
    if (fd >= 0 && close(fd) != 0 && !job->error) job->error = errno;
}

static bool is_pipe(const char *name) {
    struct stat status;
    return stat(name, &status) == 0 && S_ISFIFO(status.st_mode);
}

static bool write_file(Site site, Value content, Value path, int mode) {
    Writing job = {name_of(path), seq_slice(content), mode, 0};
    if (!job.name) return false;
    seq_flush_gently(); /* the path may be the same terminal or file */
    int stream = stream_named(job.name);
    if (stream > STDIN_FILENO) job.error = seq_write_stream(stream, job.content);
    else if (seq_scheduler.offload && is_pipe(job.name)) seq_offload(perform_writing, &job, site);
    else perform_writing(&job);
    return !job.error || cannot("write", job.name, job.error);
}

bool seq_file_spit(Site site, Value content, Value path) {
    return write_file(site, content, path, O_TRUNC);
}

bool seq_file_append(Site site, Value content, Value path) {
    return write_file(site, content, path, O_APPEND);
}

bool seq_file_delete(Site site UNUSED, Value path) {
    const char *name = name_of(path);
    return name && (unlink(name) == 0 || cannot("delete", name, errno));
}

bool seq_file_rename(Site site UNUSED, Value old_path, Value new_path) {
    const char *from = name_of(old_path), *to = name_of(new_path);
    return from && to &&
           (rename(from, to) == 0 ||
            seq_fail_system(errno, "cannot rename %s to %s", shown(from), shown(to)));
}

/* ---- Looking ---- */

static bool status_of(Value path, struct stat *status) {
    const char *name = name_of(path);
    return name && (stat(name, status) == 0 || cannot("find", name, errno));
}

static bool is_of_type(Value path, mode_t type, const char *type_name) {
    struct stat status;
    return status_of(path, &status) && ((status.st_mode & S_IFMT) == type ||
                                        seq_fail("%s is not %s", seq_terminated(path), type_name));
}

bool seq_file_exists(Site site UNUSED, Value path) { return status_of(path, &(struct stat){0}); }

bool seq_os_path_is_file(Site site UNUSED, Value path) {
    return is_of_type(path, S_IFREG, "a regular file");
}

bool seq_dir_exists(Site site UNUSED, Value path) {
    return is_of_type(path, S_IFDIR, "a directory");
}

bool seq_file_size(Site site UNUSED, Value path, int64_t *size) {
    struct stat status;
    bool found = status_of(path, &status);
    *size = found ? status.st_size : 0;
    return found;
}

bool seq_file_modified(Site site UNUSED, Value path, int64_t *time) {
    struct stat status;
    bool found = status_of(path, &status);
    *time = found ? MODIFIED(status).tv_sec * INT64_C(1000000) + MODIFIED(status).tv_nsec / 1000 : 0;
    return found;
}

/* ---- Directories ---- */

static bool make_directory(const char *name) {
    if (mkdir(name, 0777) == 0) return true;
    int error = errno;
    struct stat status;
    return (stat(name, &status) == 0 && S_ISDIR(status.st_mode)) ||
           cannot("make the directory", name, error);
}

bool seq_dir_make(Site site, Value path) {
    if (!name_of(path)) return false;
    if (seq_length(path) == 0) return true;
    Value copy = seq_string_blank(site, seq_length(path));
    char *name = strcpy(seq_bytes(copy), seq_terminated(path));
    bool is_made = true;
    for (char *slash = strchr(name + 1, '/'); slash && is_made; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        is_made = make_directory(name);
        *slash = '/';
    }
    is_made = is_made && make_directory(name);
    seq_release(copy);
    return is_made;
}

bool seq_dir_delete(Site site UNUSED, Value path) {
    const char *name = name_of(path);
    return name && (rmdir(name) == 0 || cannot("delete", name, errno));
}

bool seq_dir_list(Site site, Value path, Value *names) {
    *names = SEQ_EMPTY_LIST;
    const char *name = name_of(path);
    if (!name) return false;
    DIR *folder = opendir(name);
    if (!folder) return cannot("list", name, errno);
    for (struct dirent *entry; errno = 0, (entry = readdir(folder));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            *names = seq_append(site, *names, seq_string_from_c(site, entry->d_name));
    int error = errno;
    closedir(folder);
    if (!error) return true;
    seq_release(*names);
    *names = SEQ_EMPTY_LIST;
    return cannot("list", name, error);
}
