"""Makes `if` guard its branches, although a calculator computes both.

An operation that can fail gets a harmless operand whenever its branch is not taken: a divisor
becomes 1, a radicand 0. One that is computed anyway, as in the condition, is left alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import Enum
from itertools import count
from typing import NamedTuple

from pentaglot.paramath.graph.nodes import USES_FORM, Graph, Node, postorder
from pentaglot.paramath.graph.operations import COMPARISONS, ROUNDINGS, SHARPEST, is_sharp
from pentaglot.paramath.graph.simplify import tidy
from pentaglot.paramath.limits import MAX_GUARDED

_NEVER_NEGATIVE = COMPARISONS | {"abs", "sqrt", "max0", "frac", "arccos"}
_COPIES = 20  # of the graph, after which a value that many branches share goes unguarded


class Reach(Enum):
    """How far a condition guards. Each takes fewer variables than the one before."""

    NESTED = ""
    OWN = "an `if` within another is guarded only by its own condition"
    NONE = "no `if` is guarded"


class _Risk(NamedTuple):
    operand: int
    harmless: int  # a value at which it cannot fail
    of_size: bool = False  # it fails only for a few operands, or for huge ones


def zero_test(condition: Node) -> Node | None:
    """The value that a sharp `==` or `!=` compares with 0."""
    if condition.op not in ("==", "!=", "=0") or not is_sharp(condition.args[-1].magnitude):
        return None
    others = [each for each in condition.args[:-1] if each.value != 0]
    return others[0] if len(others) == 1 else None


def kept_from_zero(node: Node) -> Node | None:
    """The `q` of `q + (q == 0)` or `if(q == 0, 1, q)`: a divisor that guards itself."""
    if node.op == "+":
        for value, test in (node.args, node.args[::-1]):
            if test.op != "!=" and zero_test(test) is value:
                return value
    if node.op == "if" and (tested := zero_test(node.args[0])):
        at_zero, otherwise = node.args[:0:-1] if node.args[0].op == "!=" else node.args[1:]
        if otherwise is tested and at_zero.value:
            return tested
    return None


def _chooses(node: Node) -> bool:
    """Whether it is an `if` that may leave a branch out."""
    return node.op == "if" and node.args[0].value in (None, 0, 1)


class Risks:
    """`sure[node]` has a bit for each risky operation that computing `node` is sure to reach."""

    def __init__(self, roots: Iterable[Node], angles_are_limited: bool) -> None:
        self._angles_are_limited = angles_are_limited
        self._signs: dict[Node, int] = {}  # 1 for positive, 0 for never negative
        self.conditions: set[Node] = set()  # exactly 0 or 1
        self.of: dict[Node, _Risk] = {}
        self.sure: dict[Node, int] = {}
        self.unsure: set[Node] = set()  # with a risk in just one branch, somewhere
        nodes = list(postorder(roots))
        for node in nodes:
            self._classify(node)
        watched = set(list(self.of)[-MAX_GUARDED:])
        bits = (1 << index for index in count())
        for node in nodes:
            masks, is_risky = [self.sure[arg] for arg in node.args], node in watched
            if _chooses(node):
                # Such an `if` is a risk itself: its own condition may not be guard enough.
                if is_risky := masks[1] | masks[0] != masks[2] | masks[0]:
                    self.unsure.add(node)
                masks[1:] = [masks[1] & masks[2]]
            sure = next(bits) if is_risky else 0
            for mask in filter(None, masks):
                sure = sure | mask if sure else mask
            self.sure[node] = sure
            if not self.unsure.isdisjoint(node.args):
                self.unsure.add(node)

    def _classify(self, node: Node) -> None:
        if node.value is not None:
            if node.value >= 0:
                self._signs[node] = int(node.value > 0)
            if node.value in (0, 1):
                self.conditions.add(node)
        elif node.args:
            if (sign := self._sign(node)) >= 0:
                self._signs[node] = sign
            if node.op in ("*", "!", "if") and self.conditions.issuperset(node.args):
                self.conditions.add(node)
            if node.op in COMPARISONS and is_sharp(node.args[-1].magnitude):
                self.conditions.add(node)
            if (risk := self._risk(node)) and node.args[risk.operand].value is None:
                self.of[node] = risk

    def _sign(self, node: Node) -> int:
        signs = [self._signs.get(arg, -1) for arg in node.args]
        if node.op == "+":
            return max(signs) if min(signs) >= 0 else -1
        if node.op == "max":
            return max(signs)
        if node.op in ("*", "/"):
            return max(min(signs), 0 if node.args[0] is node.args[1] else -1)
        if node.op == "**":
            exponent = node.args[1].value
            return max(signs[0], 0 if isinstance(exponent, int) and exponent % 2 == 0 else -1)
        return max(signs[0] if node.op == "sqrt" else 0, 0) if node.op in _NEVER_NEGATIVE else -1

    def _risk(self, node: Node) -> _Risk | None:
        op, first = node.op, self._signs.get(node.args[0], -1)
        if op in ("/", "mod") and node.args[1].value is None:
            is_safe = self._signs.get(node.args[1]) or kept_from_zero(node.args[1])
            return None if is_safe else _Risk(1, 1)
        if op == "**":
            exponent = node.args[1].value
            if first == 1:
                return _Risk(1, 0, of_size=True)
            if exponent is None:
                return _Risk(0, 1) if node.args[0].value is None else _Risk(1, 1)
            if exponent < 0:
                return _Risk(0, 1)
            return None if isinstance(exponent, int) or first == 0 else _Risk(0, 0)
        if op in ("ln", "log"):
            return None if first == 1 else _Risk(0, 1)
        if op in ("arcsin", "arccos") or (op == "sqrt" and first < 0):
            return _Risk(0, 0)
        if op == "tan" or (self._angles_are_limited and op in ("sin", "cos", *ROUNDINGS)):
            return _Risk(0, 0, of_size=True)
        return None


class _Branch:
    """Where a value is computed: within one side of each of some conditions."""

    def __init__(
        self, sure: int, outer: _Branch | None = None, condition: Node | None = None, side: int = 1
    ) -> None:
        self.sure: int = sure | (outer.sure if outer else 0)
        self.outer = outer
        self.condition = condition
        self.side = side  # the condition's value when this is the only branch taken
        self.taken: Node | None = None  # 1 or 0
        self.done: dict[Node, Node] = {}
        self.inner: dict[tuple[Node, int], _Branch] = {}


def has_branches(roots: Iterable[Node]) -> bool:
    seen, stack = set(), list(roots)
    while stack:
        node = stack.pop()
        if node.uses & USES_FORM and node not in seen:
            if node.op == "if":
                return True
            seen.add(node)
            stack += node.args
    return False


def guarded(
    graph: Graph, runs: Sequence[Sequence[Node]], reach: Reach, angles_are_limited: bool
) -> list[Node]:
    """Each root, guarded. No variable changes within a run of roots."""
    roots = [root for run in runs for root in run]
    if reach is Reach.NONE or not has_branches(roots):
        return roots
    guard = _Guard(graph, Risks(roots, angles_are_limited), reach)
    try:
        return [each for run in runs for each in guard.run(run)]
    finally:
        graph.age = None


class _Guard:
    def __init__(self, graph: Graph, risks: Risks, reach: Reach) -> None:
        self._reach = reach
        self._graph = graph
        self._risks = risks
        self._one = graph.number(1)
        self._top = _Branch(0)
        self._allowance = 0

    def run(self, roots: Sequence[Node]) -> list[Node]:
        self._top, self._allowance = _Branch(0), _COPIES * len(self._risks.sure)
        return [self._rewritten(root) for root in roots]

    def _rewritten(self, root: Node) -> Node:
        self._top.sure |= self._risks.sure[root]
        stack: list[tuple[Node, _Branch, list[tuple[Node, _Branch]] | None]]
        stack = [(root, self._top, None)]
        while stack:
            node, branch, operands = stack.pop()
            if operands is not None:
                branch.done[node] = self._rebuilt(node, branch, [b.done[n] for n, b in operands])
            elif branch is self._top and node not in self._risks.unsure:
                branch.done[node] = node
            elif node not in branch.done:
                self._allowance -= 1
                operands = [self._placed(node, index, branch) for index in range(len(node.args))]
                stack.append((node, branch, operands))
                # The condition comes off first: its branches' guards are made of it.
                stack += [(arg, place, None) for arg, place in reversed(operands)]
        return self._top.done[root]

    def _placed(self, node: Node, index: int, branch: _Branch) -> tuple[Node, _Branch]:
        """An operand, and the outermost branch in which it is safe."""
        operand = node.args[index]
        sure = self._risks.sure[operand]
        if not sure or self._allowance < 0 or (self._reach is Reach.OWN and _chooses(operand)):
            return operand, self._top
        if _chooses(node) and index and sure & ~branch.sure:
            inner = _Branch(sure, branch, node.args[0], 2 - index)
            return operand, branch.inner.setdefault((node, index), inner)
        while branch.outer and not sure & ~branch.outer.sure:
            branch = branch.outer
        return operand, branch

    def _rebuilt(self, node: Node, branch: _Branch, args: list[Node]) -> Node:
        self._graph.age = node.age
        risk = self._risks.of.get(node)
        if risk and branch.outer:
            taken, operand = self._taken(branch), args[risk.operand]
            # A size is guarded only against a condition that could be about it.
            if not risk.of_size or operand.uses & taken.uses & ~USES_FORM:
                if not _is_zero_unless_taken(node.args[risk.operand], branch):
                    operand = self._apply("*", operand, taken)
                if risk.harmless:
                    operand = self._apply("+", operand, self._opposite(taken))
                args[risk.operand] = operand
        rebuilt = self._graph.node(node.op, *args) if args else node
        rebuilt.span = rebuilt.span or node.span
        return rebuilt

    def _taken(self, innermost: _Branch) -> Node:
        chain, branch = [], innermost
        while branch.outer and branch.taken is None:
            chain.append(branch)
            branch = branch.outer
        taken = branch.taken or self._one
        for branch in reversed(chain):
            taken = branch.taken = self._apply("*", taken, self._own_condition(branch))
        return taken

    def _own_condition(self, branch: _Branch) -> Node:
        condition, place = branch.condition, branch.outer
        assert condition and place
        while condition not in place.done and place.outer:
            place = place.outer
        value = place.done[condition]
        if condition in self._risks.conditions:
            return value if branch.side else self._opposite(value)
        # Any other condition blends the branches, and leaves one out only at exactly 0 or 1.
        other_side, epsilon = self._graph.number(1 - branch.side), self._graph.number(SHARPEST)
        return self._opposite(self._graph.node("==", value, other_side, epsilon))

    def _opposite(self, condition: Node) -> Node:
        if condition.op == "-" and condition.args[0] is self._one:
            return condition.args[1]
        return self._apply("-", self._one, condition)

    def _apply(self, op: str, *args: Node) -> Node:
        return tidy(self._graph, op, args)


def _is_zero_unless_taken(operand: Node, branch: _Branch) -> bool:
    condition = branch.condition
    assert condition and branch.outer
    if branch.outer.outer or condition.op not in (("!=",) if branch.side else ("==", "=0")):
        return False
    compared = set(condition.args[:-1])
    if operand.op == "-" and set(operand.args) == compared:
        return True
    return {each for each in compared if each.value != 0} == {operand}
