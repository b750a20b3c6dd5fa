/* A site knows the calls that the compiler inlined. The rest are return addresses on the stack,
 * which the section seq_calls turns into sites; or calls that LLVM inlined or turned into jumps,
 * which are found by asking who calls the function. */
#include "trace.h"

#include <dlfcn.h>
#include <unwind.h>

enum { MOST_FRAMES = 4096, LONGEST_CALL_BYTES = 256 };

/* One stands before each marked call, and one with NO_SITE after it. */
typedef struct __attribute__((packed)) {
    int32_t offset; /* from here to the code */
    Site site;
} MarkedCall;
#ifdef __ELF__
extern const MarkedCall __start_seq_calls[] __attribute__((weak, visibility("hidden")));
extern const MarkedCall __stop_seq_calls[] __attribute__((weak, visibility("hidden")));
#else
static const MarkedCall *const __start_seq_calls, *const __stop_seq_calls;
#endif

typedef struct {
    _Unwind_Ptr (*address_of)(struct _Unwind_Context *);
    Site sites[MOST_FRAMES];
    unsigned count;
} Frames;

static Site call_returning_to(uintptr_t address) {
    Site nearest = NO_SITE;
    uintptr_t least = UINTPTR_MAX;
    for (const MarkedCall *call = __start_seq_calls; call < __stop_seq_calls; call++) {
        uintptr_t code = (uintptr_t)call + (uintptr_t)(intptr_t)call->offset;
        if (code >= address || address - code > least) continue;
        if (address - code < least || call->site != NO_SITE) nearest = call->site;
        least = address - code;
    }
    /* The mark after a call that never returns has gone with the rest of its block. */
    return least < LONGEST_CALL_BYTES ? nearest : NO_SITE;
}

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *argument) {
    Frames *frames = argument;
    Site site = call_returning_to(frames->address_of(context));
    if (site != NO_SITE) frames->sites[frames->count++] = site;
    return frames->count < MOST_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* The unwinder is opened only now, so that no program pays to load it. */
static void unwind(Frames *frames) {
    void *library = __start_seq_calls ? platform_open_library("libgcc_s.so.1") : NULL;
    if (!library) return;
    _Unwind_Reason_Code (*walk)(_Unwind_Trace_Fn, void *) = dlsym(library, "_Unwind_Backtrace");
    frames->address_of = dlsym(library, "_Unwind_GetIP");
    if (walk && frames->address_of) walk(add_frame, frames);
}

static const SiteInfo *info(Site site) { return &seq_program.sites[site]; }

static bool is_users(Site site) { return strncmp(seq_program.texts + info(site)->file, "std:", 4); }

static bool same_place(Site one, Site other) {
    return info(one)->file == info(other)->file && info(one)->line == info(other)->line &&
           info(one)->column == info(other)->column;
}

static void add_step(Trace *trace, Step step) {
    Step *last = trace->count ? &trace->steps[trace->count - 1] : NULL;
    if (trace->place == NO_SITE && step.rivals == 1) trace->place = step.sites[0];
    else if (last && last->rivals == 1 && step.rivals == 1 && !trace->left_out &&
             same_place(last->sites[0], step.sites[0]))
        last->repeats++;
    else if (trace->count < MOST_STEPS) trace->steps[trace->count++] = step;
    else trace->left_out++;
}

/* The site itself, or else the innermost call in the user's code that it was inlined at. */
static Site users_site(Site site) {
    while (!is_users(site) && info(site)->inlined_at != NO_SITE) site = info(site)->inlined_at;
    return site;
}

static bool same_chain(Site one, Site other) {
    while (one != NO_SITE && other != NO_SITE && same_place(one, other))
        one = info(one)->inlined_at, other = info(other)->inlined_at;
    return one == other;
}

static Step calls_to(uint32_t function) {
    Step step = {.repeats = 1};
    for (Site site = 0; site < seq_program.site_count; site++) {
        bool is_new = info(site)->callee == function && info(site)->function != function;
        for (unsigned i = 0; is_new && i < step.rivals && i < MOST_RIVALS; i++)
            is_new = !same_chain(step.sites[i], site) ||
                     info(step.sites[i])->function != info(site)->function;
        if (is_new && step.rivals++ < MOST_RIVALS) step.sites[step.rivals - 1] = site;
    }
    return step;
}

static void add_rivals(Trace *trace, Step step) {
    Step shown = {.repeats = 1};
    for (unsigned i = 0; i < step.rivals && i < MOST_RIVALS; i++) {
        Site site = users_site(step.sites[i]);
        if (!is_users(site)) return;
        if (!shown.rivals || !same_place(shown.sites[0], site)) shown.sites[shown.rivals++] = site;
    }
    if (step.rivals > MOST_RIVALS && shown.rivals < MOST_RIVALS) return;
    if (step.rivals > MOST_RIVALS) shown.rivals++;
    add_step(trace, shown);
}

void seq_trace(Site first, bool is_here, Trace *trace) {
    static Frames frames; /* one thread reports at a time */
    *trace = (Trace){.place = NO_SITE};
    frames.count = 0;
    if (is_here && first != NO_SITE) unwind(&frames);
    trace->is_cut = frames.count == MOST_FRAMES;
    unsigned next = 0, guesses = 0;
    for (Site site = first; site != NO_SITE;) {
        if (is_users(site)) add_step(trace, (Step){{site}, 1, 1});
        if (info(site)->inlined_at != NO_SITE) {
            site = info(site)->inlined_at;
            continue;
        }
        uint32_t function = info(site)->function;
        site = next < frames.count ? frames.sites[next] : NO_SITE;
        if (site == NO_SITE ? !trace->is_cut : info(site)->callee != function) {
            Step callers = calls_to(function);
            if (callers.rivals == 1 && guesses++ < MOST_FRAMES) {
                site = callers.sites[0];
                continue;
            }
            if (callers.rivals) add_rivals(trace, callers);
        }
        next++;
    }
    if (trace->place == NO_SITE) trace->place = first;
}
