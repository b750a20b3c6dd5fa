"""The ways in which a run can fail."""

from pentaglot.core.diagnostics import PentaglotError


class StepLimitError(PentaglotError):
    """The value had not stalled when the steps ran out."""


class CycleError(PentaglotError):
    """The value came back to what it had been."""


class GrowthError(PentaglotError):
    """The value outgrew the memory that it was allowed, or is too large to write."""


class FunctionError(PentaglotError):
    """A function or an operator in rule text could not work with what it was given."""
