"""`diff`: the derivative of an expression, as another expression."""

from collections.abc import Container

from pentaglot.paramath.graph.nodes import Graph, Node, postorder
from pentaglot.paramath.graph.operations import OPERATIONS, SHARPEST, is_sharp
from pentaglot.paramath.graph.simplify import Undefined, build
from pentaglot.paramath.graph.templates import filled

# The terms of each derivative, one for each parameter. `d` is the derivative of that parameter,
# and `value` is the operation itself. Corners get the mean of their two sides, as in `grad`.
_TERMS = {
    "+": ("d", "d"),
    "-": ("d", "-d"),
    "*": ("d * b", "a * d"),
    "/": ("d / b", "-(a * d / b ** 2)"),
    "**": ("b * a ** (b - 1) * d", "value * ln(a) * d"),
    "neg": ("-d",),
    "!": ("-d",),
    "abs": ("sign(a) * d",),
    "sqrt": ("d / (2 * value)",),
    "ln": ("d / a",),
    "log": ("d / (a * ln(10))",),
    "sin": ("d * cos(a)",),
    "cos": ("-(d * sin(a))",),
    "tan": ("d / cos(a) ** 2",),
    "arcsin": ("d / sqrt(1 - a ** 2)",),
    "arccos": ("-(d / sqrt(1 - a ** 2))",),
    "arctan": ("d / (1 + a ** 2)",),
    "max": ("(1 + sign(a - b)) / 2 * d", "(1 - sign(a - b)) / 2 * d"),
    "min": ("(1 - sign(a - b)) / 2 * d", "(1 + sign(a - b)) / 2 * d"),
    "max0": ("(1 + sign(a)) / 2 * d",),
    "min0": ("(1 - sign(a)) / 2 * d",),
    "floor": (),
    "ceil": (),
    "round": (),
    "frac": ("d",),
    "mod": ("d", "-(floor(a / b) * d)"),
    "==": ("-(sign(a - b) * value ** 2 / epsilon * d)", "sign(a - b) * value ** 2 / epsilon * d"),
    "=0": ("-(sign(a) * value ** 2 / epsilon * d)",),
    "sign": ("epsilon / (abs(a) + epsilon) ** 2 * d",),
}
_UNEQUAL = "sign(a - b) * (1 - value) ** 2 / epsilon * d"
_TERMS["!="] = (_UNEQUAL, f"-({_UNEQUAL})")
for _op, _past, _leak in (
    (">", "a - b", "(1 - value)"),
    ("<", "b - a", "(1 - value)"),
    ("<=", "a - b", "value"),
    (">=", "b - a", "value"),
):
    _rise = f"2 * max0(sign({_past})) * {_leak} ** 2 / epsilon * d"
    _TERMS[_op] = (_rise, f"-({_rise})")[:: 1 if _op[0] == ">" else -1]


class _Without:
    """The nodes that do not read a variable."""

    def __init__(self, variable: Node) -> None:
        self._bit = variable.uses

    def __contains__(self, node: object) -> bool:
        return isinstance(node, Node) and not node.uses & self._bit


def derivative_at(graph: Graph, function: Node, variable: Node, point: Node) -> Node:
    """The slope of `function` by `variable`, there. Raises `Undefined` if it surely has none."""
    constant, zero = _Without(variable), graph.number(0)
    slopes = {variable: graph.number(1)}
    for node in postorder([function], skip=constant):
        if node.args:
            slopes[node] = _slope(graph, node, [slopes.get(arg, zero) for arg in node.args])
    return _at(graph, slopes.get(function, zero), {variable: point}, constant)


def _slope(graph: Graph, node: Node, slopes: list[Node]) -> Node:
    def apply(op: str, args: tuple[Node, ...]) -> Node:
        if op == "/" and args[0].value == 0:
            return args[0]
        made = build(graph, op, (*args, graph.number(SHARPEST)) if op == "sign" else args, True)
        made.span = made.span or node.span
        return made

    if node.op == "if":
        condition, then, otherwise = node.args
        blending = apply("*", (slopes[0], apply("-", (then, otherwise))))
        return apply("+", (apply("if", (condition, *slopes[1:])), blending))
    total = graph.number(0)
    if OPERATIONS[node.op].takes_epsilon and is_sharp(node.args[-1].magnitude):
        return total
    operands = dict(zip("ab", node.args, strict=False), value=node, epsilon=node.args[-1])
    for term, slope in zip(_TERMS[node.op], slopes, strict=False):
        if slope.value != 0:
            total = apply("+", (total, filled(graph, term, {**operands, "d": slope}, apply)))
    return total


def _at(graph: Graph, root: Node, values: dict[Node, Node], unchanged: Container[Node]) -> Node:
    """Substitutes and folds. A branch that turns out not to be taken may be undefined."""
    faults: dict[Node, Undefined] = {}
    for node in postorder([root], skip=unchanged):
        if not node.args:
            continue
        args = node.args
        if node.op == "if" and (condition := values.get(args[0], args[0]).value) in (0, 1):
            taken = args[1 if condition else 2]
            args = (args[0], taken, taken)
        try:
            for failed in faults.keys() & args:
                raise faults[failed]
            made = values[node] = build(graph, node.op, tuple(values.get(a, a) for a in args), True)
            made.span = made.span or node.span
        except Undefined as fault:
            faults[node] = fault
    if root in faults:
        raise faults[root]
    return values.get(root, root)
