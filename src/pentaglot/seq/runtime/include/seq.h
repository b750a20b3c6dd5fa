/* What the core offers to the other units of the runtime.
 *
 * Ownership: a function borrows its Value arguments unless its comment says "consumes", and the
 * caller owns what it returns. A `site` is where running out of memory is reported.
 *
 * Threads: a strand may resume on another thread after any call marked "may switch". A C compiler
 * assumes that the address of a thread-local variable, errno included, never changes within a
 * function. So a function that may switch touches thread-local state only through NOINLINE
 * functions, and reads errno with seq_errno(). */
#ifndef SEQ_H
#define SEQ_H

#include <stdatomic.h>
#include <string.h>

#include "platform.h"
#include "program.h"

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define UNUSED __attribute__((unused))
#if defined(__clang__)
#define NOINLINE __attribute__((noinline))
#else
#define NOINLINE __attribute__((noipa))
#endif

/* The build defines SEQ_ASAN or SEQ_TSAN when it turns that sanitizer on. */

/* ---- Threads and waiting ---- */

/* Whoever starts a second thread that runs Seq code or allocates sets this first, for good. */
extern bool seq_threaded;
extern bool seq_has_peers; /* a second strand has been started */

/* Zero-initialised, and free of atomic instructions until seq_threaded is set.
 * It must not be held across a switch. */
typedef struct {
    _Atomic int state;
} Lock;
void seq_lock(Lock *lock);
bool seq_try_lock(Lock *lock);
void seq_unlock(Lock *lock);
bool seq_holds_lock(void);

typedef struct Failure Failure; /* one block of malloc's */

/* All NULL in a program without strands. The strands unit fills it in from a constructor. */
typedef struct {
    /* Called on the process's own stack. Runs seq_program.main as a strand on the given one,
     * waits for every other strand, and returns main's exit status. */
    int64_t (*run_main)(char *stack_bottom, size_t stack_size);
    /* Parks the strand. `fd` is not ready now, is not a regular file, may be in blocking mode
     * and may have other waiters. Returning early is harmless. */
    void (*wait_readable)(int fd, Site site);
    void (*sleep_ms)(int64_t milliseconds, Site site);
    void (*yield)(void);
    /* Parks the strand while another thread runs `call`, which must not touch Seq values. */
    void (*offload)(void (*call)(void *), void *argument, Site site);
    /* Completes "stack overflow in ...", as in "a strand, whose stack is 128 KB (set
     * SEQ_STACK_SIZE to change that)". NULL stands for the main stack. */
    const char *(*stack_name)(void);
    /* Where the running strand keeps the reason for its last failure. */
    Failure **(*failure)(void);
    /* How many strands have not ended, and whether any but the caller can go on unprompted. */
    uint64_t (*count_strands)(bool *others_are_active);
    /* Whether the running strand is inside a seq_try; and going back to that. */
    bool (*can_recover)(void);
    void (*recover)(void);
} Scheduler;
extern Scheduler seq_scheduler;

/* These flush the output, then go through the scheduler if there is one. They may switch. */
void seq_wait_readable(int fd, Site site);
void seq_offload(void (*call)(void *), void *argument, Site site);

int seq_errno(void);

/* ---- Why a word gave false ---- */

/* Each keeps a reason for this strand's `os.last-error`, and returns false. They do not switch,
 * and are not for an offloaded call. `format` must be a literal: one without a % is not copied. */
bool seq_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Adds a colon and the system's text for `error`, an errno. */
bool seq_fail_system(int error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The start of a string in quotes, and then the literal `complaint`, as in `"x" is not a number`.
 * Nothing is formatted until it is asked for, so this suits words that often fail in loops. */
bool seq_fail_about(Value string, const char *complaint);

Value seq_os_last_error(Site site);

/* ---- Memory ---- */

/* seq_allocate and seq_free are in program.h. Blocks are aligned to 8 bytes, and are freed with
 * the size that was asked for. Under SEQ_ASAN one that outlives the program is reported. */
void *seq_reallocate(Site site, void *block, size_t old_size, size_t new_size);

/* A thread that used the allocator calls this before it ends, to hand its free blocks on. */
void seq_heap_leave(void);

/* Counts memory that was mapped elsewhere, such as stacks, towards the heap's ceiling. */
void seq_heap_charge(Site site, size_t size);
void seq_heap_refund(size_t size);

static inline int32_t seq_count(Value object) {
    return __atomic_load_n(&seq_object(object)->count, __ATOMIC_RELAXED);
}

static inline Value seq_retain(Value value) {
    if (!seq_is_object(value)) return value;
    int32_t count = seq_count(value);
    if (count > 0) seq_object(value)->count = count + 1;
    else if (count < 0) seq_retain_shared(value);
    return value;
}

static inline void seq_release(Value value) {
    if (!seq_is_object(value)) return;
    int32_t count = seq_count(value);
    if (count > 1) seq_object(value)->count = count - 1;
    else if (count != 0) seq_release_slow(value);
}

/* Whether the caller holds the only reference to an object, and so may update it in place.
 * A shared object that nobody else holds becomes unshared again; what it holds stays shared. */
static inline bool seq_is_unique(Value object) {
    int32_t count = __atomic_load_n(&seq_object(object)->count, __ATOMIC_ACQUIRE);
    if (UNLIKELY(count == -1)) seq_object(object)->count = count = 1;
    return count == 1;
}

/* Marks a value and all that it holds as shared, before another thread can see it. */
void seq_share_slow(Value object);
static inline void seq_share(Value value) {
    if (seq_is_object(value) && seq_count(value) > 0) seq_share_slow(value);
}

/* Likewise, for a container of `counted` values. A large shared one stays shared for a while, so
 * that sending it again need not visit them all: pass what goes into it to seq_share_into. */
bool seq_keeps_sharing(size_t counted);
static inline bool seq_is_writable(Value object, size_t counted) {
    int32_t count = __atomic_load_n(&seq_object(object)->count, __ATOMIC_ACQUIRE);
    if (UNLIKELY(count == -1) && !seq_keeps_sharing(counted)) seq_object(object)->count = 1;
    return count == 1 || count == -1;
}

/* Zeroed but for its head, with a count of 1. `kind` is KIND_CHANNEL or KIND_RESOURCE.
 * The type's `finish` and `share` may release and share freely, but must not switch. */
void *seq_resource_new(Site site, Kind kind, const ResourceType *type);

/* ---- Numbers and symbols ---- */

Value seq_from_float(Site site, double number);
double seq_to_float(Value value);

static inline Value seq_from_symbol(uint32_t number) { return (Value)number << 8 | KIND_SYMBOL; }
static inline uint32_t seq_to_symbol(Value symbol) { return (uint32_t)(symbol >> 8); }
uint32_t seq_intern(Site site, const char *name, size_t length);
const char *seq_symbol_name(uint32_t number, size_t *length); /* `length` may be NULL */

/* ---- Strings ---- */

Value seq_empty_string(void); /* never counted, so it need not be released */
Value seq_string_new(Site site, const void *bytes, size_t length);
Value seq_string_from_c(Site site, const char *text);
Value seq_string_blank(Site site, size_t length); /* for the caller to fill */

static inline StringView *seq_view(String *string) {
    return UNLIKELY(string->capacity == STRING_VIEW) ? (StringView *)(void *)string->bytes : NULL;
}

/* A NUL follows them in a string that the caller has just made, but not in every other. */
static inline char *seq_bytes(Value string) {
    StringView *view = seq_view(seq_string(string));
    return view ? view->start : seq_string(string)->bytes;
}
static inline size_t seq_length(Value string) { return seq_string(string)->length; }

const char *seq_terminated(Value string); /* the bytes, with a NUL after them */

/* The bytes as a C string, or NULL if they hold a NUL. */
const char *seq_c_string(Value string);

/* A string under construction. Start with `Buffer buffer = {.site = site}`, and end with
 * seq_buffer_finish or seq_buffer_discard. The owner may change `length`, up to `capacity`. */
typedef struct {
    char *bytes;
    size_t length, capacity;
    Site site;
} Buffer;

void seq_buffer_grow(Buffer *buffer, size_t extra);
void seq_buffer_format(Buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
Value seq_buffer_finish(Buffer *buffer); /* both leave it empty, and fit for reuse */
void seq_buffer_discard(Buffer *buffer);

/* Makes room for `extra` more bytes, and returns where they go. */
static inline char *seq_buffer_reserve(Buffer *buffer, size_t extra) {
    if (UNLIKELY(extra > buffer->capacity - buffer->length || !buffer->bytes))
        seq_buffer_grow(buffer, extra);
    return buffer->bytes + buffer->length;
}

static inline void seq_buffer_add(Buffer *buffer, const void *bytes, size_t length) {
    if (length == 0) return;
    memcpy(seq_buffer_reserve(buffer, length), bytes, length);
    buffer->length += length;
}

static inline void seq_buffer_add_byte(Buffer *buffer, char byte) {
    seq_buffer_add(buffer, &byte, 1);
}

static inline void seq_buffer_add_text(Buffer *buffer, const char *text) {
    seq_buffer_add(buffer, text, strlen(text));
}

static inline void seq_buffer_add_string(Buffer *buffer, Value string) {
    seq_buffer_add(buffer, seq_bytes(string), seq_length(string));
}

/* The stack of a walk that would otherwise recurse. It lives in a Buffer, not on the C stack. */
#define WALK_PUSH(stack, item) seq_buffer_add(stack, &(item), sizeof(item))
#define WALK_TOP(stack, Type) ((Type *)(void *)((stack)->bytes + (stack)->length) - 1)
#define WALK_POP(stack, Type) ((stack)->length -= sizeof(Type))

/* ---- Variants, lists and maps ---- */

/* These two take any Variant, whether or not it is on the heap. */
static inline uint32_t seq_tag(Value variant) {
    Value shape = seq_is_object(variant) ? seq_object(variant)->shape : variant;
    return shape & PACKED ? SYMBOL_LIST : (uint32_t)(shape >> 8);
}
static inline uint32_t seq_field_count(Value variant) {
    return seq_is_object(variant) ? seq_variant(variant)->length : 0;
}

/* Generated code packs no list that a builtin will read, unless that is declared `Flow.READS`.
 * Such a builtin uses seq_item, whose result it owns; any other may borrow a field. */
Value seq_item(Site site, Value variant, size_t index);
static inline Value seq_field(Value variant, size_t index) {
    return seq_variant(variant)->fields[index];
}

static inline Value seq_bare_variant(uint32_t tag) { return (Value)tag << 8 | KIND_VARIANT; }

/* On the heap, with no fields yet and room for `capacity`. */
Value seq_variant_new(Site site, uint32_t tag, uint64_t capacity);

/* Consumes both. A list starts as SEQ_EMPTY_LIST. */
Value seq_append(Site site, Value variant, Value field);

Value seq_map_make(Site site);
Value seq_map_set(Site site, Value map, Value key, Value value);       /* consumes map and value */
Value seq_map_put(Site site, Value map, const char *key, Value value); /* the same */

/* ---- Output, faults and the end of the program ---- */

void seq_write(const char *bytes, size_t length); /* in one piece, whatever other strands write */

/* Call before anything that may wait. It costs one load when nothing is buffered. */
void seq_flush(void);
/* The same, but where there are other strands it leaves to the scheduler what a full pipe will
 * not take now. */
void seq_flush_gently(void);

/* As seq_fault, with a last line of advice. */
_Noreturn void seq_fault_help(Site site, const char *help, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* For a fault with several places, such as a deadlock: seq_report_begin flushes the output and
 * prints the message, the others add to it, and seq_report_end exits 1. */
void seq_report_begin(Site site, const char *format, ...) __attribute__((format(printf, 2, 3)));
void seq_report_place(Site site, const char *label);
void seq_report_remark(const char *kind, const char *text); /* kind is "note" or "help" */
_Noreturn void seq_report_end(void);

/* Flushes the output, restores the terminal, and ends every thread at once. */
_Noreturn void seq_exit(int status);

/* A positive number from the environment, with an optional K, M or G. Anything else gives
 * `fallback`, and a warning if the variable is set. */
uint64_t seq_setting(const char *name, uint64_t fallback);

/* Allows as many open descriptors as the system will. The usual 1,024 is for users of select. */
void seq_raise_descriptor_limit(void);

/* ---- System libraries ---- */

/* A library that is opened when a word first needs it, so that building needs no headers.
 * `functions` is a struct of function pointers, in the order of `symbols`. */
typedef struct {
    const char *name;           /* as in "OpenSSL" */
    const char *package;        /* that provides it on Debian */
    const char *const *files;   /* tried in order; ends with NULL */
    const char *const *symbols; /* ends with NULL */
    void *functions;
    _Atomic bool loaded;
} Library;

/* Fills in the functions, or faults with the name of what is missing. */
void seq_library_load(Site site, Library *library);

/* Defines `variable`, a struct of the functions that the macro LIST names, each as
 * X(result, name, (parameters)), and `variable##_library`, from which to load it. */
#define SEQ_LIBRARY(variable, LIST, title, debian_package, ...)        \
    static struct {                                                    \
        LIST(SEQ_LIBRARY_POINTER)                                      \
    } variable;                                                        \
    static Library variable##_library = {                              \
        .name = title,                                                 \
        .package = debian_package,                                     \
        .files = (const char *const[]){__VA_ARGS__, NULL},             \
        .symbols = (const char *const[]){LIST(SEQ_LIBRARY_NAME) NULL}, \
        .functions = &variable,                                        \
    }
#define SEQ_LIBRARY_POINTER(result, name, parameters) result(*name) parameters;
#define SEQ_LIBRARY_NAME(result, name, parameters) #name,

#endif
