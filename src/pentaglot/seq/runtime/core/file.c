/* The `file.*` and `dir.*` words. A path that holds a NUL names nothing. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "reader.h"

static bool status_of(Value path, struct stat *status) {
    return seq_c_string(path) && stat(seq_terminated(path), status) == 0;
}

static bool is_of_type(Value path, mode_t type) {
    struct stat status;
    return status_of(path, &status) && (status.st_mode & S_IFMT) == type;
}

/* Opening a named pipe must not block the thread: the wait comes with the first read. */
static int open_to_read(Value path) {
    return seq_c_string(path) ? open(seq_terminated(path), O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
}

static bool read_to_end(int fd, Buffer *content) {
    struct stat status;
    if (fstat(fd, &status) != 0) return false;
    bool regular = S_ISREG(status.st_mode);
    seq_buffer_reserve(content, regular && status.st_size ? (size_t)status.st_size + 1 : 4096);
    for (;;) {
        if (!regular) seq_await_input(content->site, fd);
        char *room = seq_buffer_reserve(content, 1);
        ssize_t count = read(fd, room, content->capacity - content->length);
        if (count == 0) return true;
        if (count > 0) content->length += (size_t)count;
        else if (seq_errno() != EINTR && seq_errno() != EAGAIN) return false;
    }
}

bool seq_file_slurp(Site site, Value path, Value *text) {
    Buffer content = {.site = site};
    int fd = open_to_read(path);
    bool complete = fd >= 0 && read_to_end(fd, &content);
    if (fd >= 0) close(fd);
    if (!complete) seq_buffer_discard(&content);
    *text = seq_buffer_finish(&content);
    return complete;
}

typedef struct {
    const char *path;
    Slice content;
    int mode;
    bool succeeded;
} Writing;

static void perform_writing(void *argument) {
    Writing *job = argument;
    int fd = open(job->path, O_WRONLY | O_CREAT | O_CLOEXEC | job->mode, 0666);
    if (fd < 0) return;
    bool written = seq_write_all(fd, job->content.bytes, job->content.length);
    job->succeeded = close(fd) == 0 && written;
}

static bool write_file(Site site, Value content, Value path, int mode) {
    Writing job = {seq_c_string(path), seq_slice(content), mode, false};
    if (!job.path) return false;
    seq_flush(); /* the path may be /dev/stdout, or /dev/stderr on the same terminal */
    if (seq_scheduler.offload && is_of_type(path, S_IFIFO))
        seq_offload(perform_writing, &job, site);
    else perform_writing(&job);
    return job.succeeded;
}

bool seq_file_spit(Site site, Value content, Value path) {
    return write_file(site, content, path, O_TRUNC);
}

bool seq_file_append(Site site, Value content, Value path) {
    return write_file(site, content, path, O_APPEND);
}

bool seq_file_exists(Site site UNUSED, Value path) { return status_of(path, &(struct stat){0}); }

bool seq_os_path_is_file(Site site UNUSED, Value path) { return is_of_type(path, S_IFREG); }

bool seq_dir_exists(Site site UNUSED, Value path) { return is_of_type(path, S_IFDIR); }

bool seq_file_delete(Site site UNUSED, Value path) {
    return seq_c_string(path) && unlink(seq_terminated(path)) == 0;
}

bool seq_file_size(Site site UNUSED, Value path, int64_t *size) {
    struct stat status;
    bool found = status_of(path, &status);
    *size = found ? status.st_size : 0;
    return found;
}

/* An open file, for `file.for-each-line`. */
typedef struct {
    Resource resource;
    Reader reader;
} Lines;

static void close_lines(Resource *lines) { seq_reader_close(&((Lines *)lines)->reader); }

static const ResourceType LINES = {"file", sizeof(Lines), close_lines, NULL};

static Reader *reader_of(Value lines) { return &((Lines *)seq_object(lines))->reader; }

Value seq_lines_open(Site site, Value path) {
    Lines *lines = seq_resource_new(site, KIND_RESOURCE, &LINES);
    lines->reader.fd = open_to_read(path);
    lines->reader.failed = lines->reader.fd < 0;
    return seq_from_object(lines);
}

bool seq_lines_next(Site site, Value lines, Value *line) {
    Reader *reader = reader_of(lines);
    *line = seq_empty_string();
    if (reader->takes && seq_scheduler.yield) seq_scheduler.yield();
    return !reader->failed && seq_read_line(site, reader, true, line);
}

bool seq_lines_ok(Site site UNUSED, Value lines) { return !reader_of(lines)->failed; }

bool seq_dir_make(Site site, Value path) {
    if (!seq_c_string(path)) return false;
    if (seq_length(path) == 0) return true;
    Value copy = seq_string_blank(site, seq_length(path));
    char *name = strcpy(seq_bytes(copy), seq_terminated(path));
    for (char *slash = strchr(name + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(name, 0777);
        *slash = '/';
    }
    mkdir(name, 0777);
    seq_release(copy);
    return seq_dir_exists(site, path);
}

bool seq_dir_delete(Site site UNUSED, Value path) {
    return seq_c_string(path) && rmdir(seq_terminated(path)) == 0;
}

bool seq_dir_list(Site site, Value path, Value *names) {
    *names = SEQ_EMPTY_LIST;
    DIR *folder = seq_c_string(path) ? opendir(seq_terminated(path)) : NULL;
    if (!folder) return false;
    for (struct dirent *entry; (entry = readdir(folder));) {
        const char *name = entry->d_name;
        if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0 &&
            seq_utf8_count(name, strlen(name)) >= 0)
            *names = seq_append(site, *names, seq_string_from_c(site, name));
    }
    closedir(folder);
    return true;
}
