/* Compiling patterns with PCRE2, and the pool of them. */
#include "compiled.h"

#include <pthread.h>
#include <stdlib.h>

#define NARROW_NAME(result, name, parameters) "pcre2_" #name "_8",
#define WIDE_NAME(result, name, parameters) "pcre2_" #name "_32",

static Pcre narrow, wide;
static Library narrow_library = {
    .name = "PCRE2",
    .package = "libpcre2-8-0",
    .files = (const char *const[]){"libpcre2-8.so.0", NULL},
    .symbols = (const char *const[]){PCRE2_FUNCTIONS(NARROW_NAME) NULL},
    .functions = &narrow,
};
static Library wide_library = {
    .name = "32-bit PCRE2 for so large a pattern",
    .package = "libpcre2-32-0",
    .files = (const char *const[]){"libpcre2-32.so.0", NULL},
    .symbols = (const char *const[]){PCRE2_FUNCTIONS(WIDE_NAME) NULL},
    .functions = &wide,
};

/* PCRE2's numbers. */
enum { DOTALL = 0x20, MULTILINE = 0x400, NO_AUTO_POSSESS = 0x4000, NO_DOTSTAR_ANCHOR = 0x8000 };
enum { UTF = 0x80000, ALT_CIRCUMFLEX = 0x200000, NEWLINE_LF = 2, JIT_COMPLETE = 1 };
enum { TOO_MANY_GROUPS = 197 };

enum { POOL_SIZE = 64 };

/* The usual library keeps a callout's place in the pattern in 16 bits, and this counts brackets. */
enum { MOST_16_BIT = 65535 };

/* Compiling recurses once for each level of brackets. A few fit on a strand's stack. */
enum { SHALLOW_BRACKETS = 48 };
#define COMPILER_STACK_BYTES (8 * MEGABYTE)
#define STACK_BYTES_PER_LEVEL (4 * KILOBYTE)

/* Machine code for more takes longer to make than it is likely to save. */
#define MOST_JIT_UNITS (16 * MEGABYTE)

static struct {
    Lock lock;
    Regex *first; /* the most recently used */
} pool;

void seq_regex_widen(Buffer *out, Slice text) {
    seq_buffer_reserve(out, 1);
    for (const char *at = text.bytes, *end = at + text.length; at < end;) {
        uint32_t code;
        at += next_code(at, end, &code);
        WALK_PUSH(out, code);
    }
}

static void free_regex(Regex *regex) {
    if (regex->code) {
        regex->pcre->match_context_free(regex->context);
        regex->pcre->match_data_free(regex->data);
        regex->pcre->code_free(regex->code);
    }
    free(regex->actions);
    free(regex->origins);
    free(regex->names);
    free(regex->sets);
    free(regex->ranges);
    free(regex);
}

/* A bracket in a translation is always syntax, never a literal. */
static size_t occurrences(Slice text, const char *opening) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += text.bytes[i] == '(' && !strncmp(text.bytes + i, opening, strlen(opening));
    return count;
}

static void index_translation(Site site, Regex *regex, Slice text) {
    regex->actions = required(site, calloc(text.length + 1, sizeof(Action)));
    regex->origins = required(site, calloc(occurrences(text, GROUP_MARK) + 1, sizeof(uint32_t)));
    regex->origin_count = 1;
    uint32_t checkpoints = 0;
    size_t units = 0;
    for (const char *at = text.bytes; *at;
         units += !regex->wide || !seq_is_continuation(*at), at++) {
        if (*at != '(') continue;
        if (!strncmp(at, GROUP_MARK, strlen(GROUP_MARK)))
            regex->origins[regex->origin_count++] = (uint32_t)atoi(at + strlen(GROUP_MARK));
        if (strncmp(at, CALLOUT, strlen(CALLOUT)) != 0) continue;
        const char *test = at + strlen(CALLOUT "(?#");
        uint32_t number = *test == TEST_CHECKPOINT ? checkpoints++ : (uint32_t)atoi(test + 1);
        regex->actions[units + strlen(CALLOUT)] = (Action){(uint8_t)*test, number};
    }
    regex->stride = (checkpoints + 7) / 8;
}

typedef struct {
    Regex *regex;
    const void *units;
    size_t length, nesting;
    int error;
} Compilation;

static void *run_compiler(void *argument) {
    Compilation *job = argument;
    Regex *regex = job->regex;
    void *context = regex->pcre->compile_context_create(NULL);
    if (!context) return NULL;
    regex->pcre->set_parens_nest_limit(context, UINT32_MAX);
    regex->pcre->set_newline(context, NEWLINE_LF);
    uint32_t options = DOTALL | MULTILINE | ALT_CIRCUMFLEX | NO_AUTO_POSSESS | NO_DOTSTAR_ANCHOR;
    regex->code = regex->pcre->compile(job->units, job->length, options | (regex->ascii ? 0 : UTF),
                                       &job->error, &(size_t){0}, context);
    regex->pcre->compile_context_free(context);
    if (regex->code && job->length <= MOST_JIT_UNITS)
        regex->pcre->jit_compile(regex->code, JIT_COMPLETE); /* else it is interpreted */
    return NULL;
}

static void run_on_large_stack(void *argument) {
    Compilation *job = argument;
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes,
                              COMPILER_STACK_BYTES + job->nesting * STACK_BYTES_PER_LEVEL);
    if (pthread_create(&thread, &attributes, run_compiler, job) == 0) pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
}

/* Gives PCRE2's number for the error, if it leaves no code. */
static int compile_with(Site site, Regex *regex, Library *library, Slice text, size_t nesting) {
    seq_library_load(site, library);
    regex->pcre = library->functions;
    regex->wide = library == &wide_library;
    Buffer widened = {.site = site};
    Compilation job = {regex, text.bytes, text.length, nesting, 0};
    if (regex->wide) {
        seq_regex_widen(&widened, text);
        job.units = widened.bytes;
        job.length = widened.length / sizeof(uint32_t);
    }
    size_t brackets =
        occurrences(text, "(") - occurrences(text, "(?#") - occurrences(text, CALLOUT);
    if (brackets + nesting > SHALLOW_BRACKETS) seq_offload(run_on_large_stack, &job, site);
    else run_compiler(&job);
    seq_buffer_discard(&widened);
    if (!regex->code && !job.error) required(site, NULL);
    return job.error;
}

static void *copy_of(Site site, const Buffer *buffer) {
    if (!buffer->length) return NULL;
    return memcpy(required(site, malloc(buffer->length)), buffer->bytes, buffer->length);
}

static void compile(Site site, Regex *regex, Translator *translator) {
    seq_buffer_add_byte(&translator->out, '\0');
    Slice text = {translator->out.bytes, translator->out.length - 1};
    size_t nesting = translator->nesting < MOST_16_BIT ? translator->nesting : MOST_16_BIT;
    if (text.length <= MOST_16_BIT || !occurrences(text, CALLOUT))
        compile_with(site, regex, &narrow_library, text, nesting);
    int error = regex->code ? 0 : compile_with(site, regex, &wide_library, text, nesting);
    if (!regex->code) {
        regex->refusal.past_limit = true;
        regex->refusal.reason =
            error == TOO_MANY_GROUPS
                ? "it has more than 65,535 groups, with its counted repeats written out"
                : "it is too complex for PCRE2";
        return;
    }
    regex->data = required(site, regex->pcre->match_data_create_from_pattern(regex->code, NULL));
    regex->context = required(site, regex->pcre->match_context_create(NULL));
    regex->pcre->set_match_limit(regex->context, UINT32_MAX);
    regex->pcre->set_depth_limit(regex->context, UINT32_MAX);
    regex->pcre->set_heap_limit(regex->context, MAX_REGEX_MEMORY / KILOBYTE);
    regex->group_count = translator->names.length / sizeof(Slice);
    regex->names = copy_of(site, &translator->names);
    regex->sets = copy_of(site, &translator->sets);
    regex->ranges = copy_of(site, &translator->ranges);
    index_translation(site, regex, text);
}

static Regex *new_regex(Site site, Slice pattern, bool ascii) {
    Regex *regex = required(site, calloc(1, sizeof(Regex) + pattern.length + 1));
    regex->pattern = (Slice){memcpy(regex + 1, pattern.bytes, pattern.length), pattern.length};
    regex->ascii = ascii;
    Translator translator;
    if (seq_regex_translate(site, regex->pattern, ascii, &translator))
        compile(site, regex, &translator);
    else regex->refusal = translator.refusal;
    seq_regex_discard(&translator);
    return regex;
}

static bool is_wanted(const Regex *regex, Slice pattern, bool ascii) {
    return regex->ascii == ascii && same(regex->pattern, pattern);
}

/* Takes out the pattern if it is there, or else the oldest one if the pool is full. */
Regex *seq_regex_take(Site site, Slice pattern, bool ascii) {
    seq_lock(&pool.lock);
    Regex **link = &pool.first;
    for (int i = 1; *link && i < POOL_SIZE && !is_wanted(*link, pattern, ascii); i++)
        link = &(*link)->next;
    Regex *regex = *link;
    if (regex) *link = regex->next;
    seq_unlock(&pool.lock);
    if (regex && is_wanted(regex, pattern, ascii)) return regex;
    if (regex) free_regex(regex);
    return new_regex(site, pattern, ascii);
}

void seq_regex_put_back(Regex *regex) {
    seq_lock(&pool.lock);
    regex->next = pool.first;
    pool.first = regex;
    seq_unlock(&pool.lock);
}
