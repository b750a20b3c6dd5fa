"""Rewrites expressions into the keys of a model."""

from collections.abc import Collection, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from pentaglot.paramath.calculator.lower import delicate_values
from pentaglot.paramath.graph.nodes import Graph, Node, postorder, replaced
from pentaglot.paramath.graph.numbers import parse_number, significant_digits
from pentaglot.paramath.graph.operations import OPERATIONS, SHARPEST, is_sharp
from pentaglot.paramath.graph.simplify import tidy
from pentaglot.paramath.graph.templates import filled
from pentaglot.paramath.keying.forms import forms_for
from pentaglot.paramath.models.model import Model

_PLACES = {10**places: places for places in range(1, 10)}
_CHAINS = ("*", "/", "neg", "number")
_OPPOSITES = {">": "<=", "<": ">="}


def rounded_to_places(node: Node) -> tuple[Node, int] | None:
    """The `v` and the 2 of `round(v * 100) / 100`."""
    if node.op != "/" or node.args[0].op != "round":
        return None
    scale, product = node.args[1], node.args[0].args[0]
    if not isinstance(scale.value, int) or scale.value not in _PLACES or product.op != "*":
        return None
    others = [each for each in product.args if each is not scale]
    return (others[0], _PLACES[scale.value]) if len(others) == 1 else None


class Translator:
    """`places` is the number of decimals to which the `Rnd` key rounds; None leaves it unused."""

    def __init__(self, graph: Graph, model: Model, places: int | None) -> None:
        self._graph = graph
        self._model = model
        self._places = places
        self._forms = forms_for(model, with_rnd=places == 0)
        self._sharpest = graph.number(SHARPEST)

    def __call__(self, roots: Sequence[Node], kept: Collection[Node]) -> list[Node]:
        """`kept` are the roots that later lines compute with."""
        delicate = delicate_values(roots, kept)
        done: dict[Node, Node] = {}
        try:
            for node in postorder(roots):
                self._graph.age = node.age
                done[node] = self._translated(node, done, rough=node not in delicate)
        finally:
            self._graph.age = None
        return [done[root] for root in roots]

    def _translated(self, node: Node, done: dict[Node, Node], rough: bool) -> Node:
        if not node.args:
            return self._shortened(node) if node.op == "number" else node
        args = tuple([done[arg] for arg in node.args])
        if (rounding := rounded_to_places(node)) and rounding[1] == self._places:
            return self._graph.node("rnd", done[rounding[0]])
        if (choice := _unless_zero(node)) and choice[0] is choice[2]:
            # A value that is taken only when it is not 0 can be added in any case.
            tested, at_zero = done[choice[0]], done[choice[1]]
            is_zero = self._operation("zero", (tested,), self._sharpest)
            return self._key("+", (tested, self._key("*", (at_zero, is_zero))))
        if node.op == "if" and node.args[0].op in _OPPOSITES and node.args[2].value != 0:
            test = node.args[0]  # whose opposite is shorter, and is needed anyway
            args = (self._compared(_OPPOSITES[test.op], [done[a] for a in test.args]), *args[:0:-1])
        if OPERATIONS[node.op].takes_epsilon:
            return self._compared(node.op, args)
        rough = rough and f"rough_{node.op}" in self._forms
        return self._operation(f"rough_{node.op}" if rough else node.op, args, self._sharpest)

    def _compared(self, op: str, args: Sequence[Node]) -> Node:
        epsilon = args[-1] if args[-1].magnitude > SHARPEST else self._sharpest
        return self._operation(op, tuple(args[:-1]), epsilon)

    def _operation(self, op: str, args: tuple[Node, ...], epsilon: Node) -> Node:
        sharp = is_sharp(epsilon.magnitude)
        names = [f"short_{op}"] * (sharp and not args[0].args) + [op] * sharp + [f"soft_{op}", op]
        form = next((self._forms[name] for name in names if name in self._forms), None)
        if form is None:
            return self._key(op, args)
        inner = self._sharpest if op == "abs" else epsilon
        operands = dict(zip("abc", args, strict=False), epsilon=epsilon)
        return filled(self._graph, form, operands, lambda key, of: self._operation(key, of, inner))

    def _key(self, op: str, args: tuple[Node, ...]) -> Node:
        graph, model, first = self._graph, self._model, args[0]
        if op == "**":
            if first.op == "constant" and first.text == "euler" and model.has("exp"):
                return graph.node("exp", args[1])
            if args[1].value == Fraction(1, 2) and model.has("sqrt"):
                return graph.node("sqrt", first)
        if op in ("mod", "min", "max"):
            return graph.node(op, *args)
        node = tidy(graph, op, args)
        if node.op == "*" and node.args[1].op == "number" and node.args[0].op not in _CHAINS:
            return graph.node("*", *node.args[::-1])  # `2A` takes a key less than `A×2`
        return node

    def _shortened(self, number: Node) -> Node:
        """Without the digits that the model would drop."""
        text = number.text
        if self._model.digits and significant_digits(text) > self._model.digits[-1]:
            rounded = Decimal(text).normalize(Context(prec=self._model.digits[-1]))
            text = min(f"{rounded:f}", f"{rounded:e}".replace("e+", "e"), key=len)
        return number if text == number.text else self._graph.literal(text, parse_number(text))


def _tests_for_zero(condition: Node) -> Node | None:
    """The value that a sharp condition compares with 0."""
    if condition.op not in ("==", "=0") or not is_sharp(condition.args[-1].magnitude):
        return None
    others = [each for each in condition.args[:-1] if each.value != 0]
    return others[0] if len(others) == 1 else None


def sharing_divisors(graph: Graph, roots: Sequence[Node]) -> list[Node]:
    """Euclid's step: a remainder that is 0 when its divisor is, beside `if(q == 0, p, q)`.

    That second value can be the divisor, as `mod(p, p)` is 0, and then no guard is needed.
    """
    nodes = list(postorder(roots))
    choices = {found: node for node in nodes if (found := _unless_zero(node))}
    changes = {}
    for (q, at_zero, otherwise), node in choices.items():
        if (
            otherwise.op == "mod"
            and otherwise.args[1] is q
            and (at_zero is q or at_zero.value == 0)
        ):
            p = otherwise.args[0]
            if (divisor := choices.get((q, p, q))) is not None:
                # Epsilon is lost beside any divisor but 0, which it is only if `p` is too.
                ratio = graph.node("/", p, graph.node("+", divisor, graph.number(SHARPEST)))
                changes[node] = graph.node(
                    "-", p, graph.node("*", divisor, graph.node("floor", ratio))
                )
    return [replaced(graph, root, changes) for root in roots]


def _unless_zero(node: Node) -> tuple[Node, Node, Node] | None:
    """For an `if` on whether a value is 0: that value, the result then, and the result else."""
    if node.op != "if":
        return None
    condition, then, otherwise = node.args
    if (
        condition.op == "!="
        and condition.args[1].value == 0
        and is_sharp(condition.args[2].magnitude)
    ):
        return condition.args[0], otherwise, then
    tested = _tests_for_zero(condition)
    return (tested, then, otherwise) if tested else None
