"""Constant folding and algebraic identities, applied as each node is made."""

from fractions import Fraction

from pentaglot.paramath.graph.maths import SCALARS
from pentaglot.paramath.graph.nodes import KEYS, Graph, Node
from pentaglot.paramath.graph.numbers import CALCULATOR_DIGITS, Constant, normalised, power, settled
from pentaglot.paramath.graph.operations import OPERATIONS, gap, why_undefined

_SUMS = ("+", "-")
_PRODUCTS = ("*", "/")
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_SHORT_NUMBER = 8  # keys; a constant this short is always written as a number


class Undefined(Exception):
    """An operation has no value, whatever the variables hold."""


def build(graph: Graph, op: str, args: tuple[Node, ...], simplify: bool) -> Node:
    """The node for an operation in a program. It has a `value` if its operands do."""
    if op == "exp":
        op, args = "**", (graph.constant("euler"), *args)
    if op in ("/", "mod") and args[1].value == 0:
        raise Undefined("division by zero")
    for arg in args:
        if arg.value is None:
            return _simplified(graph, op, args) if simplify else graph.node(op, *args)
    value = _fold(op, [arg.value for arg in args if arg.value is not None])
    if not simplify:
        node = graph.node(op, *args)
    else:
        node = graph.number(value)
        if op == "sqrt":
            op, args = "**", (args[0], graph.number(Fraction(1, 2)))
        # `4 * pi` and `2 ** 0.5` are shorter than their digits, and lose none.
        if node.size > _SHORT_NUMBER and op in KEYS and not _is_calculator_integer(value):
            node = min(node, _simplified(graph, op, args), key=lambda each: each.size)
    if node.value is None:
        node.value = value
    return node


def _is_calculator_integer(value: Constant) -> bool:
    return isinstance(value, int) and abs(value) < 10**CALCULATOR_DIGITS


def _fold(op: str, values: list[Constant]) -> Constant:
    operation = OPERATIONS[op]
    try:
        if op == "**":
            return normalised(settled(power(*values)))
        if op in _SUMS and gap(SCALARS, values[0], values[1] * (-1 if op == "+" else 1)) == 0:
            return 0  # as `sin(pi / 4) - cos(pi / 4)` is
        if op == "/" and isinstance(values[0], int):
            values[0] = Fraction(values[0])
        elif operation.takes_epsilon:
            values[-1] = float(values[-1])
        return normalised(settled(operation.value(SCALARS, *values)))
    except (ArithmeticError, ValueError):
        raise Undefined(why_undefined(op, values)) from None


def _simplified(graph: Graph, op: str, args: tuple[Node, ...]) -> Node:
    if op in KEYS:
        return (len(args) == 2 and _merged(graph, op, *args)) or tidy(graph, op, args)
    first = args[0]
    if op == "if" and (first.value in (0, 1) or args[1] is args[2]):
        return args[1] if first.value == 1 else args[2]
    if op == "!" and first.op in _OPPOSITES:
        return graph.node(_OPPOSITES[first.op], *first.args)
    if op in ("max", "min"):
        if first is args[1]:
            return first
        if 0 in (first.value, args[1].value):
            return graph.node(f"{op}0", args[1] if first.value == 0 else first)
    return graph.node(op, *args)


def _merged(graph: Graph, op: str, a: Node, b: Node) -> Node | None:
    """Brings together the constants of `x + 1 + 2` or `2 * x * 3`."""
    if op in ("+", "*") and not is_modest(b):
        a, b = b, a
    if not (a.op in _SUMS and op in _SUMS) and not a.op == op == "*":
        return None
    rest, inner = a.args
    if a.op != "-" and not is_modest(inner):
        rest, inner = inner, rest
    first, second = inner.value, b.value
    if first is None or second is None or not (is_modest(inner) and is_modest(b)):
        return None
    if op == "*":
        return tidy(graph, "*", (graph.number(normalised(first * second)), rest))
    total = (first if a.op == "+" else -first) + (second if op == "+" else -second)
    return tidy(graph, "+", (rest, graph.number(normalised(total))))


def is_modest(node: Node) -> bool:
    """Whether it is a short, exact constant that is safe to move."""
    exact = not isinstance(node.value, float) and node.size <= _SHORT_NUMBER
    return exact and not is_extreme(node) and node.magnitude > 0


def is_extreme(node: Node) -> bool:
    """Whether it is a constant like epsilon or 1e9, which may be there for the way it rounds."""
    return 0 < node.magnitude <= 1e-6 or node.magnitude >= 1e6


def tidy(graph: Graph, op: str, args: tuple[Node, ...]) -> Node:
    """Applies the identities that change no rounding, so calculator forms survive them."""
    a = args[0]
    if len(args) == 2:
        b = args[1]
        shorter = _sum(graph, op, a, b) if op in _SUMS else _product(graph, op, a, b)
        return shorter or graph.node(op, a, b)
    if op == "neg" and (a.op == "neg" or a.value == 0):
        return a.args[0] if a.op == "neg" else a
    if op == "abs" and a.op in ("neg", "abs"):
        return graph.node("abs", a.args[0])
    return graph.node(op, a)


def _sum(graph: Graph, op: str, a: Node, b: Node) -> Node | None:
    if b.value == 0:
        return a
    if a.value == 0:
        return b if op == "+" else tidy(graph, "neg", (b,))
    if b.op == "neg":
        return graph.node("-" if op == "+" else "+", a, b.args[0])
    if op == "-":
        return graph.number(0) if a is b else None
    # Swapping drops the brackets of `a + (b + c)`; regrouping would round differently.
    return graph.node("+", b, a) if b.op in _SUMS and a.op not in _SUMS else None


def _product(graph: Graph, op: str, a: Node, b: Node) -> Node | None:
    if b.value == 1:
        return a
    if op == "**":
        return graph.number(1) if b.value == 0 or a.value == 1 else None
    if b.value == -1:
        return tidy(graph, "neg", (a,))
    if op == "/":
        return None
    if a.value == 0 or b.value == 0:
        return graph.number(0)
    if a.value in (1, -1):
        return b if a.value == 1 else tidy(graph, "neg", (b,))
    swap = (b.op in _PRODUCTS or b.op == "neg") and a.op not in _PRODUCTS and a.op != "neg"
    return graph.node("*", b, a) if swap else None
