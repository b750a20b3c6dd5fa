/* Starting a program, on a stack far larger than the one the system gives it. */
#include <sys/mman.h>
#include <sys/resource.h>

#include "core.h"

#ifdef SEQ_ASAN
#include <sanitizer/common_interface_defs.h>
#endif

#define SMALLEST_STACK MEGABYTE
#define GUARD_BYTES (64 * KILOBYTE)

typedef struct {
    char *bottom;
    size_t size;
    int64_t status;
} MainStack;

/* Calls function(argument) with the stack pointer at `top`. */
void seq_call_on_stack(MainStack *argument, void (*function)(MainStack *), char *top);

#if defined(__x86_64__)
ASSEMBLY_FUNCTION(seq_call_on_stack,
                  ".cfi_startproc\n .cfi_undefined %rip\n" /* debuggers stop unwinding here */
                  "push %rbp\n mov %rsp, %rbp\n mov %rdx, %rsp\n"
                  "call *%rsi\n"
                  "leave\n ret\n .cfi_endproc\n");
#elif defined(__aarch64__)
ASSEMBLY_FUNCTION(seq_call_on_stack,
                  ".cfi_startproc\n .cfi_undefined x30\n"
                  "stp x29, x30, [sp, #-16]!\n mov x29, sp\n mov sp, x2\n"
                  "blr x1\n"
                  "mov sp, x29\n ldp x29, x30, [sp], #16\n ret\n .cfi_endproc\n");
#else
#error "Seq runs on x86-64 and aarch64"
#endif

/* Where memory or address space is short, most of it is left for the heap. */
static size_t wanted_stack_size(void) {
    size_t size = MAIN_STACK_BYTES;
    struct rlimit space, data;
    getrlimit(RLIMIT_AS, &space);
    getrlimit(RLIMIT_DATA, &data);
    rlim_t limit = space.rlim_cur < data.rlim_cur ? space.rlim_cur : data.rlim_cur;
    if (limit > seq_available_memory()) limit = seq_available_memory();
    while (size > limit / 4 && size > SMALLEST_STACK) size /= 2;
    return size;
}

static MainStack map_stack(void) {
    for (size_t size = wanted_stack_size(); size >= SMALLEST_STACK; size /= 2) {
        char *area = platform_map_stacks(size);
        if (area == MAP_FAILED) continue;
        mprotect(area, GUARD_BYTES, PROT_NONE);
        return (MainStack){.bottom = area + GUARD_BYTES, .size = size - GUARD_BYTES};
    }
    seq_fault(NO_SITE, "out of memory: there is no room for the stack");
}

static void run_on_main_stack(MainStack *stack) {
#ifdef SEQ_ASAN
    const void *outer_bottom;
    size_t outer_size;
    __sanitizer_finish_switch_fiber(NULL, &outer_bottom, &outer_size);
#endif
    stack->status = seq_program.main(stack->bottom + STACK_RESERVE);
#ifdef SEQ_ASAN
    __sanitizer_start_switch_fiber(NULL, outer_bottom, outer_size);
#endif
}

int64_t seq_run_main(void) {
    MainStack stack = map_stack();
    if (seq_scheduler.run_main) return seq_scheduler.run_main(stack.bottom, stack.size);
#ifdef SEQ_ASAN
    void *outer_frames;
    __sanitizer_start_switch_fiber(&outer_frames, stack.bottom, stack.size);
#endif
    seq_call_on_stack(&stack, run_on_main_stack, stack.bottom + stack.size);
#ifdef SEQ_ASAN
    __sanitizer_finish_switch_fiber(outer_frames, NULL, NULL);
#endif
    return stack.status;
}

void seq_start(int argument_count, char **arguments) {
    seq_ceiling_start();
    platform_tune_malloc();
    seq_output_start();
    seq_arguments_start(argument_count, arguments);
}

#ifdef SEQ_ASAN
/* seq_live_objects is exact, where LeakSanitizer cannot follow tagged values. */
const char *__asan_default_options(void) {
    return "detect_leaks=0:allocator_may_return_null=1:detect_stack_use_after_return=0";
}
#endif
