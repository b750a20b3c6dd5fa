/* Answering a request with a file from a folder, for std:http. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "http_server.h"

enum { SMALL_FILE = 256 * 1024 }; /* is read at once, and so has a String for its body */

/* ---- Reading ---- */

static void close_part(Resource *resource) { close(((FilePart *)resource)->descriptor); }

static const ResourceType FILE_PART = {"file", sizeof(FilePart), close_part, NULL};

const FilePart *seq_http_file_part(Value body) {
    if (!seq_is_object(body) || seq_kind(body) != KIND_RESOURCE) return NULL;
    const FilePart *part = (const FilePart *)seq_object(body);
    return part->resource.type == &FILE_PART ? part : NULL;
}

typedef struct {
    int descriptor;
    char *into;
    size_t missing;
    int64_t position;
} Reading;

static void read_exactly(void *argument) {
    Reading *job = argument;
    while (job->missing > 0) {
        ssize_t count = pread(job->descriptor, job->into, job->missing, job->position);
        if (count <= 0) return;
        job->into += count;
        job->position += count;
        job->missing -= (size_t)count;
    }
}

bool seq_http_read_file(const FilePart *part, int64_t offset, size_t length, Buffer *out) {
    Reading job = {part->descriptor, seq_buffer_reserve(out, length), length, part->start + offset};
    seq_offload(read_exactly, &job, out->site);
    out->length += length - job.missing;
    return job.missing == 0;
}

/* ---- Finding ---- */

typedef struct {
    const char *folder, *path;
    int descriptor, error;
    struct stat status;
} Search;

/* Links are followed, but only to files that are themselves in the folder. */
static void open_within(void *argument) {
    Search *search = argument;
    char root[PATH_MAX], real[PATH_MAX];
    search->error = ENOENT;
    if (!realpath(search->folder, root) || !realpath(search->path, real)) return;
    size_t length = root[1] ? strlen(root) : 0;
    if (strncmp(real, root, length) != 0 || (real[length] && real[length] != '/')) return;
    if (stat(real, &search->status) != 0) return;
    if (S_ISDIR(search->status.st_mode)) search->error = EISDIR;
    if (!S_ISREG(search->status.st_mode)) return;
    search->descriptor = open(real, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    search->error = search->descriptor < 0 ? errno : 0;
    if (!search->error) fstat(search->descriptor, &search->status);
}

/* Keeps out "..", and also the likes of .git and .env. */
static bool is_hidden(Slice path) {
    do {
        Slice name = slice_take_until(&path, "/");
        if (name.length > 0 && name.bytes[0] == '.' && !seq_slice_is(name, ".well-known"))
            return true;
    } while (slice_skip(&path, "/"));
    return false;
}

/* ---- Answering ---- */

static const char *type_of(const char *path) {
    static const char *const TYPES[][2] = {
        {"html,htm", "text/html; charset=utf-8"},
        {"css", "text/css; charset=utf-8"},
        {"js,mjs", "text/javascript; charset=utf-8"},
        {"txt,log,seq", "text/plain; charset=utf-8"},
        {"md", "text/markdown; charset=utf-8"},
        {"csv", "text/csv; charset=utf-8"},
        {"json,map", "application/json"},
        {"webmanifest", "application/manifest+json"},
        {"xml", "application/xml"},
        {"yaml,yml", "application/yaml"},
        {"wasm", "application/wasm"},
        {"pdf", "application/pdf"},
        {"zip", "application/zip"},
        {"gz", "application/gzip"},
        {"svg", "image/svg+xml"},
        {"png", "image/png"},
        {"jpg,jpeg", "image/jpeg"},
        {"gif", "image/gif"},
        {"webp", "image/webp"},
        {"avif", "image/avif"},
        {"ico", "image/vnd.microsoft.icon"},
        {"woff", "font/woff"},
        {"woff2", "font/woff2"},
        {"ttf", "font/ttf"},
        {"otf", "font/otf"},
        {"mp3", "audio/mpeg"},
        {"ogg", "audio/ogg"},
        {"wav", "audio/wav"},
        {"mp4", "video/mp4"},
        {"webm", "video/webm"},
    };
    const char *dot = strrchr(path, '.');
    char ending[16] = {0};
    for (size_t i = 0; dot && dot[i + 1] && i + 1 < sizeof ending; i++)
        ending[i] = to_lower(dot[i + 1]);
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (seq_http_lists(slice_of(TYPES[i][0]), ending)) return TYPES[i][1];
    return "application/octet-stream";
}

static Value with_field(Site site, Value fields, const char *name, const char *value) {
    return seq_map_put(site, fields, name, seq_string_from_c(site, value));
}

static Value response_of(Site site, int status, Value fields, Value body) {
    Value map = seq_map_put(site, seq_map_make(site), "status", seq_from_int(status));
    return seq_map_put(site, seq_map_put(site, map, "headers", fields), "body", body);
}

/* A folder's page has its links read from the folder only if its address ends in a slash. The
 * reference is relative, so that no path can make it lead to another host. */
static Value redirect_into_folder(Site site, Value request) {
    Slice query = map_text(site, request, LITERAL("target")), name = slice_take_until(&query, "?");
    while (slice_has(name, '/')) slice_take_until(&name, "/"), slice_skip(&name, "/");
    Buffer place = {.site = site};
    seq_buffer_format(&place, "./%.*s/%.*s", (int)name.length, name.bytes, (int)query.length,
                      query.bytes);
    Value fields = seq_map_put(site, seq_map_make(site), "Location", seq_buffer_finish(&place));
    return response_of(site, 301, fields, seq_empty_string());
}

/* Narrows the part to one range of bytes. Anything else that is asked for gets the whole file. */
static int choose_range(Slice range, FilePart *part) {
    uint64_t size = (uint64_t)part->length, first = 0, last = size - 1, most = INT64_MAX / 16;
    if (!slice_skip(&range, "bytes=")) return 200;
    Slice from = slice_take_until(&range, "-");
    if (!slice_skip(&range, "-") || (from.length > 0 && !slice_number(from, 10, most, &first)) ||
        ((range.length > 0 || from.length == 0) && !slice_number(range, 10, most, &last)) ||
        (range.length > 0 && last < first))
        return 200;
    if (from.length == 0) first = last < size ? size - last : 0, last = size - 1;
    if (first >= size) return 416;
    part->start = (int64_t)first;
    part->length = (int64_t)((last < size ? last + 1 : size) - first);
    return 206;
}

static int choose_status(Site site, Value request, const char *tag, const char *date,
                         FilePart *part) {
    Value asked = map_lookup(site, request, LITERAL("headers"));
    Slice method = map_text(site, request, LITERAL("method"));
    bool is_get = seq_slice_is(method, "GET");
    if (seq_kind(asked) != KIND_MAP || (!is_get && !seq_slice_is(method, "HEAD"))) return 200;
    Slice tags = map_text(site, asked, LITERAL("if-none-match"));
    if (tags.length > 0
            ? seq_slice_is(tags, "*") || memmem(tags.bytes, tags.length, tag, strlen(tag))
            : seq_slice_is(map_text(site, asked, LITERAL("if-modified-since")), date))
        return 304;
    Slice version = map_text(site, asked, LITERAL("if-range"));
    bool is_same = version.length == 0 || seq_slice_is(version, tag) || seq_slice_is(version, date);
    return is_get && is_same ? choose_range(map_text(site, asked, LITERAL("range")), part) : 200;
}

static Value answer_with(Site site, Value request, const Search *found) {
    FilePart *part = seq_resource_new(site, KIND_RESOURCE, &FILE_PART);
    Value body = seq_from_object(part);
    int64_t size = part->length = found->status.st_size;
    part->descriptor = found->descriptor;
    char tag[64], date[HTTP_DATE_LENGTH + 1], range[80];
    struct timespec changed = MODIFIED(found->status);
    snprintf(tag, sizeof tag, "\"%" PRIx64 "-%lx-%lx\"", size, changed.tv_sec, changed.tv_nsec);
    seq_http_format_date(changed.tv_sec, date);
    int status = choose_status(site, request, tag, date, part);

    Value fields = with_field(site, seq_map_make(site), "ETag", tag);
    fields = with_field(site, fields, "Last-Modified", date);
    fields = with_field(site, fields, "Cache-Control", "no-cache"); /* ask before using a copy */
    if (status == 416) snprintf(range, sizeof range, "bytes */%" PRId64, size);
    else snprintf(range, sizeof range, "bytes %" PRId64 "-%" PRId64 "/%" PRId64, part->start,
                  part->start + part->length - 1, size);
    if (status == 206 || status == 416) fields = with_field(site, fields, "Content-Range", range);
    if (status < 300) {
        fields = with_field(site, fields, "Content-Type", type_of(found->path));
        fields = with_field(site, fields, "Accept-Ranges", "bytes");
        if (part->length > SMALL_FILE) return response_of(site, status, fields, body);
    }
    Buffer content = {.site = site};
    bool is_read = status >= 300 || seq_http_read_file(part, 0, (size_t)part->length, &content);
    seq_release(body);
    Value response = response_of(site, status, fields, seq_buffer_finish(&content));
    if (is_read) return response;
    seq_release(response);
    return seq_http_plain_response(site, 500, "the file could not be read");
}

Value seq_http_file(Site site, Value request, Value folder, Value path) {
    Search search = {.folder = seq_c_string(folder)};
    Slice wanted = seq_slice(path), asked = map_text(site, request, LITERAL("path"));
    if (!search.folder || slice_has(wanted, '\0') || is_hidden(wanted))
        return seq_http_plain_response(site, 404, "");
    Buffer whole = {.site = site};
    seq_buffer_format(&whole, "%s/%s", search.folder, seq_terminated(path));
    search.path = whole.bytes;
    seq_offload(open_within, &search, site);
    bool is_folder = search.error == EISDIR;
    if (is_folder) {
        seq_buffer_format(&whole, "/index.html");
        search.path = whole.bytes;
        seq_offload(open_within, &search, site);
    }
    Value response;
    if (search.error) {
        bool is_absent = search.error == ENOENT || search.error == EISDIR;
        int status = is_absent ? 404 : search.error == EACCES ? 403 : 503;
        response = seq_http_plain_response(site, status, "");
    } else if (is_folder && asked.length > 0 && asked.bytes[asked.length - 1] != '/') {
        close(search.descriptor);
        response = redirect_into_folder(site, request);
    } else {
        response = answer_with(site, request, &search);
    }
    seq_buffer_discard(&whole);
    return response;
}
