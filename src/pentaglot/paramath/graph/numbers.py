"""Constants as the compiler holds them, and as they are written.

Decimals are exact fractions while they stay small, so that `0.1 + 0.2` folds to `0.3` and
`floor(4.35 * 100)` to 435, as they come out on a calculator.
"""

import math
import sys
from decimal import Decimal
from fractions import Fraction

Constant = int | Fraction | float

CALCULATOR_DIGITS = 15
DOUBLE_DIGITS = 17
_LARGEST = int(sys.float_info.max)
_EXACT_BITS = 200
_LONGEST_EXACT_LITERAL = 400


def parse_number(text: str) -> Constant:
    """Raises OverflowError for a literal that a double cannot hold."""
    rough = float(text)
    if math.isinf(rough) or (rough == 0 and significant_digits(text)):
        raise OverflowError
    if rough == 0 or len(text) > _LONGEST_EXACT_LITERAL:
        return normalised(rough)
    return normalised(int(text) if text.isdigit() else Fraction(text))


def normalised(value: Constant) -> Constant:
    """The one form that equal constants share. Raises OverflowError past a double's range."""
    if isinstance(value, float):
        if not math.isfinite(value):
            raise OverflowError
        if significant_digits(text := repr(value)) > CALCULATOR_DIGITS:
            return int(value) if value.is_integer() else value
        value = Fraction(text)
    if value.denominator == 1:
        if abs(value.numerator) > _LARGEST:
            raise OverflowError
        return value.numerator
    if max(abs(value.numerator), value.denominator).bit_length() > _EXACT_BITS:
        return float(value) or 0
    return value


def settled(value: Constant) -> Constant:
    """Clears the noise from a result such as 0.9999999999999999, as a calculator's digits do."""
    if not isinstance(value, float):
        return value
    text = f"{value:.{CALCULATOR_DIGITS}g}"
    return float(text) if significant_digits(text) <= CALCULATOR_DIGITS - 3 else value


def power(base: Constant, exponent: Constant) -> Constant:
    """Exact where that is cheap."""
    if isinstance(exponent, int) and not isinstance(base, float):
        bits = max(abs(base.numerator), base.denominator).bit_length()
        if bits * abs(exponent) <= 2 * sys.float_info.max_exp:
            return base**exponent if exponent >= 0 else Fraction(base) ** exponent
    return math.pow(base, exponent)


def significant_digits(text: str) -> int:
    return len(text.lower().partition("e")[0].replace(".", "").strip("-0"))


def number_text(value: Constant) -> str:
    """Short text that reads back as the same double: `5`, `0.25`, `1e9`, `1e-99`."""
    if isinstance(value, int) and abs(value) < 1_000_000:
        return str(value)
    shortest = Decimal(repr(float(value) + 0.0)).normalize()
    plain, scientific = f"{shortest:f}", f"{shortest:e}".replace("e+", "e")
    # Plain digits read better, so they may be a little longer.
    return plain if len(plain) <= len(scientific) + 3 else scientific
