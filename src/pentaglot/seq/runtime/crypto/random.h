/* Secure random bytes. They come from the kernel, so they need no library. */
#ifndef SEQ_RANDOM_H
#define SEQ_RANDOM_H

#include "text.h"

void seq_fill_random(Site site, void *bytes, size_t length);

#endif
