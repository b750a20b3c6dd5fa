/* The contract between generated code and the runtime.
 *
 * A builtin declared with `Runtime(...)` is a C function of this form:
 *
 *   LastResult seq_its_name(Site site, Inputs..., EarlierResults *...)
 *
 * An Int or Socket is an untagged int64_t, a Float a double, a Bool a bool, and anything else a
 * Value. Inputs have already been checked against the declared effect; only those typed by a
 * variable can be of any kind. Inputs are borrowed, unless the declaration lists them in
 * `consumes`. Results are owned by the caller, and must be of the declared kind. */
#ifndef SEQ_PROGRAM_H
#define SEQ_PROGRAM_H

#include "value.h"

/* A place in the source: an index into Program.sites. */
typedef uint32_t Site;
#define NO_SITE UINT32_MAX

/* `file`, `word` and `excerpt` are offsets of NUL-terminated texts in Program.texts. */
typedef struct {
    uint32_t file, line, column;
    uint32_t word;    /* the word as written there */
    uint32_t excerpt; /* the source line, ready to print */
    uint32_t indent;  /* where the marks under it begin */
    uint32_t width;   /* and how many there are */
    Site inlined_at;   /* the call that was inlined to bring it here, or NO_SITE */
    uint32_t function; /* the number, from 1, of the function that holds it */
    uint32_t callee;   /* that of the function it calls; or 0, or ANY_QUOTATION */
} SiteInfo;
#define ANY_QUOTATION UINT32_MAX

/* Generated code has no guard page. It is handed the lowest address at which it may still make
 * a call, and STACK_RESERVE bytes must lie below that for the runtime and the C library. */
enum { STACK_RESERVE = 96 * 1024 };

typedef struct {
    /* Runs `main`, and returns the exit status. */
    int64_t (*main)(char *stack_limit);
    /* Calls a quotation on a stack, consuming both, and returns the stack that it leaves.
     * A stack is an unshared Variant on the heap with the top value last. */
    Value (*invoke)(char *stack_limit, Value quotation, Value stack);
    const SiteInfo *sites;
    const char *texts;
    const uint32_t *symbols; /* offsets in `texts` of the names of symbols 0, 1, ... */
    uint32_t symbol_count, site_count;
} Program;

extern Program seq_program;

/* Called by generated code. */

void *seq_allocate(Site site, size_t size);
void seq_free(void *block, size_t size);
void seq_retain_shared(Value object);  /* its count is negative */
void seq_release_slow(Value object);   /* its count is 1 or negative */
Value seq_box_float(Site site, double number); /* one that does not fit in a word */

/* Consumes a Variant, and returns an equal one that is on the heap, has a count of 1, and has
 * room for `extra` more fields. Growth is geometric. */
Value seq_variant_reserve(Site site, Value variant, uint64_t extra);

/* The same for any list, but a shared one may stay so: see seq_is_writable. */
Value seq_list_own(Site site, Value list, uint64_t extra);
void seq_share_into(Value container, Value value);

/* An empty list with room for all of `source`. A shape of 0 stands for its tag, unpacked. */
Value seq_list_like(Site site, Value source, uint32_t shape);

/* The variants of a union, for the accessor of one of them. A shape of 0 ends them. */
typedef struct {
    uint32_t shape, field_count;
} Sibling;
_Noreturn void seq_fault_accessor(Site site, Value found, int64_t index, const Sibling *own_first);
/* Returns if the value is a variant from outside the union, and has that field. */
void seq_check_accessor(Site site, Value found, int64_t index, const Sibling *own_first);

/* For `--report-copies`. `why` is a Holder, of core/copies.c. */
void seq_copies_start(void);
void seq_note_holder(Site site, uint32_t why, Value value);

/* Each prints `error: WORD: ...` and the place, after flushing the output, and exits 1. */
_Noreturn void seq_fault(Site site, const char *format, ...) __attribute__((format(printf, 2, 3)));
_Noreturn void seq_fault_value(Site site, const char *expected, Value found);
_Noreturn void seq_fault_index(Site site, Value variant, int64_t index);
_Noreturn void seq_fault_range(Site site, int64_t length, int64_t index);
_Noreturn void seq_fault_overflow(Site site);

#endif
