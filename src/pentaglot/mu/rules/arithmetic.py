"""Arithmetic that is exact on integers, and decimal on numbers as they are written."""

import decimal
import operator
from collections.abc import Callable
from decimal import Decimal

from pentaglot.mu.limits import MAX_INTEGER_DIGITS
from pentaglot.mu.syntax.numbers import read_number, write_number

Number = int | float

QUOTIENT_DIGITS = 28  # of a division that would never end
_MOST_BITS = int(MAX_INTEGER_DIGITS * 3.3219)
_PLAIN_PLACES = 64  # a result with more zeros than this to spell out gets an exponent
_TOO_LONG = f"the exact result is longer than the limit of {MAX_INTEGER_DIGITS} digits"


class ArgumentError(Exception):
    """A function cannot work with what it was given. The caller knows the rule and the place."""


def add(left: Number, right: Number) -> Number:
    return _exactly(operator.add, left, right)


def subtract(left: Number, right: Number) -> Number:
    return _exactly(operator.sub, left, right)


def multiply(left: Number, right: Number) -> Number:
    return _exactly(operator.mul, left, right)


def divide(left: Number, right: Number) -> Number:
    top, bottom = _decimal(left), _decimal(right)
    if not bottom:
        raise ArgumentError("division by zero")
    # A quotient that ends does so within this many digits.
    enough = len(top.as_tuple().digits) + 4 * len(bottom.as_tuple().digits)
    try:
        try:
            return _number(_context(enough, decimal.Inexact).divide(top, bottom))
        except decimal.Inexact:
            context = _context(QUOTIENT_DIGITS, decimal.Overflow, decimal.Underflow)
            return _number(context.divide(top, bottom))
    except decimal.DecimalException:
        raise ArgumentError("the quotient's exponent is out of range") from None


def order(left: Number, right: Number) -> int:
    """-1, 0 or 1."""
    if isinstance(left, int) and isinstance(right, int):
        return (left > right) - (left < right)
    return int(_decimal(left).compare(_decimal(right)))


def _exactly(operation: Callable[..., object], left: Number, right: Number) -> Number:
    if isinstance(left, int) and isinstance(right, int):
        whole = operation(left, right)
        assert isinstance(whole, int)
        if whole.bit_length() > _MOST_BITS:
            raise ArgumentError(_TOO_LONG)
        return whole
    try:
        with decimal.localcontext(_context(MAX_INTEGER_DIGITS, decimal.Inexact)):
            result = operation(_decimal(left), _decimal(right))
    except decimal.Inexact:
        raise ArgumentError(_TOO_LONG) from None
    assert isinstance(result, Decimal)
    return _number(result)


def _context(digits: int, *traps: type[decimal.DecimalException]) -> decimal.Context:
    return decimal.Context(
        digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=list(traps)
    )


def _decimal(number: Number) -> Decimal:
    try:
        return Decimal(write_number(number), _context(1, decimal.InvalidOperation))
    except decimal.InvalidOperation:
        raise ArgumentError("a number's exponent is too large to calculate with") from None


def _number(result: Decimal) -> Number:
    result = result or result.copy_abs()
    plain = result.adjusted() > -_PLAIN_PLACES and int(result.as_tuple().exponent) < _PLAIN_PLACES
    return read_number(format(result, "f" if plain else "e"))
