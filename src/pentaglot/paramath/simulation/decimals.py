"""Arithmetic in a calculator's digits and range. Each operation is exact, then rounded once."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from importlib import import_module
from typing import Any, Protocol

from pentaglot.paramath.graph.maths import SCALARS
from pentaglot.paramath.graph.nodes import CONSTANTS
from pentaglot.paramath.graph.operations import OPERATIONS

PRECISE = decimal.Context(prec=70, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
# A result this close to a short one is that one, as the cube root of 8 is 2 and not 1.999….
_SETTLED = decimal.Context(prec=64, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_PI = Decimal("3.141592653589793238462643383279502884197169399375105820974944592307816406")
_IN_MPMATH = {"sin": "sin", "cos": "cos", "tan": "tan", "arcsin": "asin", "arccos": "acos"}
_IN_MPMATH |= {"arctan": "atan"}
_ARITHMETIC = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "neg": "minus"}
_ARITHMETIC |= {"abs": "abs", "min": "min", "max": "max"}
_IN_DECIMAL = {"**": "power", "sqrt": "sqrt", "exp": "exp", "ln": "ln", "log": "log10"}


class Stopped(ArithmeticError):
    """The calculator shows an error."""


class Arithmetic(Protocol):
    @property
    def name(self) -> str: ...
    def number(self, text: str) -> Any: ...
    def apply(self, op: str, operands: Sequence[Any]) -> Any: ...


@cache
def _mpmath() -> Any:
    context = import_module("mpmath").MPContext()  # it has no types, and is slow to load
    context.dps = PRECISE.prec
    return context


def precise_number(text: str) -> Decimal:
    if text in CONSTANTS:
        return _PI if text == "pi" else PRECISE.exp(1)
    return Decimal(text)


def precisely(op: str, operands: Sequence[Decimal]) -> Decimal:
    """A calculator key's value to many digits. Raises `ArithmeticError` where it has none."""
    if op in _ARITHMETIC:
        result: Decimal = getattr(PRECISE, _ARITHMETIC[op])(*operands)
    elif op in _IN_DECIMAL:
        result = _SETTLED.plus(getattr(PRECISE, _IN_DECIMAL[op])(*operands))
    elif op in ("floor", "rnd"):
        mode = decimal.ROUND_FLOOR if op == "floor" else decimal.ROUND_HALF_UP
        result = operands[0].to_integral_value(mode)
    elif op == "mod":
        whole = precisely("floor", [PRECISE.divide(*operands)])
        result = PRECISE.fma(PRECISE.minus(whole), operands[1], operands[0])
    elif op in ("arcsin", "arccos") and operands[0].copy_abs() > 1:
        raise Stopped
    else:
        maths = _mpmath()
        result = _SETTLED.create_decimal(
            str(getattr(maths, _IN_MPMATH[op])(maths.mpf(str(operands[0]))))
        )
    if not result.is_finite():
        raise Stopped
    return result


class Decimals:
    def __init__(
        self, digits: int, cuts: bool, largest_exponent: int, largest_angle: float
    ) -> None:
        self.name = f"{digits} digits{', cutting the last' * cuts}"
        rounding = decimal.ROUND_DOWN if cuts else decimal.ROUND_HALF_UP
        self._context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
        self._largest_exponent = largest_exponent
        self._largest_angle = Decimal(repr(largest_angle))

    def number(self, text: str) -> Decimal:
        return self._in_range(self._context.plus(precise_number(text)))

    def apply(self, op: str, operands: Sequence[Decimal]) -> Decimal:
        if op in ("sin", "cos", "tan") and operands[0].copy_abs() >= self._largest_angle:
            raise Stopped(f"an angle of {float(operands[0]):.6g} is out of its range")
        if op == "**" and not any(operands):
            raise Stopped("it has no value for 0 ** 0")
        try:
            if op in _ARITHMETIC:
                return self._in_range(getattr(self._context, _ARITHMETIC[op])(*operands))
            return self._in_range(self._context.plus(precisely(op, operands)))
        except decimal.Overflow:
            raise Stopped("a value overflows") from None

    def _in_range(self, value: Decimal) -> Decimal:
        if value and value.adjusted() > self._largest_exponent:
            raise Stopped(f"{value:.3g} overflows its range")
        return value if value and value.adjusted() >= -self._largest_exponent else Decimal(0)


class Doubles:
    name = "doubles"

    def number(self, text: str) -> float:
        return CONSTANTS.get(text) or float(text)

    def apply(self, op: str, operands: Sequence[float]) -> float:
        # The keys themselves, without the allowances for noise that evaluation makes.
        if op in ("floor", "sin", "cos", "tan"):
            return float(getattr(math, op)(*operands))
        value = (
            operands[0] % operands[1] if op == "mod" else OPERATIONS[op].value(SCALARS, *operands)
        )
        if not math.isfinite(value):
            raise Stopped("a value overflows")
        return float(value)
