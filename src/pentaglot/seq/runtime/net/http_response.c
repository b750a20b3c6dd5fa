/* From a handler's map to the head of a response. The server alone says how a body is framed. */
#include <time.h>

#include "http_server.h"

static const char *reason_for(int status) {
    switch (status) {
    case 200: return "OK";
    case 201: return "Created";
    case 202: return "Accepted";
    case 203: return "Non-Authoritative Information";
    case 204: return "No Content";
    case 205: return "Reset Content";
    case 206: return "Partial Content";
    case 207: return "Multi-Status";
    case 208: return "Already Reported";
    case 300: return "Multiple Choices";
    case 301: return "Moved Permanently";
    case 302: return "Found";
    case 303: return "See Other";
    case 304: return "Not Modified";
    case 305: return "Use Proxy";
    case 307: return "Temporary Redirect";
    case 308: return "Permanent Redirect";
    case 400: return "Bad Request";
    case 401: return "Unauthorized";
    case 402: return "Payment Required";
    case 403: return "Forbidden";
    case 404: return "Not Found";
    case 405: return "Method Not Allowed";
    case 406: return "Not Acceptable";
    case 407: return "Proxy Authentication Required";
    case 408: return "Request Timeout";
    case 409: return "Conflict";
    case 410: return "Gone";
    case 411: return "Length Required";
    case 412: return "Precondition Failed";
    case 413: return "Content Too Large";
    case 414: return "URI Too Long";
    case 415: return "Unsupported Media Type";
    case 416: return "Range Not Satisfiable";
    case 417: return "Expectation Failed";
    case 421: return "Misdirected Request";
    case 422: return "Unprocessable Content";
    case 423: return "Locked";
    case 424: return "Failed Dependency";
    case 425: return "Too Early";
    case 426: return "Upgrade Required";
    case 428: return "Precondition Required";
    case 429: return "Too Many Requests";
    case 431: return "Request Header Fields Too Large";
    case 451: return "Unavailable For Legal Reasons";
    case 500: return "Internal Server Error";
    case 501: return "Not Implemented";
    case 502: return "Bad Gateway";
    case 503: return "Service Unavailable";
    case 504: return "Gateway Timeout";
    case 505: return "HTTP Version Not Supported";
    case 506: return "Variant Also Negotiates";
    case 507: return "Insufficient Storage";
    case 508: return "Loop Detected";
    case 511: return "Network Authentication Required";
    default: return "";
    }
}

Value seq_http_plain_response(Site site, int status, const char *detail) {
    Buffer body = {.site = site};
    seq_buffer_format(&body, "%s%s%s\n", reason_for(status), *detail ? ": " : "", detail);
    Value map = seq_map_set(site, seq_map_make(site), LITERAL("status"), seq_from_int(status));
    return seq_map_set(site, map, LITERAL("body"), seq_buffer_finish(&body));
}

static NOINLINE void add_date(Buffer *out) {
    static _Thread_local char text[HTTP_DATE_LENGTH + 1];
    static _Thread_local time_t written_at = -1;
    time_t now = time(NULL);
    if (now != written_at) seq_http_format_date(written_at = now, text);
    add_field_line(out, slice_of("Date"), (Slice){text, HTTP_DATE_LENGTH});
}

typedef struct {
    Buffer *out;
    HttpReply *reply;
    bool has_date, has_type;
    uint64_t length;
} Head;

static void add_own_field(void *state, Slice name, Slice value) {
    Head *head = state;
    uint64_t stated;
    if (slice_matches(name, "connection")) {
        head->reply->closes |= seq_http_lists(value, "close");
    } else if (slice_matches(name, "content-length")) {
        /* Only a handler that spares itself making the body for HEAD knows better. */
        if (head->reply->is_head && head->length == 0 &&
            slice_number(value, 10, INT64_MAX / 16, &stated))
            head->length = stated;
    } else if (!slice_matches(name, "transfer-encoding")) {
        head->has_date |= slice_matches(name, "date");
        head->has_type |= slice_matches(name, "content-type");
        add_field_line(head->out, name, value);
    }
}

static bool refuse(Buffer *complaint, const char *text) {
    seq_buffer_add_text(complaint, text);
    return false;
}

bool seq_http_write_response(Buffer *out, Value response, HttpReply *reply, Buffer *complaint) {
    if (seq_kind(response) != KIND_MAP) return refuse(complaint, "it must be a map");
    Value code = map_lookup(out->site, response, LITERAL("status"));
    Value body = map_lookup(out->site, response, LITERAL("body"));
    int64_t status = code == ABSENT ? 200 : seq_is_int(code) ? seq_to_int(code) : 0;
    if (status < 200 || status > 599)
        return refuse(complaint, "\"status\" must be an Int from 200 to 599");
    if (body == ABSENT) body = seq_empty_string();
    const FilePart *file = seq_http_file_part(body);
    if (!file && seq_kind(body) != KIND_STRING)
        return refuse(complaint, "\"body\" must be a String");
    if (status == 204 || status == 205 || status == 304) body = seq_empty_string(), file = NULL;

    size_t start = out->length;
    Head head = {out, reply, .length = file ? (uint64_t)file->length : seq_length(body)};
    seq_buffer_add_text(out, "HTTP/1.1 ");
    seq_print_int(out, status);
    seq_buffer_add_byte(out, ' ');
    seq_buffer_add_text(out, reason_for((int)status));
    seq_buffer_add_text(out, "\r\n");
    Value fields = map_lookup(out->site, response, LITERAL("headers"));
    if (!seq_http_each_field(fields, add_own_field, &head, complaint)) {
        out->length = start;
        return false;
    }
    if (!head.has_type && head.length > 0)
        seq_buffer_add_text(out, "Content-Type: text/plain; charset=utf-8\r\n");
    if (!head.has_date) add_date(out);
    if (status != 204 && status != 304) {
        seq_buffer_add_text(out, "Content-Length: ");
        seq_print_int(out, (int64_t)head.length);
        seq_buffer_add_text(out, "\r\n");
    }
    if (reply->closes) seq_buffer_add_text(out, "Connection: close\r\n");
    else if (reply->is_old) seq_buffer_add_text(out, "Connection: keep-alive\r\n");
    seq_buffer_add_text(out, "\r\n");
    reply->body = reply->is_head ? ABSENT : body;
    return true;
}
