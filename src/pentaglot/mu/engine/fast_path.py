"""Short runs on light values, which is what nearly every record of a stream is.

These skip the set-up of a `Run` and the bookkeeping of `rewrite_deep`. Each gives the stalled value
and its steps, or None as soon as the value proves heavy or long-lived. Rules have no effects, so
the run can then start again.
"""

from collections.abc import Callable, Set

from pentaglot.mu.engine.codegen import Function
from pentaglot.mu.syntax.values import CONTAINERS, Mu

QuickRun = Callable[[Mu], tuple[Mu, int] | None]

MAX_QUICK_STEPS = 256
_ROOT_STEPS = (0, 1, 2)
_DEEP_ITEMS = 1 << 16


class _TooHeavyError(Exception):
    pass


class _Tally:
    __slots__ = ("items", "steps")
    items: int
    steps: int


def quick_root(rewrite: Function) -> QuickRun:
    def run(value: Mu) -> tuple[Mu, int] | None:
        for steps in _ROOT_STEPS:
            result = rewrite(value, ())
            if result is value:
                return value, steps
            value = result
        return None

    return run


def quick_deep(rewrite: Function, matchable: Set[type]) -> QuickRun:
    """The strategy of `rewrite_deep`, by recursion."""
    worth_visiting = CONTAINERS | matchable

    def rewrite_children(node: Mu, tally: _Tally) -> Mu:
        tally.items += len(node)
        if tally.items > _DEEP_ITEMS:
            raise _TooHeavyError
        copy = node
        for key, child in enumerate(node) if type(node) is list else node.items():
            if type(child) not in worth_visiting:
                continue
            value, visited = child, False
            while True:
                if type(value) in matchable and (result := rewrite(value, ())) is not value:
                    value, visited = result, False
                    tally.steps += 1
                    if tally.steps > MAX_QUICK_STEPS:
                        raise _TooHeavyError
                elif (
                    visited
                    or type(value) not in CONTAINERS
                    or (result := rewrite_children(value, tally)) is value
                ):
                    break
                else:
                    value, visited = result, True
            if value is not child:
                if copy is node:
                    copy = node.copy()
                copy[key] = value
        return copy

    def run(value: Mu) -> tuple[Mu, int] | None:
        tally = _Tally()
        tally.items = tally.steps = 0
        try:
            return rewrite_children([value], tally)[0], tally.steps
        except (_TooHeavyError, RecursionError):
            return None

    return run
