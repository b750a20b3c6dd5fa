"""`//sympy`: asks SymPy for shorter arithmetic, and takes it only if it is shorter.

SymPy never sees a comparison or a rounding, nor a constant like epsilon that is there for the
way it rounds. It sees a symbol in the place of each, and their operands are shortened apart.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import reduce
from typing import Any

from pentaglot.core.diagnostics import Warn, warning
from pentaglot.core.extras import require
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.graph.nodes import ARITHMETIC, Graph, Node, postorder
from pentaglot.paramath.graph.numbers import normalised
from pentaglot.paramath.graph.simplify import Undefined, build, is_extreme, is_modest
from pentaglot.paramath.limits import MAX_SYMPY_KEYS, MAX_SYMPY_SECONDS

_SYMPY_NAMES = {"abs": "Abs", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_SYMPY_NAMES |= {"sin": "sin", "cos": "cos", "tan": "tan", "ln": "log"}
_OUR_NAMES = {theirs: ours for ours, theirs in _SYMPY_NAMES.items()}
_LARGEST_EXPONENT = 12


class _OutOfTime(BaseException):
    """Not an Exception, which SymPy would catch."""


class _NoKey(Exception):
    """SymPy's answer needs a function that a calculator line cannot hold."""


def shortened(graph: Graph, results: Sequence[Result], warn: Warn) -> list[Result]:
    chosen = [result for result in results if result.settings.sympy]
    shortener = _Shortener(graph, require("sympy", "sympy", "//sympy", chosen[0].span))
    roots = [result.node for result in chosen]
    try:
        with _deadline(MAX_SYMPY_SECONDS):
            shortener.shorten_all(roots)
    except _OutOfTime:
        message = f"SymPy reached its limit of {MAX_SYMPY_SECONDS} seconds; the rest is as written"
        warn(warning(message, next(r.span for r in chosen if r.node not in shortener.done)))
    return [
        result._replace(node=shortener.done.get(result.node, result.node))
        if result.settings.sympy
        else result
        for result in results
    ]


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """Interrupts Python code in any thread, which a signal cannot."""
    end = time.monotonic() + seconds

    def check(*_: object) -> None:
        if time.monotonic() > end:
            raise _OutOfTime

    previous = sys.gettrace()
    sys.settrace(check)
    try:
        yield
    finally:
        sys.settrace(previous)


class _Shortener:
    def __init__(self, graph: Graph, sympy: Any) -> None:
        self.done: dict[Node, Node] = {}
        self._graph = graph
        self._sympy = sympy
        self._symbols: dict[Node, Any] = {}
        self._nodes: dict[Any, Node] = {}

    def shorten_all(self, roots: list[Node]) -> None:
        nodes = list(postorder(roots))
        # SymPy gets the largest stretches of arithmetic that are within its limit.
        tops = set(roots).union(*(node.args for node in nodes if not _is_arithmetic(node)))
        for node in nodes:
            args = [self.done[arg] for arg in node.args]
            rebuilt = self._graph.node(node.op, *args) if args else node
            rebuilt.span = rebuilt.span or node.span
            wanted = node in tops and _is_arithmetic(node) and args
            self.done[node] = self._shortest(rebuilt) if wanted else rebuilt

    def _shortest(self, node: Node) -> Node:
        expression = self._to_sympy(node)
        candidates = [node]
        for method in (self._sympy.simplify, self._sympy.factor):
            # SymPy gives up on some inputs with errors of many kinds.
            with suppress(Exception):
                candidates.append(self._from_sympy(method(expression)))
        return min(candidates, key=lambda each: each.size)

    def _to_sympy(self, node: Node) -> Any:
        sympy = self._sympy
        if node.op == "constant":
            return sympy.pi if node.text == "pi" else sympy.E
        if node.op == "number" and (node.value == 0 or is_modest(node)):
            return sympy.Rational(str(node.value))
        if not _is_arithmetic(node) or not node.args or _guards_rounding(node):
            return self._symbol(node)
        args = [self._to_sympy(arg) for arg in node.args]
        if node.op == "**" and _is_huge_power(*args):
            return self._symbol(node)
        match node.op:
            case "+" | "-":
                return args[0] + args[1] if node.op == "+" else args[0] - args[1]
            case "*" | "/":
                return args[0] * args[1] if node.op == "*" else args[0] / args[1]
            case "**" | "sqrt":
                return args[0] ** args[1] if node.op == "**" else sympy.sqrt(args[0])
            case "neg":
                return -args[0]
        return getattr(sympy, _SYMPY_NAMES[node.op])(args[0])

    def _symbol(self, node: Node) -> Any:
        if node not in self._symbols:
            self._symbols[node] = self._sympy.Symbol(f"v{len(self._symbols):06}", real=True)
            self._nodes[self._symbols[node]] = node
        return self._symbols[node]

    def _from_sympy(self, expression: Any) -> Node:
        sympy, graph = self._sympy, self._graph
        if expression in self._nodes:
            return self._nodes[expression]
        if expression in (sympy.pi, sympy.E):
            return graph.constant("pi" if expression == sympy.pi else "euler")
        if expression.is_Rational:
            return graph.number(normalised(Fraction(expression.p, expression.q)))
        if expression.is_Add:
            terms = sorted(expression.as_ordered_terms(), key=_is_negative)
            return reduce(self._add, terms[1:], self._from_sympy(terms[0]))
        if expression.is_Mul or expression.is_Pow or isinstance(expression, sympy.exp):
            return self._product(expression)
        if name := _OUR_NAMES.get(type(expression).__name__):
            return self._build(name, self._from_sympy(expression.args[0]))
        raise _NoKey

    def _add(self, total: Node, term: Any) -> Node:
        if _is_negative(term):
            return self._build("-", total, self._from_sympy(-term))
        return self._build("+", total, self._from_sympy(term))

    def _product(self, expression: Any) -> Node:
        product = self._graph.number(1)
        powers = [factor.as_base_exp() for factor in expression.as_ordered_factors()]
        for base, exponent in sorted(powers, key=lambda power: _is_negative(power[1])):
            op, exponent = ("/", -exponent) if _is_negative(exponent) else ("*", exponent)
            power = self._build("**", self._from_sympy(base), self._from_sympy(exponent))
            product = self._build(op, product, power)
        return product

    def _build(self, op: str, *args: Node) -> Node:
        try:
            return build(self._graph, op, args, simplify=True)
        except Undefined:
            raise _NoKey from None


def _is_negative(term: Any) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _is_huge_power(base: Any, exponent: Any) -> bool:
    """Multiplying one out is a single operation on integers, which no deadline can interrupt."""
    factor, whole = base.as_coeff_Mul(rational=True)[0], exponent.as_coeff_Add(rational=True)[0]
    return bool(abs(whole) > _LARGEST_EXPONENT or max(abs(factor.p), factor.q) > 1e30)


def _is_arithmetic(node: Node) -> bool:
    known = node.op in ARITHMETIC or node.op in _SYMPY_NAMES or node.op == "sqrt"
    return known and node.size <= MAX_SYMPY_KEYS


def _guards_rounding(node: Node) -> bool:
    """True of `x + epsilon` and `x + 1e9`, which must stay sums of just those terms."""
    return node.op in ("+", "-") and any(map(is_extreme, node.args))
