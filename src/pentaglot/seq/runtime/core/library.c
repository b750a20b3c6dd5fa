/* Opening system libraries on first use. */
#include <dlfcn.h>
#include <stdio.h>

#include "core.h"

static void *open_library(Site site, const Library *library) {
    for (const char *const *file = library->files; *file; file++) {
        void *handle = platform_open_library(*file);
        if (handle) return handle;
    }
    char help[160];
    snprintf(help, sizeof help, "install it; on Debian and Ubuntu the package is %s",
             library->package);
    seq_fault_help(site, help, "this word needs %s, and %s could not be loaded", library->name,
                   library->files[0]);
}

void seq_library_load(Site site, Library *library) {
    static Lock lock;
    if (LIKELY(library->loaded)) return;
    seq_lock(&lock);
    void *handle = library->loaded ? NULL : open_library(site, library);
    for (size_t i = 0; handle && library->symbols[i]; i++) {
        void *function = dlsym(handle, library->symbols[i]);
        if (!function)
            seq_fault(site, "this word needs a newer %s: the one installed has no %s",
                      library->name, library->symbols[i]);
        memcpy((void **)library->functions + i, &function, sizeof function);
    }
    library->loaded = true;
    seq_unlock(&lock);
}
