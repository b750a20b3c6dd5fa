"""Tells before a loop runs whether it would unroll past the limit."""

from collections.abc import Callable
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.source import Span
from pentaglot.paramath.limits import MAX_STEPS, PastLimit
from pentaglot.paramath.syntax import (
    Def,
    Expression,
    Pragma,
    Python,
    Repeat,
    Statement,
    names_bound,
    names_read,
    statements_in,
    terms_of,
)

_PYTHON_STEPS = 20


def too_many_steps(span: Span, least: int | None = None) -> PastLimit:
    label = f"takes at least {least:,}" if least and least < 10**18 else ""
    return PastLimit(
        Diagnostic(
            f"the program unrolls past the limit of {MAX_STEPS:,} steps",
            span,
            label,
            help="each statement, name, number and call is a step, every time round a loop",
        )
    )


def own_steps(statement: Statement) -> int:
    """The steps that a statement takes, leaving out the loop passes and calls that it makes."""
    match statement:
        case Python():
            return _PYTHON_STEPS
        case Pragma():
            return 1 + len(statement.words)
        case Def():
            return 1 + sum(map(own_steps, statements_in(statement.body)))
    return 1 + sum(1 for _ in terms_of(statement))


class _Shape(NamedTuple):
    steps: int  # of one pass, without the passes of inner loops
    inner: list[Repeat]
    rebinds: set[str]


class Estimator:
    def __init__(self) -> None:
        self._shapes: dict[Span, _Shape] = {}

    def least_steps(self, loop: Repeat, count_of: Callable[[Expression], int]) -> int:
        """A lower bound, which counts the inner loops whose lengths the outer cannot change."""
        changing = self._shape(loop).rebinds

        def steps_of(each: Repeat) -> int:
            shape = self._shape(each)
            steady = (inner for inner in shape.inner if changing.isdisjoint(names_read(inner)))
            return max(count_of(each.times), 0) * (shape.steps + sum(map(steps_of, steady)))

        return steps_of(loop)

    def _shape(self, loop: Repeat) -> _Shape:
        if loop.span not in self._shapes:
            self._shapes[loop.span] = _Shape(
                max(sum(map(own_steps, loop.body)), 1),
                [statement for statement in loop.body if isinstance(statement, Repeat)],
                {name.name for each in statements_in([loop]) for name in names_bound(each)},
            )
        return self._shapes[loop.span]
