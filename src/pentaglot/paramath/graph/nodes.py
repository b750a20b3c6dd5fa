"""The hash-consed expression graph: equal expressions are one node, however often they occur.

Graphs can be far deeper than Python's stack, so every walk over one is a loop.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from fractions import Fraction

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.source import Span
from pentaglot.paramath.graph.numbers import Constant, number_text
from pentaglot.paramath.limits import MAX_NODES, PastLimit

ANS = "ans"
CONSTANTS = {"pi": math.pi, "euler": math.e}
ARITHMETIC = frozenset(("+", "-", "*", "/", "**", "neg"))
TRIGONOMETRY = frozenset(("sin", "cos", "tan", "arcsin", "arccos", "arctan"))
KEYS = ARITHMETIC | TRIGONOMETRY | {"abs", "ln", "log"}

# The bits of `Node.uses`. Each variable gets a higher one.
USES_FORM = 1  # an operation that no calculator key does
USES_UNKNOWN = 2  # the value of Python that was not run
USES_ANS = 4

_HUGE = 1 << 60


class Node:
    """An operation on `args`, or a leaf: a `number`, `constant`, `variable` or `unknown`."""

    __slots__ = ("age", "args", "op", "size", "span", "text", "uses", "value")

    def __init__(
        self, op: str, args: tuple["Node", ...], text: str, uses: int, size: int, age: int
    ) -> None:
        self.op = op
        self.args = args
        self.text = text  # of a leaf
        self.uses = uses
        self.size = size  # about the keys to press, with nothing shared
        self.age = age  # when the program first computed it
        self.value: Constant | None = None
        self.span: Span | None = None

    @property
    def magnitude(self) -> float:
        """Of a constant; 0 for anything else."""
        return math.fabs(self.value or 0)

    @property
    def awaits_python(self) -> bool:
        """Whether it would be a constant, had `:=` been run."""
        return self.uses & ~USES_FORM == USES_UNKNOWN

    def __repr__(self) -> str:
        return f"Node({self.text or self.op})"


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[object, Node] = {}
        self._numbers: dict[Constant, Node] = {}
        self._bits = {ANS: USES_ANS}
        self.age: int | None = None  # while set, new nodes take this age

    def __len__(self) -> int:
        return len(self._nodes)

    def node(self, op: str, *args: Node) -> Node:
        key = (op, args)
        node = self._nodes.get(key)
        if node is None:
            uses = 0 if op in KEYS else USES_FORM
            size = 1 if op in ARITHMETIC else 2
            for arg in args:
                uses |= arg.uses
                size += arg.size
            node = self._add(key, op, args, "", uses, size if size < _HUGE else _HUGE)
        return node

    def number(self, value: Constant) -> Node:
        """The shortest expression for a constant: a number, its negation or a fraction."""
        node = self._numbers.get(value)
        if node is None:
            if value < 0:
                node = self.node("neg", self.number(-value))
            else:
                text = number_text(value)
                node = self._fraction(value, text) or self.literal(text, value)
            node.value = value
            self._numbers[value] = node
        return node

    def literal(self, text: str, value: Constant) -> Node:
        """A number that is written as `text`."""
        # Long constants can differ in digits that their text leaves out.
        key = (text, value)
        node = self._nodes.get(key) or self._add(key, "number", (), text, 0, len(text))
        node.value = value
        return node

    def constant(self, name: str) -> Node:
        node = self._leaf("constant", name, 0)
        node.value = CONSTANTS[name]
        return node

    def variable(self, name: str, version: int = 0) -> Node:
        """What the variable holds after `version` stores to it."""
        return self._leaf("variable", name, self.bit(name), version)

    def unknown(self, name: str) -> Node:
        return self._leaf("unknown", name, USES_UNKNOWN)

    def bit(self, variable: str) -> int:
        return self._bits.get(variable) or self._bits.setdefault(
            variable, USES_ANS << len(self._bits)
        )

    def _fraction(self, value: Constant, decimal: str) -> Node | None:
        if type(value) is not Fraction or len(decimal) <= max(8, len(str(value))):
            return None
        return self.node("/", self.number(value.numerator), self.number(value.denominator))

    def _leaf(self, op: str, name: str, uses: int, version: int = 0) -> Node:
        key = (op, name, version)
        return self._nodes.get(key) or self._add(key, op, (), name, uses, 1)

    def _add(
        self, key: object, op: str, args: tuple[Node, ...], text: str, uses: int, size: int
    ) -> Node:
        count = len(self._nodes)
        if count >= MAX_NODES:
            message = f"the program computes more than the limit of {MAX_NODES:,} distinct values"
            raise PastLimit(Diagnostic(message))
        node = self._nodes[key] = Node(op, args, text, uses, size, self.age or count)
        return node


def postorder(roots: Iterable[Node], skip: Container[Node] = ()) -> Iterator[Node]:
    """Each node once, operands first, leaving out `skip` and what only that leads to."""
    seen: set[Node] = set()
    for root in roots:
        stack = [(root, False)]
        while stack:
            node, finished = stack.pop()
            if finished:
                yield node
            elif node not in seen and node not in skip:
                seen.add(node)
                stack.append((node, True))
                stack += [(arg, False) for arg in reversed(node.args)]


def replaced(graph: Graph, root: Node, changes: Mapping[Node, Node]) -> Node:
    """`root`, with each of the nodes in `changes` exchanged and nothing simplified."""
    done: dict[Node, Node] = {}
    for node in postorder([root], skip=changes):
        args = tuple([changes.get(arg) or done[arg] for arg in node.args])
        done[node] = node if args == node.args else graph.node(node.op, *args)
        done[node].span = done[node].span or node.span
    return changes.get(root) or done[root]


class Rewriter:
    """Translates expressions while the variables that they read are being stored to.

    A substitution stands for its text, so it means something new after a store to one of its
    variables. Translations are remembered by the variables they read, and a store forgets
    only those that it changes.
    """

    def __init__(
        self, graph: Graph, rebuild: Callable[[Node, list[Node]], Node], triggers: int = 0
    ) -> None:
        self._graph = graph
        self._rebuild = rebuild
        self._triggers = triggers  # a node that uses none of these stays as it is
        self._stored: dict[str, Node] = {}
        self._memos: dict[int, dict[Node, Node]] = {}
        self._memoised = 0  # the bits of every key of `_memos`

    def store(self, variable: str, value: Node) -> None:
        bit = self._graph.bit(variable)
        self._stored[variable] = value
        self._triggers |= bit
        if bit & self._memoised:
            self._memos = {uses: memo for uses, memo in self._memos.items() if not uses & bit}
            self._memoised &= ~bit

    def __call__(self, root: Node) -> Node:
        if not root.uses & self._triggers:
            return root
        stack = [root]
        while stack:
            node = stack[-1]
            if self._known(node):
                stack.pop()
            elif waiting := [arg for arg in node.args if not self._known(arg)]:
                stack += reversed(waiting)
            else:
                result = self._rebuild(node, [self._known(arg) or arg for arg in node.args])
                self._memos.setdefault(node.uses, {})[node] = result
                self._memoised |= node.uses
        return self._known(root) or root

    def _known(self, node: Node) -> Node | None:
        if not node.uses & self._triggers:
            return node
        if not node.args:
            return self._stored[node.text]
        memo = self._memos.get(node.uses)
        return memo.get(node) if memo else None
