"""Paramath's limits. Each is refused with a message that names it."""

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Span

MAX_SOURCE_BYTES = 1 << 20
MAX_NESTING = 200  # brackets, powers and signs in one expression; also blocks within blocks
MAX_CALL_DEPTH = 200
MAX_STEPS = 1_000_000  # statements and terms visited while unrolling
MAX_NODES = 500_000  # distinct values in the graph, calculator forms included
MAX_OUTPUT_CHARACTERS = 16 << 20
MAX_VARIABLES = 200
MAX_ERRORS = 100
MAX_GUARDED = 10_000  # divisions, roots and the like that `if` guards; the latest ones count
MAX_MODEL_BYTES = 1 << 16

# With too few variables values are recomputed; this bounds the terms visited in doing so.
RECOMPUTE_ALLOWANCE = 300_000
RECOMPUTE_FACTOR = 8

# These hold for `:=` unless the program is trusted. The time is for all its lines together.
MAX_PYTHON_SECONDS = 5
MAX_PYTHON_MEMORY_BYTES = 512 << 20
MAX_PYTHON_RESULT_BYTES = 1 << 20
MAX_PYTHON_CHARACTERS = 100_000

# Past these, `//sympy` leaves an expression as it is.
MAX_SYMPY_KEYS = 150
MAX_SYMPY_SECONDS = 10

MAX_PLOT_POINTS = 100_000
MAX_PLOT_CURVES = 12


class PastLimit(PentaglotError):
    """An error after which looking for more would only take as long again."""

    def located(self, span: Span) -> "PastLimit":
        """The same error, at `span` if it had no place."""
        return PastLimit(*(each._replace(span=each.span or span) for each in self.diagnostics))
