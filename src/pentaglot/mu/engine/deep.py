"""Rewriting inside a document: outermost first, then left to right, until nothing changes.

    def deep(value):
        while True:
            value = settle(value)             # at this node, until it stalls
            inside = map_children(deep, value)
            if inside == value:
                return value
            value = inside

The code below is that with a stack of its own. It remembers the parts that are finished, so a rule
that moves one does not pay for visiting it again. If rules copy parts, it also remembers what each
part became, so that the copies take no steps.

Innermost first, a node's items are finished before it takes each step.
"""

from collections.abc import Container, Iterable, Iterator
from typing import Any

from pentaglot.mu.engine.reports import SHOWN_KEYS, show_place
from pentaglot.mu.engine.run import Run
from pentaglot.mu.syntax.equality import Memo
from pentaglot.mu.syntax.values import CONTAINERS, Mu, members

_FIRST_ANCHOR = 2  # rounds at one node before it is watched for a cycle

# Empty while a node is being rewritten, and then its result. All that it passes through share it.
_Fate = list[Mu]


class _Rounds:
    """Brent's cycle finding, over what one node becomes each time its children change."""

    def __init__(self) -> None:
        self._count = 0
        self._next_anchor = _FIRST_ANCHOR
        self._anchor: tuple[Mu, int] | None = None

    def add(self, value: Mu, run: Run) -> None:
        """Takes a value that is about to be rewritten at its root."""
        self._count += 1
        if self._anchor and run.machine.comparer.same(self._anchor[0], value):
            rule = run.machine.select(value)
            assert rule is not None
            raise run.cycle(value, run.steps - self._anchor[1], [rule])
        if self._count == self._next_anchor:
            self._anchor = value, run.steps
            self._next_anchor *= 2


class _Memory:
    """The containers that are finished, with None; and the fates of those that may be shared."""

    def __init__(self) -> None:
        self.parts: Memo[_Fate | None] = Memo()
        self.fate: _Fate = []  # of the node in hand

    def is_finished(self, value: Mu) -> bool:
        entry = self.parts.get(id(value))
        return entry is not None and entry[1] is None

    def recall(self, value: Mu) -> Mu:
        """What `value` became elsewhere; or else itself, which now has the fate in hand."""
        if type(value) not in CONTAINERS:
            return value
        fate = self.parts.get(id(value), (value, self.fate))[1]
        if fate:
            return fate[0]
        if fate is not None:
            self.parts[id(value)] = value, self.fate
            self.parts.sweep()
        return value


def rewrite_deep(
    value: Mu, run: Run, matchable: Container[type], sharing: bool, innermost: bool
) -> Mu:
    """`matchable` holds the types of value that some pattern can match."""
    rewrite, step = run.machine.rewrite, run.rewrite
    memory = _Memory()
    parts = memory.parts

    def recalling(value: Mu, ticks: Iterable[None]) -> Mu:
        result = step(value, ticks)
        return value if result is value else memory.recall(result)

    if sharing:
        run.rewrite = recalling
    # A frame is a container, its unvisited members, its copy with the changes so far, its rounds,
    # its fate and the key being visited. The one in hand is in locals; the outermost holds the
    # document.
    stack: list[tuple[Mu, Iterator[tuple[Any, Mu]], Mu, _Rounds | None, _Fate, Any]] = []
    node: Mu = [value]
    rest, copy, rounds, fate = members(node), None, None, memory.fate
    key: Any = 0
    run.place = lambda: show_place([each[-1] for each in stack[-SHOWN_KEYS:]] + [key], len(stack))
    while True:
        for key, child in rest:
            result, watched = child, None
            if sharing:
                memory.fate = []
                result = memory.recall(child)
            if type(result) in matchable and not memory.is_finished(result):
                if not innermost:
                    if rewrite(result, ()) is not result:
                        result = run.settle(result)
                elif type(result) not in CONTAINERS:
                    result, watched = _step_inwards(result, run, memory, sharing, None)
            if type(result) in CONTAINERS and not memory.is_finished(result):
                stack.append((node, rest, copy, rounds, fate, key))
                node, rest, copy, rounds, fate = result, members(result), None, watched, memory.fate
                break
            if sharing:
                memory.fate.append(result)
            if result is not child:
                copy = copy or node.copy()
                copy[key] = result
        else:
            result, before = copy or node, run.steps
            if not stack:
                return result[0]
            changed, watched, memory.fate = copy is not None, rounds, fate
            node, rest, copy, rounds, fate, key = stack.pop()
            if innermost:
                result, watched = _step_inwards(result, run, memory, sharing, watched)
            elif changed and rewrite(result, ()) is not result:
                watched = watched or _Rounds()
                watched.add(result, run)
                result = run.settle(result)
            if run.steps == before:
                parts[id(result)] = result, None
                if changed:
                    parts.sweep()
            elif type(result) in CONTAINERS and not memory.is_finished(result):
                stack.append((node, rest, copy, rounds, fate, key))
                node, rest, copy, rounds, fate = result, members(result), None, watched, memory.fate
                continue
            if sharing:
                memory.fate.append(result)
            if result is not node[key]:
                copy = copy or node.copy()
                copy[key] = result


def _step_inwards(
    value: Mu, run: Run, memory: _Memory, sharing: bool, rounds: _Rounds | None
) -> tuple[Mu, _Rounds | None]:
    """Steps a node whose items are finished, until it stalls or has items again."""
    while (result := run.machine.rewrite(value, ())) is not value:
        rounds = rounds or _Rounds()
        rounds.add(value, run)
        run.advance(value, result)
        value = memory.recall(result) if sharing else result
        if type(value) in CONTAINERS:
            break
    return value, rounds
