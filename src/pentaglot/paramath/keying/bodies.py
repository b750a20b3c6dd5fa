"""Arranges one pass of a loop as the statements of a single line.

Its variables have names like `#0` until the loop is placed in a program. Every statement costs a
press on every pass, so a shared value gets its own only if that saves presses or makes it fit.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from pentaglot.paramath.expansion.loops import Carried, Loop
from pentaglot.paramath.graph.guards import Reach, guarded
from pentaglot.paramath.graph.nodes import (
    ANS,
    USES_ANS,
    USES_FORM,
    Graph,
    Node,
    postorder,
    replaced,
)
from pentaglot.paramath.keying.choices import sharing_divisors
from pentaglot.paramath.keying.entries import Entry, Statement, variables_read
from pentaglot.paramath.keying.keypad import Keypad, ModelGauge
from pentaglot.paramath.keying.presses import keyed
from pentaglot.paramath.keying.translate import Translator

_HOISTED_SIZES = (8, 2)  # a steady value larger than this is computed before the loop
_MOST_REORDERED = 3
_MOST_CHOICES = 24


class Body(NamedTuple):
    setup: list[tuple[str, Node]]  # stores before the first pass, not yet in the model's keys
    entry: Entry
    ends: dict[Node, str]  # the values that it leaves, and where


class Misfit(NamedTuple):
    reason: str


class Arranger:
    def __init__(
        self, graph: Graph, keypad: Keypad, gauge: ModelGauge, translate: Translator
    ) -> None:
        self._graph = graph
        self._keypad = keypad
        self._gauge = gauge
        self._translate = translate
        self._arranged: dict[object, Entry | Misfit] = {}

    def body(self, loop: Loop, wanted: Collection[Node]) -> Body | Misfit:
        graph, model = self._graph, self._keypad.model
        carried = _needed(loop, wanted)
        steps = [each.step for each in carried]
        if not model.has("mod"):
            steps = sharing_divisors(graph, steps)
        steps = guarded(graph, [steps], Reach.NESTED, angles_are_limited=True)
        read = set(postorder(steps))
        if any(each.first is None and each.slot in read for each in carried):
            return Misfit("it reads a value before giving it one")
        slots = tuple(each.slot for each in carried)
        changing = sum(each.slot.uses for each in loop.carried)
        for size in _HOISTED_SIZES:
            steady = {
                node: graph.variable(f"#steady{index}")
                for index, node in enumerate(_steady_parts(steps, changing, size))
            }
            lean = [replaced(graph, step, steady) for step in steps]
            key = (slots, tuple(lean), loop.times, loop.span)
            if key not in self._arranged:
                self._arranged[key] = self._best(loop, slots, self._translate(lean, lean))
            if isinstance(entry := self._arranged[key], Entry):
                break
        if isinstance(entry, Misfit):
            return entry
        setup = [(slot.text, node) for node, slot in steady.items()]
        firsts = [(each.slot.text, each.first) for each in carried if each.slot in read]
        # What the pass stores last is set last, so that it can be read from `ans` on every pass.
        firsts.sort(key=lambda first: first[0] == entry.statements[-1].target)
        setup += [(name, node) for name, node in firsts if node]
        return Body(setup, entry, {each.last: each.slot.text for each in carried if each.last})

    def _best(self, loop: Loop, slots: Sequence[Node], steps: Sequence[Node]) -> Entry | Misfit:
        model = self._keypad.model
        if len(slots) > 1 and not model.has("colon"):
            return Misfit(f"it carries {len(slots)} values, and the {model.title} has no colon key")
        operations = [node for node in postorder(steps) if node.args]
        if len(operations) > model.input:
            return Misfit(f"a pass is longer than the {model.title}'s input of {model.input} keys")
        updates = list(zip(slots, steps, strict=True))
        orders = [updates, updates[::-1]]
        if len(updates) <= _MOST_REORDERED:
            orders = [list(each) for each in permutations(updates)]
        choices = _worth_a_statement(operations, steps) if model.has("colon") else []
        tried: dict[frozenset[Node], tuple[tuple[float, int], Entry]] = {}

        def best_with(own: frozenset[Node]) -> tuple[tuple[float, int], Entry]:
            if own not in tried:
                entries = {
                    self._entry(loop, order, own, early) for order in orders for early in (0, 1)
                }
                tried[own] = min(
                    ((self._cost(each), each) for each in sorted(entries, key=_spelling)),
                    key=lambda pair: pair[0],
                )
            return tried[own]

        for own in (frozenset[Node](), frozenset(choices)):
            while True:
                better = min(
                    [own, *(own ^ {each} for each in choices)], key=lambda s: best_with(s)[0]
                )
                if better == own:
                    break
                own = better
        entry = min(tried.values(), key=lambda pair: pair[0])[1]
        if self._gauge.fits(entry):
            return entry
        goal, amount = self._gauge.goal(self._gauge.of_entry(entry))
        return Misfit(f"a pass does not fit {goal.partition(' ')[2]}: it has {amount}")

    def _cost(self, entry: Entry) -> tuple[float, int]:
        strain = self._gauge.strain(self._gauge.of_entry(entry))
        return (strain, 0) if strain > 1 else (1, keyed(self._keypad, entry).total)

    def _entry(
        self, loop: Loop, updates: list[tuple[Node, Node]], own: frozenset[Node], early: int
    ) -> Entry:
        """`own` get statements too; if `early`, before any variable is stored."""
        steps = [step for _, step in updates]
        order = list(postorder(steps))
        late: set[Node] = set()
        for node in order:
            if (node in steps and node.args) or not late.isdisjoint(node.args):
                late.add(node)
        work: list[tuple[Node | None, Node]] = []
        done = {node for node in order if early and node in own and node not in late}
        work += [(None, node) for node in order if node in done]
        for slot, step in updates:
            inner = [n for n in postorder([step], skip=done) if n in own]
            work += [*((None, node) for node in inner), (slot, step)]
            done.update(inner, [step] if step.args else [])
        return Entry(tuple(self._statements(loop, work)), loop.times)

    def _statements(self, loop: Loop, work: list[tuple[Node | None, Node]]) -> Iterator[Statement]:
        graph = self._graph
        marks: dict[Node, Node] = {}  # stand for the values so far until their places are known
        nodes = []
        for index, (_, node) in enumerate(work):
            nodes.append(replaced(graph, node, marks))
            if node.args:
                marks.setdefault(node, graph.variable(f"#value{index}"))
        reads = [variables_read(node) for node in nodes]
        places: dict[Node, Node] = {}
        copies = []
        ans = graph.variable(ANS)
        for index, (slot, _) in enumerate(work):
            mark, later = graph.variable(f"#value{index}"), set().union(*reads[index + 1 :])
            previous = {graph.variable(f"#value{index - 1}"): ans} if index else {}
            node = replaced(graph, nodes[index], places | previous)
            if slot is None:
                target = mark if any(mark.text in each for each in reads[index + 2 :]) else ans
            elif slot.text in later:  # its old value is still wanted
                target = mark
                copies.append(Statement(slot.text, mark, True, loop.span))
            else:
                target = places[mark] = slot
            yield Statement(target.text, node, True, loop.span)
        yield from copies


def _spelling(entry: Entry) -> list[tuple[str, int]]:
    """An order that does not depend on hashes, so that ties fall the same way each time."""
    return [(each.target or "", each.node.age) for each in entry.statements]


def _needed(loop: Loop, wanted: Collection[Node]) -> list[Carried]:
    """Those that give the wanted values, and those that they read."""
    givers = {each.last: each for each in reversed(loop.carried) if each.last in wanted}
    needed = set(givers.values())
    while True:
        uses = 0
        for each in needed:
            uses |= each.step.uses
        more = {each for each in loop.carried if each.slot.uses & uses} - needed
        if not more:
            return [each for each in loop.carried if each in needed]
        needed |= more


def _steady_parts(steps: Sequence[Node], changing: int, size: int) -> list[Node]:
    """The largest parts that no pass changes, if they are worth a variable or read `ans`."""
    parts: dict[Node, None] = {}
    seen, stack = set(), list(steps)
    while stack:
        node = stack.pop()
        if node.uses & changing:
            if node not in seen:
                seen.add(node)
                stack += node.args
        elif node.uses & (USES_ANS | USES_FORM) or (node.uses and node.size > size):
            parts[node] = None
    return list(parts)


def _worth_a_statement(operations: Sequence[Node], steps: Sequence[Node]) -> list[Node]:
    """Shared values, and the operands of each store: with those done, the order is freer."""
    operands = [arg for node in operations for arg in node.args]
    outermost = {arg for step in steps for arg in step.args}
    chosen = [
        node
        for node in operations
        if node.size > 3 and (operands.count(node) > 1 or node in outermost) and node not in steps
    ]
    return sorted(chosen, key=lambda node: -node.size)[:_MOST_CHOICES]
