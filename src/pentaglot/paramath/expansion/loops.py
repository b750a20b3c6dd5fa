"""Records what one pass of a loop does, so that a calculator can repeat it.

The loop is unrolled all the same. Its record says which values of the graph it ended with.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pentaglot.core.source import Span
from pentaglot.paramath.expansion.scope import Scope
from pentaglot.paramath.expansion.settings import Settings
from pentaglot.paramath.graph.nodes import USES_UNKNOWN, Graph, Node
from pentaglot.paramath.syntax.tree import Assign, Name, Repeat, Statement, statements_in

_FEWEST_PASSES = 3


class Carried(NamedTuple):
    """A substitution that a loop defines, or its iterator."""

    slot: Node  # a variable that stands for its value as a pass begins
    first: Node | None  # None if it had no value before the loop
    step: Node  # its value as the pass ends, in terms of the slots
    last: Node | None


class Loop(NamedTuple):
    carried: tuple[Carried, ...]
    times: int
    settings: Settings
    span: Span


def can_be_keyed_once(loop: Repeat, count: int) -> bool:
    body = statements_in(loop.body)
    return count >= _FEWEST_PASSES and all(isinstance(each, Assign | Repeat) for each in body)


class Recording:
    def __init__(
        self, graph: Graph, loop: Repeat, count: int, meaning: Callable[[Name], Node | None]
    ) -> None:
        self._graph = graph
        self._loop = loop
        self._count = count
        self._meaning = meaning
        targets = [each.target for each in statements_in(loop.body) if isinstance(each, Assign)]
        self._names = {each.name: each for each in targets}
        self.start_at(0)

    def start_at(self, index: int) -> None:
        """Leaves the passes before `index` out of the record."""
        self._start = index
        self._firsts = {name: self._meaning(each) for name, each in self._names.items()}

    def finished(
        self,
        scope: Scope,
        rehearse: Callable[[Sequence[Statement], Scope], bool],
        settings: Settings,
    ) -> Loop | None:
        graph, loop, times = self._graph, self._loop, self._count - self._start
        slots = {name: graph.variable(f"#{index}") for index, name in enumerate(self._names)}
        trial = scope.copy()
        trial.values.update(slots)
        carried = []
        if loop.iterator is not None:
            counter = trial.values[loop.iterator.name] = graph.variable("#count")
            step = graph.node("+", counter, graph.number(1))
            carried.append(Carried(counter, graph.number(self._start), step, None))
            slots.pop(loop.iterator.name, None)
        if times < _FEWEST_PASSES or not rehearse(loop.body, trial):
            return None
        for name, slot in slots.items():
            value, last = trial.values[name], scope.values.get(name)
            if not isinstance(value, Node) or value.uses & USES_UNKNOWN:
                return None
            ended = last if isinstance(last, Node) else None
            carried.append(Carried(slot, self._firsts[name], value, ended))
        return Loop(tuple(carried), times, settings, loop.span)
