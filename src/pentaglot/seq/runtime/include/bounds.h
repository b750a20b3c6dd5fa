/* The limits of the runtime and its library, which docs/limits.md lists. */
#ifndef SEQ_BOUNDS_H
#define SEQ_BOUNDS_H

#include <stddef.h>
#include <stdint.h>

#define KILOBYTE ((size_t)1024)
#define MEGABYTE (1024 * KILOBYTE)

#define MAIN_STACK_BYTES (512 * MEGABYTE)
#define HEAP_PERCENT_OF_MEMORY 75 /* unless SEQ_MAX_HEAP is set */
#define MAX_STRING_BYTES ((size_t)INT32_MAX)
#define MAX_FIELDS ((uint64_t)INT32_MAX) /* of a list or Variant */
#define MAX_MAP_ENTRIES ((uint32_t)1 << 30)
#define MAX_SYMBOLS ((uint32_t)1 << 24)
#define MAX_READ_BYTES (10 * MEGABYTE) /* for one io.read-n */
#define MAX_RANDOM_BYTES 1024          /* for one crypto.random-bytes */
#define TEST_STRANDS_MS 1000           /* for which a test's verdict waits for its strands */

#define MAX_JSON_DEPTH 10000
#define MAX_YAML_DEPTH 1000
#define MAX_YAML_EXPANSION (16 * MEGABYTE) /* that aliases add to a text */
#define MAX_YAML_RADIX_DIGITS 1000         /* of a hexadecimal or octal number */
#define MAX_DECOMPRESSED_BYTES (256 * MEGABYTE) /* unless SEQ_MAX_DECOMPRESSED is set */
#define MAX_REGEX_NESTING 64
#define MAX_REGEX_BYTES MEGABYTE /* of a pattern, once its counted groups are written out */
#define MAX_REGEX_MEMORY (384 * MEGABYTE) /* for each of a search's stack and its record */

#endif
