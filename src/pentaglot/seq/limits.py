"""Seq's limits of size and nesting."""

MAX_SOURCE_BYTES = 4 << 20  # building takes about 500 bytes of memory for each
MAX_NESTING = 1000  # of quotations, conditionals and matches
MAX_TYPE_NESTING = 32
MAX_FIELDS = 12
MAX_FORMAT_WIDTH = 65_535  # and precision
MAX_STACK_DEPTH = 4096  # values that one word holds at once

MAX_PLAYGROUND_OUTPUT = 1 << 20  # bytes
MAX_UNDONE_ENTRIES = 100  # how far back the REPL's :pop reaches
MAX_SHOWN_VALUE = 10_000  # characters of one value after a REPL entry; :stack shows them all
TEST_SECONDS = 60  # for one test, unless --timeout says otherwise

# The passes recurse over the tree, and lowering also into the words that it inlines.
RECURSION_FRAMES = 60 * MAX_NESTING
