/* Compiling and running patterns with PCRE2. syntax.h explains the checkpoints. */
#include "search.h"

#include <stdlib.h>

#include "syntax.h"

/* The start of PCRE2's pcre2_callout_block. */
typedef struct {
    uint32_t version, number, capture_top, capture_last;
    const void *offsets, *mark, *subject;
    size_t subject_length, start_match, current_position, pattern_position;
} Callout;

#define PCRE2_FUNCTIONS(X)                                                                \
    X(void *, pcre2_compile_8, (const char *, size_t, uint32_t, int *, size_t *, void *)) \
    X(int, pcre2_jit_compile_8, (void *, uint32_t))                                       \
    X(void, pcre2_code_free_8, (void *))                                                  \
    X(void *, pcre2_match_data_create_from_pattern_8, (const void *, void *))             \
    X(void, pcre2_match_data_free_8, (void *))                                            \
    X(size_t *, pcre2_get_ovector_pointer_8, (void *))                                    \
    X(void *, pcre2_match_context_create_8, (void *))                                     \
    X(void, pcre2_match_context_free_8, (void *))                                         \
    X(int, pcre2_set_callout_8, (void *, int (*)(const Callout *, void *), void *))       \
    X(int, pcre2_set_match_limit_8, (void *, uint32_t))                                   \
    X(int, pcre2_set_heap_limit_8, (void *, uint32_t))                                    \
    X(void *, pcre2_jit_stack_create_8, (size_t, size_t, void *))                         \
    X(void, pcre2_jit_stack_assign_8, (void *, void *, void *))                           \
    X(void, pcre2_jit_stack_free_8, (void *))                                             \
    X(int, pcre2_match_8, (const void *, const char *, size_t, size_t, uint32_t, void *, void *))

SEQ_LIBRARY(pcre, PCRE2_FUNCTIONS, "PCRE2", "libpcre2-8-0", "libpcre2-8.so.0");

enum { NO_AUTO_POSSESS = 0x4000, UTF = 0x80000, NO_UTF_CHECK = 0x40000000, JIT_COMPLETE = 1 };
enum { NO_MATCH = -1, JIT_STACK_EXHAUSTED = -46 };
#define UNSET SIZE_MAX

enum { POOL_SIZE = 64 };
enum { SHALLOW_BRACKETS = 48 }; /* with more, compiling might not fit on a strand's stack */

/* It outlives the word that compiled it, so all of it is malloc's. */
struct Regex {
    Regex *next; /* in the pool */
    Slice pattern;
    Slice *names; /* within `pattern` */
    size_t group_count;
    uint32_t *origins; /* for each of PCRE2's groups, which of the pattern's it is a copy of */
    size_t origin_count;
    uint32_t *checkpoints; /* their numbers, by where they end in the translation */
    size_t stride;         /* the bytes that a bit for each takes */
    void *code, *data, *context;
};

static struct {
    Lock lock;
    Regex *first; /* the most recently used */
} pool;

static void *required(Site site, void *memory) {
    if (!memory) seq_fault(site, "out of memory for a regular expression");
    return memory;
}

static void free_regex(Regex *regex) {
    pcre.pcre2_match_context_free_8(regex->context);
    pcre.pcre2_match_data_free_8(regex->data);
    pcre.pcre2_code_free_8(regex->code);
    free(regex->checkpoints);
    free(regex->origins);
    free(regex->names);
    free(regex);
}

static size_t occurrences(const char *text, const char *wanted) {
    size_t count = 0;
    for (; (text = strstr(text, wanted)); text++) count++;
    return count;
}

static void index_translation(Site site, Regex *regex, const char *text) {
    uint32_t count = 0;
    regex->checkpoints = required(site, calloc(strlen(text) + 1, sizeof(uint32_t)));
    for (const char *at = text; (at = strstr(at, CHECKPOINT)); at++)
        regex->checkpoints[(size_t)(at - text) + strlen(CHECKPOINT)] = count++;
    regex->stride = (count + 7) / 8;
    regex->origins = required(site, calloc(occurrences(text, GROUP_MARK) + 1, sizeof(uint32_t)));
    regex->origin_count = 1;
    for (const char *at = text; (at = strstr(at, GROUP_MARK)); at++)
        regex->origins[regex->origin_count++] = (uint32_t)atoi(at + strlen(GROUP_MARK));
}

typedef struct {
    const char *translation;
    void *code;
} Compilation;

static void run_compiler(void *argument) {
    Compilation *job = argument;
    job->code = pcre.pcre2_compile_8(job->translation, strlen(job->translation),
                                     UTF | NO_AUTO_POSSESS, &(int){0}, &(size_t){0}, NULL);
    if (job->code) pcre.pcre2_jit_compile_8(job->code, JIT_COMPLETE); /* else it is interpreted */
}

static bool compile(Site site, Regex *regex, const char *translation) {
    Compilation job = {translation, NULL};
    if (occurrences(translation, "(") > SHALLOW_BRACKETS) seq_offload(run_compiler, &job, site);
    else run_compiler(&job);
    if (!job.code) return false;
    regex->code = job.code;
    regex->data = required(site, pcre.pcre2_match_data_create_from_pattern_8(job.code, NULL));
    regex->context = required(site, pcre.pcre2_match_context_create_8(NULL));
    pcre.pcre2_set_match_limit_8(regex->context, UINT32_MAX);
    pcre.pcre2_set_heap_limit_8(regex->context, MAX_REGEX_MEMORY / KILOBYTE);
    index_translation(site, regex, translation);
    return true;
}

static Regex *new_regex(Site site, Slice pattern) {
    Regex *regex = required(site, calloc(1, sizeof(Regex) + pattern.length + 1));
    regex->pattern = (Slice){memcpy(regex + 1, pattern.bytes, pattern.length), pattern.length};
    Translator translator;
    bool valid = seq_regex_translate(site, regex->pattern, &translator);
    Value translation = seq_buffer_finish(&translator.out);
    regex->group_count = translator.names.length / sizeof(Slice);
    if (regex->group_count)
        regex->names = memcpy(required(site, malloc(translator.names.length)),
                              translator.names.bytes, translator.names.length);
    seq_buffer_discard(&translator.names);
    valid = valid && compile(site, regex, seq_bytes(translation));
    seq_release(translation);
    if (valid) return regex;
    free_regex(regex);
    return NULL;
}

static bool same(Slice left, Slice right) {
    return left.length == right.length && memcmp(left.bytes, right.bytes, left.length) == 0;
}

/* Takes out the pattern if it is there, or else the oldest one if the pool is full. */
static Regex *take_from_pool(Slice pattern) {
    seq_lock(&pool.lock);
    Regex **link = &pool.first;
    for (int i = 1; *link && i < POOL_SIZE && !same((*link)->pattern, pattern); i++)
        link = &(*link)->next;
    Regex *regex = *link;
    if (regex) *link = regex->next;
    seq_unlock(&pool.lock);
    if (!regex || same(regex->pattern, pattern)) return regex;
    free_regex(regex);
    return NULL;
}

static _Noreturn void exhausted(Site site) {
    seq_fault_help(site, "search the text in smaller pieces, such as lines",
                   "this search needs more than %zu MB of memory", MAX_REGEX_MEMORY / MEGABYTE);
}

static NOINLINE void extend_record(Search *search, size_t length) {
    if (length > MAX_REGEX_MEMORY) exhausted(search->site);
    size_t added = length - search->seen.length + 64;
    memset(seq_buffer_reserve(&search->seen, added), 0, added);
    search->seen.length += added;
}

/* Returns 1, which makes PCRE2 backtrack, if this has been tried before. */
static int on_checkpoint(const Callout *callout, void *argument) {
    Search *search = argument;
    uint32_t number = search->regex->checkpoints[callout->pattern_position];
    size_t index = callout->current_position * search->regex->stride + number / 8;
    if (UNLIKELY(index >= search->seen.length)) extend_record(search, index + 1);
    uint8_t *bits = (uint8_t *)&search->seen.bytes[index], before = *bits;
    *bits |= 1 << number % 8;
    return *bits == before;
}

bool seq_search_begin(Search *search, Site site, Value text, Value pattern) {
    seq_library_load(site, &pcre_library);
    Regex *regex = take_from_pool(seq_text(pattern));
    if (!regex) regex = new_regex(site, seq_text(pattern));
    *search =
        (Search){.site = site, .regex = regex, .text = seq_text(text), .seen = {.site = site}};
    if (regex) pcre.pcre2_set_callout_8(regex->context, on_checkpoint, search);
    return regex != NULL;
}

void seq_search_end(Search *search) {
    if (search->stack) {
        pcre.pcre2_jit_stack_assign_8(search->regex->context, NULL, NULL);
        pcre.pcre2_jit_stack_free_8(search->stack);
    }
    seq_buffer_discard(&search->seen);
    seq_lock(&pool.lock);
    search->regex->next = pool.first;
    pool.first = search->regex;
    seq_unlock(&pool.lock);
}

/* What was tried further on has failed for good, but the next search starts where a match ended,
 * and may need to pass the same checkpoints there. */
static void forget_position(Search *search, size_t position) {
    size_t stride = search->regex->stride;
    for (size_t i = position * stride; i < (position + 1) * stride && i < search->seen.length; i++)
        search->seen.bytes[i] = 0;
}

static bool match_from(Search *search, size_t start) {
    Regex *regex = search->regex;
    int result = pcre.pcre2_match_8(regex->code, search->text.bytes, search->text.length, start,
                                    NO_UTF_CHECK, regex->data, regex->context);
    if (result == JIT_STACK_EXHAUSTED && !search->stack) {
        search->stack =
            required(search->site, pcre.pcre2_jit_stack_create_8(MEGABYTE, MAX_REGEX_MEMORY, NULL));
        pcre.pcre2_jit_stack_assign_8(regex->context, NULL, search->stack);
        search->seen.length = 0;
        return match_from(search, start);
    }
    if (result == NO_MATCH) return false;
    if (result < 0) exhausted(search->site);
    search->match = seq_search_group(search, 0);
    forget_position(search,
                    (size_t)(search->match.bytes - search->text.bytes) + search->match.length);
    return true;
}

bool seq_search_next(Search *search) {
    if (!search->match.bytes) return match_from(search, 0);
    const char *previous_end = search->match.bytes + search->match.length;
    size_t start = (size_t)(previous_end - search->text.bytes);
    if (search->match.length) {
        if (!match_from(search, start)) return false;
        if (search->match.bytes + search->match.length > previous_end) return true;
    }
    /* An empty match does not count where the last one ended. */
    if (start == search->text.length) return false;
    return match_from(search, start + seq_utf8_decode(previous_end, &(uint32_t){0}));
}

size_t seq_search_group_count(const Search *search) { return search->regex->group_count; }

Slice seq_search_group(const Search *search, size_t number) {
    const Regex *regex = search->regex;
    const size_t *offsets = pcre.pcre2_get_ovector_pointer_8(regex->data);
    size_t start = 0, end = 0;
    /* Of a group's copies, the one that matched last is the one that ends last. */
    for (size_t i = 0; i < (number ? regex->origin_count : 1); i++) {
        if (regex->origins[i] != number || offsets[2 * i] == UNSET || offsets[2 * i + 1] < end)
            continue;
        start = offsets[2 * i];
        end = offsets[2 * i + 1];
    }
    return (Slice){search->text.bytes + start, end - start};
}

Slice seq_search_named_group(const Search *search, Slice name) {
    for (size_t i = 0; name.length && i < search->regex->group_count; i++)
        if (same(search->regex->names[i], name)) return seq_search_group(search, i + 1);
    return (Slice){"", 0};
}
