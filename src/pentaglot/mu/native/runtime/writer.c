/* Nodes to JSON text, at any depth. */
#include "machine.h"

/* Up to this, and twice its input, a result is written without first being measured. */
enum { UNMEASURED = 64 << 20 };

typedef struct {
    Node *node;
    size_t next;
} Level;

typedef struct {
    size_t most;   /* writing stops soon after this many bytes */
    size_t indent; /* 0 for one line */
    bool spaced;
    bool discarding; /* only count */
} Layout;

INLINE char *put_text(char *out, const Node *node) {
    if (node->count <= PADDING)
        memcpy(out, node->text, PADDING);
    else
        memcpy(out, node->text, node->count);
    return out + node->count;
}

INLINE char *put_break(char *out, size_t spaces) {
    *out++ = '\n';
    return (char *)memset(out, ' ', spaces) + spaces;
}

/* Gives the bytes that it wrote. A TERM takes two levels of indent, and one of the stack. */
INLINE size_t write_as(Machine *m, Buffer *buffer, Node *node, const Layout layout) {
    size_t start = buffer->length, dropped = 0, margin = 0, depth = 0;
    char *out = reserve(m, buffer, 1), *end = out;
    Node *parent = NULL;
    size_t next = 0;

#define ROOM(bytes)                                                                                \
    if (RARELY((size_t)(end - out) < (bytes) + 2 * (PADDING + margin + 2 * layout.indent))) {      \
        buffer->length = out - buffer->data;                                                       \
        if (layout.discarding)                                                                     \
            dropped += buffer->length - start, buffer->length = start;                             \
        if (dropped + buffer->length - start > layout.most)                                        \
            return dropped + buffer->length - start;                                               \
        size_t wanted = (bytes) + 2 * (PADDING + margin + 2 * layout.indent) + 4096;               \
        out = reserve(m, buffer, wanted), end = out + wanted;                                      \
    }
#define KEY(key)                                                                                   \
    ROOM((size_t)(key)->count)                                                                     \
    *out++ = '"', out = put_text(out, key), *out++ = '"', *out++ = ':';                            \
    if (layout.spaced)                                                                             \
        *out++ = ' ';
#define BREAK(change)                                                                              \
    if (layout.indent)                                                                             \
        margin += (change) * layout.indent, out = put_break(out, margin);

    for (;;) {
        if (!is_container(node)) {
            ROOM((size_t)node->count)
            bool quoted = node->kind == STRING;
            *out = '"', out = put_text(out + quoted, node), *out = '"', out += quoted;
        } else if (!node->count) {
            ROOM(0)
            memcpy(out, node->kind == LIST ? "[]" : "{}", 2), out += 2;
        } else {
            ROOM(0)
            if (node->kind == TERM) {
                Node *key = term_key(m, node);
                *out++ = '{';
                BREAK(1)
                KEY(key)
            }
            *out++ = node->kind == OBJECT ? '{' : '[';
            BREAK(1)
            m->nesting.length = depth * sizeof(Level);
            *(Level *)reserve(m, &m->nesting, sizeof(Level)) = (Level){parent, next};
            depth++, parent = node, next = 0;
            goto item;
        }
        while (parent && next == parent->count) {
            ROOM(0)
            BREAK(-1)
            *out++ = parent->kind == OBJECT ? '}' : ']';
            if (parent->kind == TERM) {
                BREAK(-1)
                *out++ = '}';
            }
            Level outer = ((Level *)m->nesting.data)[--depth];
            parent = outer.node, next = outer.next;
        }
        if (!parent)
            break;
        ROOM(0)
        *out++ = ',';
        if (layout.spaced && !layout.indent)
            *out++ = ' ';
        BREAK(0)
    item:
        if (parent->kind == OBJECT) {
            Node *key = KEYS_OF(parent)->items[next];
            KEY(key)
        }
        node = parent->items[next++];
    }
    buffer->length = out - buffer->data;
    return dropped + buffer->length - start;
}

static size_t write_in_general(Machine *m, Buffer *buffer, Node *node, Layout layout) {
    return write_as(m, buffer, node, layout);
}

void write_plainly(Machine *m, Buffer *buffer, Node *node, size_t most, bool spaced) {
    write_in_general(m, buffer, node, (Layout){.most = most, .spaced = spaced});
}

/* Shared parts let a small value stand for a vast text, which is refused without being held. */
void write_result(Machine *m, Node *node) {
    Buffer *output = &m->output;
    size_t start = output->length, indent = m->job->indent, most = m->job->most_output;
    size_t modest = UNMEASURED + 2 * m->job->length;
    Layout layout = {modest < most ? modest : most, indent, indent > 0, false};
    size_t length = indent ? write_in_general(m, output, node, layout)
                           : write_as(m, output, node, (Layout){.most = layout.most});
    if (length > layout.most) {
        layout.most = most, layout.discarding = true, output->length = start;
        if (write_in_general(m, output, node, layout) > most)
            stop(m, TOO_LONG);
        layout.discarding = false, output->length = start;
        write_in_general(m, output, node, layout);
    }
    append(m, output, "\n", 1);
}
