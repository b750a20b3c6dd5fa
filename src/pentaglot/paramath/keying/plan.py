"""The steps for a model put together: loops, guards, forms, lines, and the best way of several."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Span
from pentaglot.paramath.calculator.lower import is_only_shown, tied, with_guards
from pentaglot.paramath.calculator.notation import Notation
from pentaglot.paramath.calculator.schedule import schedule
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.expansion.loops import Loop
from pentaglot.paramath.graph.guards import Reach
from pentaglot.paramath.graph.nodes import Graph, Node, postorder
from pentaglot.paramath.graph.operations import ROUNDINGS
from pentaglot.paramath.graph.templates import filled
from pentaglot.paramath.keying.bodies import Arranger
from pentaglot.paramath.keying.entries import (
    Entry,
    Statement,
    renamed,
    through_ans,
    with_repeats_joined,
)
from pentaglot.paramath.keying.forms import can_use_rnd
from pentaglot.paramath.keying.keypad import Keypad, ModelGauge
from pentaglot.paramath.keying.presses import Presses, all_keyed
from pentaglot.paramath.keying.rolling import OutOfVariables, Roller, Stretch
from pentaglot.paramath.keying.translate import Translator, rounded_to_places
from pentaglot.paramath.keying.variables import Variables
from pentaglot.paramath.limits import MAX_NESTING, PastLimit

_SMALL_PROGRAM = 200  # values; up to here, writing its loops out may take fewer presses


class Plan(NamedTuple):
    entries: list[Entry]
    presses: list[Presses]
    unrolled: dict[Span, str]  # the loops that are written out, and why

    @property
    def total(self) -> int:
        return sum(each.total for each in self.presses)


def _shortest(attempts: Iterable[Callable[[], Plan]]) -> Plan:
    """Raises the first failure if none succeeds."""
    plans, failures = [], []
    for attempt in attempts:
        try:
            plans.append(attempt())
        except PastLimit:
            raise
        except PentaglotError as failure:
            failures.append(failure)
    if not plans:
        raise failures[0]
    return min(plans, key=lambda plan: plan.total)


class Planner:
    def __init__(
        self,
        graph: Graph,
        results: Sequence[Result],
        loops: Sequence[Loop],
        variables: Variables,
        gauge: ModelGauge,
        reach: Reach,
    ) -> None:
        self._reach = reach
        self._graph = graph
        self._results = results
        self._loops = loops
        self._variables = variables
        self._gauge = gauge
        self._keypad: Keypad = gauge.keypad
        self._nodes = list(postorder(result.node for result in results))

    def plan(self, may_use_rnd: bool) -> Plan:
        """`Rnd` needs a change of mode, which only a list of presses can show."""
        modes: list[int | None] = [None]
        rounds = any(node.op in ROUNDINGS for node in self._nodes)
        if may_use_rnd and rounds and can_use_rnd(self._keypad.model):
            modes += sorted({rounded_to_places(node) or 0 for node in self._nodes})
        return _shortest(partial(self._plan_with, places) for places in modes)

    def _plan_with(self, places: int | None) -> Plan:
        graph, spare = self._graph, self._variables.spare
        translate = Translator(graph, self._keypad.model, places)
        arranger = Arranger(graph, self._keypad, self._gauge, translate)
        roller = Roller(graph, self._results, self._loops, arranger)

        may_carry = len(self._results) > 1 and len(self._nodes) <= _SMALL_PROGRAM

        def planned(pieces: Sequence[Stretch | Entry], unrolled: dict[Span, str]) -> Plan:
            def keyed(thrifty: bool) -> Plan:
                entries = self._entries(pieces, translate, thrifty)
                return Plan(entries, list(all_keyed(self._keypad, entries, places or 0)), unrolled)

            return _shortest(partial(keyed, thrifty) for thrifty in sorted({False, may_carry}))

        whole = [Stretch(list(self._results), False, spare)]
        if not roller.rolls_any:
            return planned(whole, roller.misfits)
        try:
            rolled = planned(list(roller.pieces(spare)), roller.misfits)
        except OutOfVariables as lack:
            return planned(whole, {lack.span: "too few variables are free for it"})
        except PentaglotError:
            return planned(whole, {self._loops[-1].span: "too few variables are free around it"})
        if len(self._nodes) <= _SMALL_PROGRAM:
            with suppress(PentaglotError):
                return min(rolled, planned(whole, {}), key=lambda plan: plan.total)
        return rolled

    def _entries(
        self, pieces: Sequence[Stretch | Entry], translate: Translator, thrifty: bool
    ) -> list[Entry]:
        entries: list[Entry] = []
        for piece in pieces:
            entries += (
                [piece] if isinstance(piece, Entry) else self._scheduled(piece, translate, thrifty)
            )
        entries = through_ans(self._graph, with_repeats_joined(entries, self._gauge.fits))
        if self._variables.stand_ins:
            entries = [renamed(self._graph, each, self._variables.stand_ins) for each in entries]
        for entry in entries:
            self._check(entry)
        return entries

    def _scheduled(self, stretch: Stretch, translate: Translator, thrifty: bool) -> Iterator[Entry]:
        if not stretch.results:
            return
        graph = self._graph
        results = with_guards(graph, stretch.results, self._reach, angles_are_limited=True)
        roots = [result.node for result in results]
        kept = [root for index, root in enumerate(roots) if not is_only_shown(results, index)]
        try:
            nodes = translate(roots, kept)
        except PastLimit as fault:
            raise fault.located(results[-1].span) from None
        results = [each._replace(node=node) for each, node in zip(results, nodes, strict=True)]
        for line in schedule(
            tied(graph, results), lambda _: stretch.spare, Notation(), self._gauge, thrifty
        ):
            with recursion_room(4 * MAX_NESTING):
                node = filled(graph, line.text, {})
            yield Entry((Statement(line.target, node, line.hidden or stretch.hidden, line.span),))

    def _check(self, entry: Entry) -> None:
        model, span = self._keypad.model, entry.statements[0].span
        if not self._gauge.fits(entry):
            goal, amount = self._gauge.goal(self._gauge.of_entry(entry))
            raise error(f"cannot split this result {goal}: one of its steps has {amount}", span)
        largest = model.largest_exponent
        for node in postorder(each.node for each in entry.statements):
            if _is_beyond(node, largest):
                raise error(
                    f"{node.text} is outside the {model.title}'s range of 1e-{largest} to "
                    f"9.99e{largest}",
                    span,
                )


def _is_beyond(node: Node, largest_exponent: int) -> bool:
    return (
        node.op == "number"
        and node.value != 0
        and abs(Decimal(node.text).adjusted()) > largest_exponent
    )
