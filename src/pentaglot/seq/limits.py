"""Seq's limits of size and nesting."""

MAX_SOURCE_BYTES = 16 << 20
MAX_NESTING = 1000  # of quotations, conditionals and matches
MAX_TYPE_NESTING = 32
MAX_FIELDS = 12
MAX_STACK_DEPTH = 4096  # values that one word holds at once

# The passes recurse over the tree, and lowering also into the words that it inlines.
RECURSION_FRAMES = 60 * MAX_NESTING
