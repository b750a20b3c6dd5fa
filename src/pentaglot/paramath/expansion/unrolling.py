"""Tells before a loop runs whether it would unroll past the limit."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.source import Span
from pentaglot.paramath.limits import MAX_STEPS, PastLimit
from pentaglot.paramath.syntax.tree import (
    Assign,
    Def,
    Expression,
    Pragma,
    Python,
    Repeat,
    Statement,
    names_read,
    statements_in,
    terms_of,
)

_PYTHON_STEPS = 20

# The count of a loop, given the iterators of the loops around it; 0 if it cannot be known.
CountOf = Callable[[Expression, Mapping[str, int]], int]


def too_many_steps(span: Span, least: int | None = None) -> PastLimit:
    label = f"reaches at least {least:,}" if least and least < 10**18 else ""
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
    assigned: set[str]  # anywhere inside
    counted_by: set[str]  # the names in the counts of loops anywhere inside


class Estimator:
    def __init__(self) -> None:
        self._shapes: dict[Span, _Shape] = {}

    def least_steps(self, loop: Repeat, count_of: CountOf) -> int:
        """A lower bound. It leaves out inner loops whose counts depend on what the body assigns."""
        assigned = self._shape(loop).assigned

        def steps_of(each: Repeat, iterators: dict[str, int]) -> int:
            shape, count = self._shape(each), max(count_of(each.times, iterators), 0)
            steady = [inner for inner in shape.inner if assigned.isdisjoint(names_read(inner))]
            total = count * shape.steps
            if each.iterator is None or each.iterator.name not in shape.counted_by:
                return total + count * sum(
                    [steps_of(inner, iterators) for inner in steady if count]
                )
            for index in range(count):
                if total > MAX_STEPS:
                    break
                bound = {**iterators, each.iterator.name: index}
                total += sum([steps_of(inner, bound) for inner in steady])
            return total

        return steps_of(loop, {})

    def _shape(self, loop: Repeat) -> _Shape:
        if loop.span not in self._shapes:
            inside = list(statements_in(loop.body))
            loops = [each for each in inside if isinstance(each, Repeat)]
            self._shapes[loop.span] = _Shape(
                max(sum(map(own_steps, loop.body)), 1),
                [each for each in loop.body if isinstance(each, Repeat)],
                {each.target.name for each in inside if isinstance(each, Assign | Python)},
                {name for each in loops for name in names_read(each)},
            )
        return self._shapes[loop.span]
