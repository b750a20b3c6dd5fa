/* The order of values. */
#ifndef SEQ_COMPARE_H
#define SEQ_COMPARE_H

#include "core.h"

/* -1, 0 or 1, with NaN last. Values that have no order are a fault. */
int64_t seq_compare(Site site, Value left, Value right);
const char *seq_kind_name(Value value);

#endif
