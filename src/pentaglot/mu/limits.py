"""Mu's limits. Python's recursion limit is not among them: no pass recurses on a value."""

DEFAULT_STEPS = 10_000_000  # rewrites in one run, or for one record; `--steps`
DEFAULT_MEMORY_MIB = 900  # how far one run may grow the process; `--memory`

MAX_SOURCE_BYTES = 32 << 20  # of a file of rules
MAX_NESTING = 5_000_000  # of JSON text that is read
MAX_INTEGER_DIGITS = 1_000_000  # in arithmetic; a longer number is only carried and compared
MAX_RULE_NESTING = 200  # brackets and operators in rule text
MAX_KEY_VARIABLES = 8  # in one pattern; each multiplies the search
MAX_BUILT_LENGTH = 32 << 20  # characters or items that one function or `...` may put together
MAX_NATIVE_NODES = 200_000  # in rules that are compiled; larger ones stay with the Python engine
MAX_RECORD_CHARACTERS = 64 << 20  # one line of JSON Lines
MAX_RESULT_CHARACTERS = 1 << 30  # shared parts let a small value stand for a vast text
MAX_SEED_STEPS = 100_000_000  # the self-hosted evaluator's own steps, for one of the user's

MAX_LOCATED_CHARACTERS = 4 << 20  # in a longer rule file, a fault names its rule but not its line
MAX_SHOWN_CHARACTERS = 200  # of a value in a trace or a message
MAX_INTERACTIVE_STEPS = 1_000_000  # in the REPL and the playground
MAX_SHOWN_STEPS = 200  # in the REPL and the playground
