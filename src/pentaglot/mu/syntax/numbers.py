"""Numbers that remember how they were written.

A number is a plain int or float wherever that would be written back the same. Otherwise it is one
of the subclasses here, which match and compare as the plain number would.
"""

import math
from typing import ClassVar

from pentaglot.mu.limits import MAX_INTEGER_DIGITS
from pentaglot.mu.syntax.integers import read_integer, write_integer


class Spelled(float):
    """Such as `24.90`, `3E2` or `4e400`. One too large for a float is infinite as a float."""

    __slots__ = ("text",)
    text: str
    in_use: ClassVar[bool] = False  # until one is made, writing need not look for them

    def __new__(cls, text: str) -> "Spelled":
        number = super().__new__(cls, text)
        number.text = text
        if not Spelled.in_use:
            Spelled.in_use = True
        return number

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Spelled, (self.text,)

    def __repr__(self) -> str:
        return self.text

    def hex(self) -> str:
        """What equality compares, as for any float."""
        return super().hex() if math.isfinite(self) else self.canonical()

    def canonical(self) -> str:
        """The one spelling that all equal numbers share."""
        if math.isfinite(self):
            return super().__repr__()
        mantissa, marked, exponent = self.text.lower().partition("e")
        whole, _, fraction = mantissa.partition(".")
        if not marked and not fraction:
            return self.text
        digits = (whole + fraction).lstrip("-0")
        kept = digits.rstrip("0")
        power = read_integer(exponent.lstrip("+") or "0") - len(fraction) + len(digits) - len(kept)
        return f"{'-' * (self < 0)}{kept}e{write_integer(power)}"


class NegativeZero(int):
    """`-0`, which is the integer 0."""

    __slots__ = ()
    text = "-0"

    def __new__(cls, *_: object) -> "NegativeZero":
        Spelled.in_use = True
        return super().__new__(cls)

    def __repr__(self) -> str:
        return self.text

    def canonical(self) -> str:
        return "0"


SPELLED: frozenset[type] = frozenset({Spelled, NegativeZero})


def read_float(text: str) -> float:
    number = float(text)
    return number if repr(number) == text else Spelled(text)


def read_whole(text: str) -> int | float:
    if text == "-0":
        return NegativeZero()
    too_long = len(text) - (text[0] == "-") > MAX_INTEGER_DIGITS
    return Spelled(text) if too_long else read_integer(text)


def read_number(text: str) -> int | float:
    """`text` is a number as JSON writes them."""
    return read_whole(text) if text.lstrip("-").isdigit() else read_float(text)


def write_number(number: int | float) -> str:
    return write_integer(number) if type(number) is int else repr(number)
