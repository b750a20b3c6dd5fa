"""The true value of each result, to far more digits than a calculator has."""

import decimal
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from pentaglot.paramath.graph.evaluate import Circuit, first_fault
from pentaglot.paramath.graph.nodes import Node
from pentaglot.paramath.graph.numbers import CALCULATOR_DIGITS, DOUBLE_DIGITS, significant_digits
from pentaglot.paramath.graph.operations import COMPARISONS, NOISE
from pentaglot.paramath.simulation.decimals import PRECISE, precise_number, precisely

_NAN = Decimal("NaN")
_HALF = Decimal("0.5")
_OWN_NOISE = Decimal("1e-55")
_LARGEST_EXPONENT = 308
_TRACE = Decimal("1e-16")  # less of epsilon than this, in a false comparison, counts as none


def true_values(circuit: Circuit, inputs: Mapping[str, float]) -> list[Decimal]:
    """Raises the error of an operation that has no value."""
    values: dict[Node, Decimal] = {}
    rough: set[Node] = set()  # computed from a double that stands for something else, as 1/3 does
    with decimal.localcontext(PRECISE):
        for node in circuit.nodes:
            if node.args and not isinstance(node.value, int | Fraction):
                if not rough.isdisjoint(node.args):
                    rough.add(node)
                noise = Decimal(NOISE) if node in rough else _OWN_NOISE
                values[node] = _value(node.op, [values[arg] for arg in node.args], noise)
            elif isinstance(node.value, int | Fraction) and node.args:
                values[node] = Decimal(node.value.numerator) / node.value.denominator
            else:
                text = repr(inputs[node.text]) if node.op == "variable" else node.text
                values[node] = precise_number(text)
                is_whole = values[node] == values[node].to_integral_value()
                if CALCULATOR_DIGITS < significant_digits(text) <= DOUBLE_DIGITS and not is_whole:
                    rough.add(node)
    for root in circuit.roots:
        if values[root].is_nan():
            raise first_fault(root, values)
    return [values[root] for root in circuit.roots]


def _value(op: str, operands: Sequence[Decimal], noise: Decimal) -> Decimal:
    if op == "if" and operands[0] in (0, 1):
        return operands[1 if operands[0] else 2]
    if any(each.is_nan() for each in operands):
        return _NAN
    try:
        value = _defined(op, operands, noise)
    except ArithmeticError:
        return _NAN
    return _NAN if value and value.adjusted() >= _LARGEST_EXPONENT else value


def _defined(op: str, operands: Sequence[Decimal], noise: Decimal) -> Decimal:
    def less(a: Decimal, b: Decimal) -> Decimal:
        return a - b if abs(a - b) >= noise * abs(a) else Decimal(0)

    def floor(a: Decimal) -> Decimal:
        nearest = a.to_integral_value()
        return nearest - (less(a, nearest) < 0)

    a, b = operands[0], operands[1] if operands[1:] else Decimal(0)
    if op in COMPARISONS:
        gap = a if op == "=0" else less(b, a) if op in ("<", ">=") else less(a, b)
        distance = abs(gap) if op in ("==", "!=", "=0") else gap + abs(gap)
        spike = operands[-1] / (distance + operands[-1])
        spike = spike if spike > _TRACE else Decimal(0)
        return 1 - spike if op in ("!=", "<", ">") else spike
    match op:
        case "+" | "-":
            return less(a, b if op == "-" else -b)
        case "!":
            return 1 - a
        case "if":
            return a * b + (1 - a) * operands[2]
        case "sign":
            return a / (abs(a) + b)
        case "max0" | "min0":
            return precisely(op[:3], [a, b])
        case "floor" | "ceil":
            return floor(a) if op == "floor" else -floor(-a)
        case "round":
            return floor(abs(a) + _HALF).copy_sign(a)
        case "frac" | "mod":
            b = b if op == "mod" else Decimal(1)
            return less(a, b * floor(a / b))
        case "sin" | "cos":
            value = precisely(op, operands)
            return value if abs(value) >= noise * min(abs(a), Decimal(10**9)) else Decimal(0)
        case "tan":
            return _defined("sin", operands, noise) / _defined("cos", operands, noise)
        case "**" if not b:
            return Decimal(1)
    return precisely(op, operands)
