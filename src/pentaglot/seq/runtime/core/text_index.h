/* Finding the nth character of text that is not ASCII, in constant time.
 *
 * A string that is indexed far from its ends gets a table of its code points, each as wide as the
 * widest needs, and of the offset of every MARK_STEP-th. codegen/prelude.ll reads the former. */
#ifndef SEQ_TEXT_INDEX_H
#define SEQ_TEXT_INDEX_H

#include "core.h"

struct TextIndex {
    uint32_t count;
    uint32_t shift, mask; /* a code is the 32 bits at `codes + (index << shift)`, masked */
    uint32_t capacity;
    char codes[]; /* and then the offsets */
};

/* Where a character starts in a string that is no view. `index` may be the count. */
size_t seq_character_offset(Site site, Value string, int64_t index);

/* After whole characters have been appended, from `offset` on, to a string that has an index. */
void seq_index_extend(Site site, Value string, size_t offset);

void seq_index_forget(String *string);

#endif
