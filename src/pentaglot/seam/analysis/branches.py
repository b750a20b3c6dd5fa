"""Checks that the two branches of a conditional agree, and joins what they leave."""

from __future__ import annotations

from collections.abc import Callable

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.analysis.plan import Branch, Merge
from pentaglot.seam.analysis.types import Dimension, State, Value
from pentaglot.seam.syntax.errors import ErrorKind, fault
from pentaglot.seam.syntax.tree import Kind, orientation_name


class BranchMerger:
    def __init__(
        self, branch: Branch, order: int, new_value: Callable[[Kind, Dimension], Value]
    ) -> None:
        self._branch = branch
        self._order = order
        self._new_value = new_value
        self._merged: dict[tuple[Value, Value], Value] = {}

    def merge(self, then: State, otherwise: State) -> State:
        if then.orientation != otherwise.orientation:
            names = [orientation_name(end.orientation, self._order) for end in (then, otherwise)]
            raise self._disagreement("TypeError", f"ends at {names[0]}", f"at {names[1]}")
        if len(then.outputs) != len(otherwise.outputs):
            verbs = ("ends the program", "goes on")[:: 1 if then.outputs else -1]
            raise self._disagreement("TypeError", *verbs)
        stacks = f"leaves {then.shown()}", otherwise.shown()
        if then.depth != otherwise.depth:
            raise self._disagreement("TypeError", *stacks)
        outputs = tuple(
            self._join(mine, theirs, f"outputs {mine}", str(theirs))
            for mine, theirs in zip(then.outputs, otherwise.outputs, strict=True)
        )
        changed = []
        while then.stack and otherwise.stack and then.stack is not otherwise.stack:
            changed.append(self._join(then.stack.top, otherwise.stack.top, *stacks))
            then, otherwise = then.pop(), otherwise.pop()
        for value in reversed(changed):
            then = then.push(value)
        return then._replace(outputs=outputs)

    def _join(self, then: Value, otherwise: Value, first: str, second: str) -> Value:
        if then.kind != otherwise.kind:
            raise self._disagreement("TypeError", first, second)
        # A value's origin must be merged with it, and an origin may have one of its own.
        chain = []
        mine: Value | None = then
        theirs: Value | None = otherwise
        while mine and theirs and mine is not theirs and (mine, theirs) not in self._merged:
            if mine.kind == "Vec" and not mine.dimension.join(theirs.dimension):
                if mine is then or then.kind == "Vec":
                    raise self._disagreement("DimensionError", first, second)
                break
            chain.append((mine, theirs))
            mine, theirs = mine.origin, theirs.origin
        below = self._known(mine, theirs)
        for pair in reversed(chain):
            below = self._merged[pair] = self._either(*pair, origin=below)
        assert below is not None
        return below

    def _known(self, then: Value | None, otherwise: Value | None) -> Value | None:
        if then is None or otherwise is None:
            return None
        return then if then is otherwise else self._merged.get((then, otherwise))

    def _either(self, then: Value, otherwise: Value, origin: Value | None) -> Value:
        value = self._new_value(then.kind, then.dimension)
        value.modifier = then.modifier if then.modifier == otherwise.modifier else ""
        value.limit = then.limit if then.limit == otherwise.limit else None
        value.origin = origin
        self._branch.merges.append(Merge(value, then, otherwise))
        return value

    def _disagreement(self, kind: ErrorKind, first: str, second: str) -> PentaglotError:
        return fault(
            kind,
            f"the branches disagree: the first {first}, the second {second}",
            self._branch.step.span,
        )
