#include "context.h"

#include <pthread.h>

/* A Frame is what seq_swap_stacks leaves on a stack. In a new one, the return address is that of
 * seq_context_entry, which calls `function` with the three `arguments`. */

#if defined(__x86_64__)

typedef struct {
    uintptr_t function, arguments[3]; /* r15, r14, r13, r12 */
    uintptr_t rbx, rbp;
    uintptr_t return_address;
} Frame;

ASSEMBLY_FUNCTION(seq_swap_stacks,
                  "push %rbp\n push %rbx\n push %r12\n push %r13\n push %r14\n push %r15\n"
                  "mov %rsp, (%rdi)\n"
                  "mov %rsi, %rsp\n"
                  "pop %r15\n pop %r14\n pop %r13\n pop %r12\n pop %rbx\n pop %rbp\n"
                  "pop %rcx\n notrack jmp *%rcx\n"); /* a `ret` would always be mispredicted */

ASSEMBLY_FUNCTION(seq_context_entry,
                  ".cfi_startproc\n .cfi_undefined %rip\n" /* ends a debugger's backtrace */
                  "mov %r14, %rdi\n mov %r13, %rsi\n mov %r12, %rdx\n"
                  "call *%r15\n"
                  "ud2\n"
                  ".cfi_endproc\n");

#elif defined(__aarch64__)

typedef struct {
    uintptr_t function, arguments[3]; /* x19 to x22 */
    uintptr_t x23_to_x29[7];
    uintptr_t return_address;
    double d8_to_d15[8];
} Frame;

#define EACH_REGISTER_PAIR(op)                                                           \
    op " x19, x20, [sp, #0]\n" op " x21, x22, [sp, #16]\n" op " x23, x24, [sp, #32]\n"   \
    op " x25, x26, [sp, #48]\n" op " x27, x28, [sp, #64]\n" op " x29, x30, [sp, #80]\n"  \
    op " d8, d9, [sp, #96]\n" op " d10, d11, [sp, #112]\n" op " d12, d13, [sp, #128]\n"  \
    op " d14, d15, [sp, #144]\n"

ASSEMBLY_FUNCTION(seq_swap_stacks,
                  "sub sp, sp, #160\n" EACH_REGISTER_PAIR("stp")
                  "mov x2, sp\n str x2, [x0]\n"
                  "mov sp, x1\n" EACH_REGISTER_PAIR("ldp")
                  "add sp, sp, #160\n"
                  "ret\n");

ASSEMBLY_FUNCTION(seq_context_entry,
                  ".cfi_startproc\n .cfi_undefined x30\n" /* ends a debugger's backtrace */
                  "mov x0, x20\n mov x1, x21\n mov x2, x22\n"
                  "blr x19\n"
                  "brk #0\n"
                  ".cfi_endproc\n");

#else
#error "strands need x86-64 or aarch64"
#endif

void seq_context_entry(void);

/* The sanitizers must be told of every switch. Their headers are not always installed. */
void __sanitizer_start_switch_fiber(void **fake_stack, const void *bottom, size_t size);
void __sanitizer_finish_switch_fiber(void *fake_stack, const void **bottom, size_t *size);
void __asan_unpoison_memory_region(const volatile void *start, size_t size);
void *__tsan_get_current_fiber(void);
void *__tsan_create_fiber(unsigned flags);
void __tsan_destroy_fiber(void *fiber);
void __tsan_switch_to_fiber(void *fiber, unsigned flags);

/* `fake_stack` is NULL when `from` will never continue. */
static inline __attribute__((always_inline)) void leave(Context *from, Context *to,
                                                        UNUSED void **fake_stack) {
    void *target = to->stack_pointer;
#if defined(SEQ_ASAN)
    __sanitizer_start_switch_fiber(fake_stack, to->bottom, (size_t)(to->top - to->bottom));
#elif defined(SEQ_TSAN)
    __tsan_switch_to_fiber(to->fiber, 0);
#endif
    seq_swap_stacks(&from->stack_pointer, target);
}

static inline void arrive(UNUSED void *fake_stack) {
#ifdef SEQ_ASAN
    __sanitizer_finish_switch_fiber(fake_stack, NULL, NULL);
#endif
}

#if defined(SEQ_ASAN) || defined(SEQ_TSAN)
void seq_context_switch(Context *from, Context *to) {
    void *fake_stack = NULL;
    leave(from, to, &fake_stack);
    arrive(fake_stack);
}
#endif

static void run_body(Context *context, ContextBody *body, void *argument) {
    arrive(NULL);
    leave(context, body(argument), NULL);
}

void seq_context_start(Context *context, ContextBody *body, void *argument) {
    Frame *frame = (Frame *)context->top - 1;
    *frame = (Frame){
        .function = (uintptr_t)run_body,
        .arguments = {(uintptr_t)context, (uintptr_t)body, (uintptr_t)argument},
        .return_address = (uintptr_t)seq_context_entry,
    };
    context->stack_pointer = frame;
#ifdef SEQ_TSAN
    context->fiber = __tsan_create_fiber(0);
#endif
}

void seq_context_abandon(UNUSED Context *context) {
#ifdef SEQ_ASAN
    __asan_unpoison_memory_region(context->bottom, (size_t)(context->top - context->bottom));
#endif
}

void seq_context_retire(UNUSED Context *context) {
#ifdef SEQ_TSAN
    __tsan_destroy_fiber(context->fiber);
#endif
}

void seq_context_adopt_thread(UNUSED Context *context) {
#if defined(SEQ_ASAN)
    pthread_attr_t attributes;
    void *bottom;
    size_t size;
    pthread_getattr_np(pthread_self(), &attributes);
    pthread_attr_getstack(&attributes, &bottom, &size);
    pthread_attr_destroy(&attributes);
    context->bottom = bottom;
    context->top = context->bottom + size;
#elif defined(SEQ_TSAN)
    context->fiber = __tsan_get_current_fiber();
#endif
}
