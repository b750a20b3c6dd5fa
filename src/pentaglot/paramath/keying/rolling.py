"""Puts a program's results in order with the loops that they need, each keyed once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pentaglot.core.source import Span
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.expansion.loops import Loop
from pentaglot.paramath.graph.guards import Risks
from pentaglot.paramath.graph.nodes import ANS, USES_ANS, Graph, Node, postorder, replaced
from pentaglot.paramath.keying.bodies import Arranger, Body, Misfit
from pentaglot.paramath.keying.entries import Entry, renamed, variables_read

_SMALLEST = 12  # keys; a shorter value has been simplified, and is better written out


class Stretch(NamedTuple):
    """Results to schedule together, with no loop between them."""

    results: list[Result]
    hidden: bool
    spare: list[str]


class OutOfVariables(Exception):
    def __init__(self, span: Span) -> None:
        self.span = span


class Roller:
    def __init__(
        self, graph: Graph, results: Sequence[Result], loops: Sequence[Loop], arranger: Arranger
    ) -> None:
        self.misfits: dict[Span, str] = {}
        self._graph = graph
        self._results = results
        self._loops = loops
        self._bodies: dict[int, Body] = {}  # by the loop's index
        self._makers: dict[Node, int] = {}  # the loop that leaves each value
        self._reads: dict[Node, frozenset[Node]] = {}
        self._held: dict[Node, str] = {}
        if loops:
            self._choose(arranger)

    @property
    def rolls_any(self) -> bool:
        return bool(self._bodies)

    def _choose(self, arranger: Arranger) -> None:
        """Later loops first, as only they can say what is wanted of earlier ones."""
        roots = [result.node for result in self._results]
        risks, surely = Risks(roots, angles_are_limited=False), 0
        for root in roots:
            surely |= risks.sure[root]
        ends = [
            {
                each.last
                for each in loop.carried
                if each.last and each.last.value is None and each.last.size > _SMALLEST
            }
            for loop in self._loops
        ]
        # The earliest loop that could give a value: a search waits there for its turn.
        earliest = {node: index for index in reversed(range(len(ends))) for node in ends[index]}
        seen: set[Node] = set()
        waiting: set[Node] = set()

        def search(nodes: Iterable[Node]) -> None:
            stack = list(nodes)
            while stack:
                if (node := stack.pop()) not in seen:
                    seen.add(node)
                    if node in earliest:
                        waiting.add(node)
                    else:
                        stack += node.args

        search(roots)
        for index, loop in reversed(list(enumerate(self._loops))):
            if wanted := waiting & ends[index]:
                body: Body | Misfit = Misfit("only one branch of an `if` needs it, and it can fail")
                if not any(risks.sure.get(node, 0) & ~surely for node in wanted):
                    body = arranger.body(loop, wanted)
                if isinstance(body, Body):
                    self._bodies[index] = body
                    self._makers |= dict.fromkeys(wanted, index)
                    waiting -= wanted
                    search(node for _, node in body.setup)
                else:
                    self.misfits.setdefault(loop.span, body.reason)
            for node in [each for each in ends[index] if earliest[each] == index]:
                del earliest[node]
                if node in waiting:
                    waiting.remove(node)
                    search(node.args)

    def pieces(self, spare: Sequence[str]) -> Iterator[Stretch | Entry]:
        """Raises `OutOfVariables` for a loop that has too few."""
        last_read = {
            node: index
            for index, result in enumerate(self._results)
            for node in self._ends_in(result.node)
        }
        self._held, ans = {}, self._graph.variable(ANS)
        stretch = Stretch([], False, list(spare))
        for index, result in enumerate(self._results):
            if loops := self._loops_for(result.node):
                yield stretch
                if result.node.uses & USES_ANS:  # the loops would overwrite it
                    (saved,) = self._free(spare, 1, result.span)
                    yield Stretch([result._replace(node=ans, target=saved)], True, [])
                    self._held[ans] = saved
                final_use = {
                    node: loop
                    for loop in loops
                    for _, value in self._bodies[loop].setup
                    for node in self._ends_in(value)
                }
                for loop in loops:
                    yield from self._placed(loop, spare)
                    self._held = {
                        node: name
                        for node, name in self._held.items()
                        if node is ans
                        or last_read.get(node, -1) >= index
                        or final_use.get(node, -1) > loop
                    }
                stretch = Stretch([], False, self._free(spare))
            stretch.results.append(result._replace(node=self._reading_held(result.node)))
            stale = USES_ANS | (self._graph.bit(result.target) if result.target else 0)
            self._held = {
                node: name
                for node, name in self._held.items()
                if not node.uses & stale and last_read.get(node, -1) > index
            }
        yield stretch

    def _placed(self, index: int, spare: Sequence[str]) -> Iterator[Stretch | Entry]:
        loop, body = self._loops[index], self._bodies[index]
        used = [name for name, _ in body.setup]
        for statement in body.entry.statements:
            used += [statement.target or "", *sorted(variables_read(statement.node))]
        own = [name for name in dict.fromkeys(used) if name.startswith("#")]
        names = dict(zip(own, self._free(spare, len(own), loop.span), strict=True))
        stores = [
            Result(self._reading_held(node), names[name], loop.settings, loop.span)
            for name, node in body.setup
        ]
        targets = {each.target for each in stores}
        yield Stretch(stores, True, [name for name in self._free(spare) if name not in targets])
        yield renamed(self._graph, body.entry, names)
        self._held |= {
            node: names[name] for node, name in body.ends.items() if self._makers.get(node) == index
        }

    def _free(
        self, spare: Sequence[str], count: int | None = None, span: Span | None = None
    ) -> list[str]:
        free = [name for name in spare if name not in self._held.values()]
        if span and count and len(free) < count:
            raise OutOfVariables(span)
        return free[:count]

    def _loops_for(self, root: Node) -> list[int]:
        needed: set[int] = set()
        stack = list(self._ends_in(root))
        while stack:
            node = stack.pop()
            if node not in self._held and (loop := self._makers[node]) not in needed:
                needed.add(loop)
                stack += [
                    end for _, each in self._bodies[loop].setup for end in self._ends_in(each)
                ]
        return sorted(needed)

    def _ends_in(self, root: Node) -> frozenset[Node]:
        """The values of loops that an expression reads itself."""
        if not self._makers:
            return frozenset()
        if not self._reads:
            self._reads = {node: frozenset([node]) for node in self._makers}
        reads = self._reads
        for node in postorder([root], skip=reads):
            parts = [reads[arg] for arg in node.args if reads[arg]]
            reads[node] = parts[0] if len(parts) == 1 else frozenset().union(*parts)
        return reads[root]

    def _reading_held(self, root: Node) -> Node:
        if not self._ends_in(root) and not (self._held and root.uses & USES_ANS):
            return root
        places = {node: self._graph.variable(name) for node, name in self._held.items()}
        return replaced(self._graph, root, places)
