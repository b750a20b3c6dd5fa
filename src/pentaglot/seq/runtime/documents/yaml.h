/* What the files that read YAML share. A false result has told seq_fail why. */
#ifndef SEQ_YAML_H
#define SEQ_YAML_H

#include "bounds.h"
#include "document.h"

/* ---- yaml_scalars.c ---- */

/* Adds what the core schema makes of a scalar without quotes. False only for too long a number. */
bool seq_yaml_add_plain(Builder *builder, Slice text);
#define YAML_NUMBER_TOO_LONG "this hexadecimal or octal number has too many digits"

/* ---- yaml_events.c and yaml_lines.c: each adds a Source's documents to an open array ---- */

bool seq_yaml_has_parser(Site site);

/* With `only_one`, empty documents are left out, and a second is refused. */
bool seq_yaml_read_events(Builder *builder, Slice text, bool only_one);

/* Reads `key: value` lines, and refuses the rest of YAML. `flat` ignores their indentation. */
bool seq_yaml_read_lines(Builder *builder, Slice text, bool flat);

/* ---- yaml_disguise.c ---- */

/* libyaml refuses bytes that are not UTF-8, and takes for syntax some characters that are text to
 * YAML 1.2, such as U+2028. It is shown private characters in their place, which the text lacks. */
typedef struct {
    uint32_t base; /* of those characters, or 0 if none was needed */
    Slice text;
    Buffer storage; /* to discard afterwards */
} Disguise;

bool seq_yaml_disguise(Site site, Slice text, Disguise *disguise);
Slice seq_yaml_reveal(const Disguise *disguise, Slice scalar, Buffer *scratch);

#endif
