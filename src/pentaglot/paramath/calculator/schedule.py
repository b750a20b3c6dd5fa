"""Turns results into lines: register allocation over `ans` and the spare variables.

Each result is walked operands first. A value gets a line of its own if sharing it saves keys,
if its line would be too long, or if that frees variables. Every line lands in `ans`; when the
next line would overwrite a value that is still wanted, that value moves to a spare variable,
which for a hidden line costs only a change of its target. With no variable free, either the
value cheapest to recompute is forgotten or the new one is written out in place.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.source import Span
from pentaglot.paramath.calculator.gauge import Gauge, Load
from pentaglot.paramath.calculator.lower import Lowered
from pentaglot.paramath.calculator.notation import Notation
from pentaglot.paramath.calculator.registers import Memory
from pentaglot.paramath.graph.nodes import ANS, USES_ANS, Node
from pentaglot.paramath.limits import (
    MAX_OUTPUT_CHARACTERS,
    RECOMPUTE_ALLOWANCE,
    RECOMPUTE_FACTOR,
)

# Sizes are in keys, as `Node.size` counts them.
_LINE_COST = 2
_BORROWING_COST = 3
_WORTH_REUSING = 5  # from `ans`, where the last result left it
_WORTH_CARRYING = 24  # in a variable, from one result to a later one
_LONG_LINE = 400
_DEEP_LINE = 60  # operations within operations; parsers and calculators both have stacks
_SHORT_CHAIN = 200
_UNMEASURED = Load()


class Line(NamedTuple):
    """One entry on the calculator. Its value goes to `ans`, and to `target` if it has one."""

    target: str | None
    text: str
    hidden: bool  # a step that the compiler added, not a `return`
    span: Span


class Strategy(NamedTuple):
    share: bool = True
    largest_first: bool = False
    worth_carrying: int = _WORTH_CARRYING


@dataclass(slots=True)
class _Operand:
    """A part of a line that has not been written yet."""

    node: Node
    keys: int
    load: Load
    depth: int
    reads: dict[Node, int]  # the held values in it, and how often


class _NoRoom(PentaglotError):
    """One strategy has failed, where another may not."""


def schedule(
    results: Sequence[Lowered],
    spare: Callable[[Sequence[str]], Sequence[str]],
    notation: Notation,
    gauge: Gauge | None,
    thrifty: bool = False,
) -> list[Line]:
    """`spare` picks the variables that may be borrowed out of those declared, best first.

    If `thrifty`, even short values are kept from one result for the next.
    """
    first = Strategy(worth_carrying=_WORTH_REUSING) if thrifty else Strategy()
    strategies = [first, first._replace(largest_first=True)]
    if gauge is not None:
        strategies.append(Strategy(share=False, largest_first=True))
    failures = []
    for strategy in strategies:
        try:
            return _Scheduler(results, spare, notation, gauge, strategy).lines()
        except _NoRoom as failure:
            failures.append(failure)
    raise PentaglotError(*failures[0].diagnostics)


class _Scheduler:
    def __init__(
        self,
        results: Sequence[Lowered],
        spare: Callable[[Sequence[str]], Sequence[str]],
        notation: Notation,
        gauge: Gauge | None,
        strategy: Strategy,
    ) -> None:
        self._results = results
        self._spare_of = spare
        self._notation = notation
        self._gauge = gauge
        self._strategy = strategy
        self._memory = Memory(each.node for each in results)
        self._places = self._memory.places
        self._budget = RECOMPUTE_ALLOWANCE + RECOMPUTE_FACTOR * self._memory.work
        self._room = MAX_OUTPUT_CHARACTERS
        self._lines: list[Line] = []
        self._in_ans: Node | None = None  # held there and nowhere else
        self._pinned: Counter[Node] = Counter()  # read by operands that are waiting
        self._local_uses: dict[Node, int] = {}
        self._leaves: dict[Node, _Operand] = {}
        self._measured: Counter[Node] = Counter()  # how often each was fitted into a line
        self._current = results[0].result
        self._share = False

    def lines(self) -> list[Line]:
        for each in self._results:
            self._current, root = each.result, each.node
            self._share = self._strategy.share and each.result.settings.dupe
            if self._places:
                self._forget_unhelpful(root)
            if each.previous is not None and root.uses & USES_ANS:
                self._hold_previous_result(each.previous)
            if root not in self._places and self._needs_planning(root):
                self._write_steps(root)
            self._write_result(root)
        return self._lines

    def _forget_unhelpful(self, root: Node) -> None:
        if not self._share:
            for node in list(self._places):
                self._forget(node)
        elif root in self._places and root.size <= _WORTH_CARRYING:
            self._forget(root)  # a short result reads better written out than as `ans`

    def _hold_previous_result(self, leaf: Node) -> None:
        held = self._in_ans
        if held is not None and (self._is_cheap_to_retype(held) or not self._move_from_ans(held)):
            self._forget(held)
        self._places[leaf], self._in_ans = ANS, leaf

    def _needs_planning(self, root: Node) -> bool:
        """Counts how often the result uses each value, and says if it may take several lines."""
        uses: dict[Node, int] = {}
        repeats = False
        stack = list(root.args) if self._share else []
        while stack:
            node = stack.pop()
            if node in uses:
                uses[node] += 1
                repeats = True
            elif node.args and node not in self._places:
                uses[node] = 1
                stack += node.args
        self._local_uses = uses
        self._memory.work += len(uses)
        return bool(self._gauge) or repeats or (self._share and root.size > _WORTH_CARRYING)

    def _write_steps(self, root: Node) -> None:
        """Writes the hidden lines that come before a result."""
        operands: list[_Operand] = []
        frames = [(root, self._in_order(root))]
        while frames:
            node, waiting = frames[-1]
            if not waiting:
                frames.pop()
                first = len(operands) - len(node.args)
                operand = self._combine(node, operands[first:])
                del operands[first:]
                operands.append(self._step_if_worthwhile(operand) if frames else operand)
                continue
            child = waiting.pop()
            is_second = len(node.args) == 2 and not waiting
            if is_second and child.size > _WORTH_REUSING and child not in self._places:
                operands[-1] = self._step_if_freeing(operands[-1])
            if child in self._places or not child.args:
                operands.append(self._atom(child))
                continue
            frames.append((child, self._in_order(child)))
            self._memory.work += 1
            if self._memory.work > self._budget:
                raise self._too_large()
        self._pinned.clear()
        self._measured.clear()

    def _in_order(self, node: Node) -> list[Node]:
        """The operands, with the one to compute first at the end."""
        if len(node.args) < 2:
            return list(node.args)
        a, b = node.args
        # The order in which a loop made two long chains keeps the fewest values waiting.
        if min(a.size, b.size) > _SHORT_CHAIN and not self._strategy.largest_first:
            return [b, a] if a.age <= b.age else [a, b]
        return [b, a] if a.size >= b.size else [a, b]

    def _atom(self, node: Node) -> _Operand:
        place = self._places.get(node)
        if place is None:
            if node not in self._leaves:
                load = self._gauge.leaf(node) if self._gauge else _UNMEASURED
                self._leaves[node] = _Operand(node, node.size, load, 0, {})
            return self._leaves[node]
        self._pinned[node] += 1
        if self._gauge is None:
            return _Operand(node, 1, _UNMEASURED, 0, {node: 1})
        # A value in `ans` may yet move to a variable with a longer name.
        names = (ANS, *self._spare()) if place == ANS else (place,)
        return _Operand(node, 1, self._gauge.held(names), 0, {node: 1})

    def _combine(self, node: Node, parts: list[_Operand]) -> _Operand:
        if not parts:
            return self._atom(node)
        load = self._fit(node, parts, self._gauge) if self._gauge else _UNMEASURED
        if len(parts) < 2:
            return _Operand(node, parts[0].keys + 2, load, parts[0].depth + 1, parts[0].reads)
        first, second = parts
        reads = first.reads or second.reads
        if first.reads and second.reads:
            reads = dict(first.reads)
            for held, count in second.reads.items():
                reads[held] = reads.get(held, 0) + count
        left, right = parts if first.node is node.args[0] else parts[::-1]
        # A long sum is flat: only a change of operator on the left opens a new level.
        depth = max(left.depth + (left.node.op != node.op), right.depth + 1)
        return _Operand(node, first.keys + second.keys + 1, load, depth, reads)

    def _fit(self, node: Node, parts: list[_Operand], gauge: Gauge) -> Load:
        """Gives operands lines of their own until the operation fits."""
        self._measured[node] += 1
        while True:
            loads = {part.node: part.load for part in sorted(parts, key=lambda part: part.load)}
            load = gauge.operation(node, loads, self._places)
            if gauge.strain(load) <= 1:
                return load
            cuttable = [i for i, part in enumerate(parts) if part.depth]
            if not cuttable:
                raise self._cannot_fit(load, "its shortest step here has {}")
            for index in sorted(cuttable, key=lambda i: -gauge.strain(parts[i].load)):
                if (cut := self._step(parts[index], inf)) is not parts[index]:
                    parts[index] = cut
                    break
            else:
                reason = "no variable is free to hold a part"
                raise self._cannot_fit(load, reason, self._variables_hint())

    def _step_if_worthwhile(self, operand: _Operand) -> _Operand:
        if not self._share:
            return operand
        node = operand.node
        uses = self._memory.wanted[node]
        if uses > 1:
            if node.size <= self._strategy.worth_carrying:
                uses = min(uses, self._local_uses.get(node, uses))
            saved = (uses - 1) * operand.keys
            cost = uses + _LINE_COST + _BORROWING_COST * self._displaces_ans(operand)
            if uses > 1 and saved - cost > self._current.settings.min_savings:
                return self._step(operand, saved)
        if operand.keys > _LONG_LINE or operand.depth > _DEEP_LINE:
            return self._step(operand, _WORTH_CARRYING)
        return operand

    def _displaces_ans(self, operand: _Operand) -> bool:
        """Whether something besides this operand is sure to want the value in `ans`."""
        held = self._in_ans
        return held is not None and operand.reads.get(held, 0) < self._memory.wanted[held]

    def _step_if_freeing(self, operand: _Operand) -> _Operand:
        """Adds up a running total before it ties up one variable for each of its terms."""
        if len(operand.reads) < 2:
            return operand
        wanted = self._memory.wanted
        freed = sum(count >= wanted[held] for held, count in operand.reads.items())
        return self._step(operand, _WORTH_CARRYING) if freed > 1 else operand

    def _step(self, operand: _Operand, benefit: float) -> _Operand:
        """Gives an operand a hidden line, unless making room costs more than `benefit`."""
        node = operand.node
        assert self._memory.wanted[node], "what it reads may have been overwritten"
        if node not in self._places:
            if not self._make_room(operand, benefit):
                return operand
            self._write(node, ANS, hidden=True)
            self._memory.hold(node, ANS)
            self._overwrite_ans(node)
            # A waiting operand that was fitted with this written out now reads it instead.
            self._pinned[node] += self._measured[node] > 1
        self._pinned.subtract(operand.reads)
        return self._atom(node)

    def _make_room(self, operand: _Operand, benefit: float) -> bool:
        """Moves the value in `ans` if it must outlive the next line. False if it cannot."""
        held, memory = self._in_ans, self._memory
        if held is None or held is operand.node:
            return True
        awaited = self._pinned[held] > operand.reads.get(held, 0)
        if not (awaited or self._displaces_ans(operand) or memory.outlives(held, operand.node)):
            return True
        if not awaited and self._is_cheap_to_retype(held) and not self._lines[-1].hidden:
            return True
        if self._move_from_ans(held):
            return True
        spare = self._spare()
        victims = [n for n, place in self._places.items() if place in spare and not self._pinned[n]]
        cheapest, victim = benefit, None
        for candidate in victims if awaited else [held, *victims]:
            cost = memory.cost_of_forgetting(candidate, min(cheapest, self._budget))
            if cost < cheapest:
                cheapest, victim = cost, candidate
        if victim is not None and victim is not held:
            self._forget(victim)
            self._move_from_ans(held)
        return victim is not None

    def _write_result(self, root: Node) -> None:
        memory, target = self._memory, self._current.target
        held = self._in_ans
        worth_keeping = held and held is not root and not self._is_cheap_to_retype(held)
        if held and worth_keeping and (root in self._places or memory.outlives(held, root)):
            self._move_from_ans(held)
        self._write(root, target, hidden=False)
        reusable = self._share and root.size >= _WORTH_REUSING and memory.wanted.get(root, 0) > 1
        if reusable and root not in self._places:
            memory.hold(root, ANS)
        memory.release((root,))
        if self._places:
            self._overwrite_ans(root)
            for node in [node for node, place in self._places.items() if place == target]:
                if node is not root:
                    self._forget(node)

    def _is_cheap_to_retype(self, held: Node) -> bool:
        return held.size <= self._strategy.worth_carrying and not held.uses & USES_ANS

    def _move_from_ans(self, held: Node) -> bool:
        last = self._lines[-1] if self._lines else None
        place: str | None
        if last is not None and last.target not in (None, ANS) and not last.hidden:
            place = last.target  # `out` has stored it already
        else:
            taken = set(self._places.values())
            place = next((each for each in self._spare() if each not in taken), None)
            if last is not None and place and last.target == ANS:
                self._lines[-1] = last._replace(target=place)
            elif place:
                self._lines.append(Line(place, self._notation.name(ANS), True, self._current.span))
        if place:
            self._places[held], self._in_ans = place, None
        return place is not None

    def _overwrite_ans(self, node: Node) -> None:
        """Notes that the line just written computed `node`."""
        if self._in_ans is not None and self._in_ans is not node:
            self._forget(self._in_ans)
        self._memory.sweep()
        self._in_ans = node if self._places.get(node) == ANS else None

    def _forget(self, node: Node) -> None:
        self._memory.forget(node)
        if node is self._in_ans:
            self._in_ans = None

    def _spare(self) -> Sequence[str]:
        return self._spare_of(self._current.settings.variables)

    def _write(self, node: Node, target: str | None, hidden: bool) -> None:
        if node.size > self._room and not self._share and not self._gauge:
            raise self._too_large()
        text = self._notation.write(node, self._places, self._room)
        if text is None or len(text) > self._room:
            raise self._too_large()
        if self._gauge and self._gauge.strain(load := self._gauge.line(node, text)) > 1:
            raise self._cannot_fit(load, "one of its steps has {}")
        self._room -= len(text)
        self._lines.append(Line(target, text, hidden, self._current.span))

    def _variables_hint(self) -> str:
        remedy = self._gauge.remedy if self._gauge else Gauge.remedy
        return f"{remedy}; spare now: {' '.join(self._spare()) or 'none'}"

    def _cannot_fit(self, load: Load, reason: str, hint: str = "") -> _NoRoom:
        assert self._gauge
        goal, amount = self._gauge.goal(load)
        message = f"cannot split this result {goal}: {reason.format(amount)}"
        return _NoRoom(Diagnostic(message, self._current.span, help=hint))

    def _too_large(self) -> _NoRoom:
        if self._memory.work > self._budget and self._share:
            message = "too few variables are free: recomputing values would pass the limit"
        else:
            message = f"the output would pass the limit of {MAX_OUTPUT_CHARACTERS:,} characters"
        hint = self._variables_hint() if self._share else "`//dupe true` computes each value once"
        return _NoRoom(Diagnostic(message, self._current.span, help=hint))
