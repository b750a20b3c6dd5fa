/* The entry point of a compiled program. A host with its own leaves this file out. */
#include <inttypes.h>

#include "core.h"

int main(int argument_count, char **arguments) {
    seq_start(argument_count, arguments);
    int64_t status = seq_run_main();
#ifdef SEQ_ASAN
    if (seq_live_objects()) seq_fault(NO_SITE, "leaked objects: %" PRId64, seq_live_objects());
#endif
    seq_exit((int)(status & 0xFF));
}
