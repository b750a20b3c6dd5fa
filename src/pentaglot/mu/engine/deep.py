"""Rewriting inside a document: outermost first, then left to right, until nothing changes.

    def deep(value):
        while True:
            value = settle(value)             # at this node, until it stalls
            inside = map_children(deep, value)
            if inside == value:
                return value
            value = inside

The code below is that with a stack of its own. It remembers the parts that are finished, so a rule
that moves one does not pay for visiting it again.
"""

from collections.abc import Container, Iterator
from typing import Any

from pentaglot.mu.engine.run import Run, show_path
from pentaglot.mu.syntax.equality import Memo
from pentaglot.mu.syntax.values import CONTAINERS, Mu, members

_SHOWN_KEYS = 12
_FIRST_ANCHOR = 2  # rounds at one node before it is watched for a cycle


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


def rewrite_deep(value: Mu, run: Run, matchable: Container[type]) -> Mu:
    """`matchable` holds the types of value that some pattern can match."""
    rewrite = run.machine.rewrite
    finished: Memo[None] = Memo()
    # A frame is a container, its unvisited members, its copy with the changes so far, its rounds,
    # and the key being visited. The one in hand is in locals; the outermost holds the document.
    stack: list[tuple[Mu, Iterator[tuple[Any, Mu]], Mu, _Rounds | None, Any]] = []
    node: Mu = [value]
    rest, copy, rounds = members(node), None, None
    key: Any = 0
    run.place = lambda: _place([frame[-1] for frame in stack[-_SHOWN_KEYS:]] + [key], len(stack))
    while True:
        for key, child in rest:
            result = child
            if type(child) in matchable and id(child) not in finished:  # noqa: SIM102
                if rewrite(child, ()) is not child:
                    result = run.settle(child)
            if type(result) in CONTAINERS and id(result) not in finished:
                stack.append((node, rest, copy, rounds, key))
                node, rest, copy, rounds = result, members(result), None, None
                break
            if result is not child:
                copy = copy or node.copy()
                copy[key] = result
        else:
            result = copy or node
            if not stack:
                return result[0]
            changed, watched = copy is not None, rounds
            node, rest, copy, rounds, key = stack.pop()
            if changed and rewrite(result, ()) is not result:
                watched = watched or _Rounds()
                watched.add(result, run)
                result = run.settle(result)
                if type(result) in CONTAINERS and id(result) not in finished:
                    stack.append((node, rest, copy, rounds, key))
                    node, rest, copy, rounds = result, members(result), None, watched
                    continue
            else:
                finished[id(result)] = result, None
                if changed:
                    finished.sweep()
            if result is not node[key]:
                copy = copy or node.copy()
                copy[key] = result


def _place(keys: list[str | int], depth: int) -> str:
    """A path from its last keys, less the first: at best that is the document's in its holder."""
    return ("(...)" if depth > _SHOWN_KEYS else "") + show_path(keys[1:])
