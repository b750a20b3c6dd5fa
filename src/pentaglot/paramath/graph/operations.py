"""Every operator and function, declared once: its value, slopes, calculator form and help.

A form is Paramath text over the parameters. Its terms are ordered for their rounding:
`+ 1 - 1` flushes the trace of epsilon that a false comparison leaves, `1e-8` moves the pole of
`tan` away from whole numbers, and `+ 1e9 - 1e9` snaps the result to an exact integer in both
doubles and 15-digit decimals.
"""

import math
from collections.abc import Sequence
from numbers import Rational
from typing import Any, NamedTuple

from pentaglot.paramath.graph.maths import Function, Maths

SHARPEST = 1e-99  # the default epsilon: the least that a calculator holds
NOISE = 4.5e-16  # of a double's size: what a few roundings leave


class Operation(NamedTuple):
    usage: str
    summary: str
    value: Function  # of a `Maths` and the operands
    slopes: tuple[Function, ...]  # the same, for the derivative by each parameter
    form: str = ""  # empty for a calculator key
    exact_form: str = ""  # longer, for when a rounding error would change a later step
    parameters: str = "abc"

    @property
    def arity(self) -> int:
        return len(self.slopes)

    @property
    def takes_epsilon(self) -> bool:
        """Whether epsilon follows the parameters as one more operand."""
        return "epsilon" in self.form


def is_sharp(epsilon: float) -> bool:
    """Whether comparisons are meant to give just 0 or 1."""
    return epsilon <= 1e-50


def _zero(*_: Any) -> float:
    return 0.0


def _one(*_: Any) -> float:
    return 1.0


def _negated(function: Function) -> Function:
    return lambda *operands: -function(*operands)


def _side(a: Any) -> Any:
    return 1.0 * (a > 0) - 1.0 * (a < 0)


def _is_whole(m: Maths, a: Any) -> Any:
    """Whether `a` is a whole number in a calculator's 15 digits, as `4.35 * 100` is."""
    return (abs(a - m.floor(a + 0.5)) <= 1e-15 * abs(a)) & (abs(a) < 1e9)


def _wave(m: Maths, value: Any, angle: Any) -> Any:
    """A sine or cosine, which is 0 where the angle is as near to a zero as a double can be."""
    return m.where((abs(value) < NOISE * abs(angle)) & (abs(angle) < 1e9), 0.0, value)


def _tan(m: Maths, a: Any) -> Any:
    return _wave(m, m.tan(a), a) / (_wave(m, m.cos(a), a) != 0)


def gap(m: Maths, a: Any, b: Any) -> Any:
    """`a - b`, or 0 where only the rounding of doubles parts them, as in 0.1 + 0.2 and 0.3."""
    difference = a - b
    if isinstance(difference, Rational):
        return difference
    return m.where((abs(difference) < NOISE * abs(a)) & (abs(difference) < 1), 0.0, difference)


def _choose(m: Maths, c: Any, a: Any, b: Any) -> Any:
    return m.where(c == 1, a, m.where(c == 0, b, c * a + (1 - c) * b))


def _floor(m: Maths, a: Any) -> Any:
    return m.where(_is_whole(m, a), m.floor(a + 0.5), m.floor(a))


def _round(m: Maths, a: Any) -> Any:
    whole = m.floor(abs(a))
    magnitude = whole + (_floor(m, 2 * abs(a)) > 2 * whole)
    return m.where(a < 0, -magnitude, magnitude)


def _mod(m: Maths, a: Any, b: Any) -> Any:
    return m.where(_is_whole(m, a / b), 0, a % b)


def _base_slope(m: Maths, a: Any, b: Any) -> Any:
    return b * m.power(a, m.where(b == 0, 1, b - 1))


def _exponent_slope(m: Maths, a: Any, b: Any) -> Any:
    return m.power(a, b) * m.log(m.where(a == 0, 1, a))


def _arcsin_slope(m: Maths, a: Any) -> Any:
    return m.power(1 - a * a, -0.5)


def _spike(distance: Any, epsilon: Any) -> Any:
    """1 where the distance is 0, and falling to 0 away from there."""
    return epsilon / (distance + epsilon) + 1.0 - 1.0


def _spike_slope(distance: Any, epsilon: Any) -> Any:
    return -_spike(distance, epsilon) / (distance + epsilon)


def _equal(m: Maths, a: Any, b: Any, epsilon: Any) -> Any:
    return _spike(abs(gap(m, a, b)), epsilon)


def _equal_slope(m: Maths, a: Any, b: Any, epsilon: Any) -> Any:
    difference = gap(m, a, b)
    return _side(difference) * _spike_slope(abs(difference), epsilon)


def _at_most(m: Maths, a: Any, b: Any, epsilon: Any) -> Any:
    difference = gap(m, a, b)
    return _spike(difference + abs(difference), epsilon)


def _at_most_slope(m: Maths, a: Any, b: Any, epsilon: Any) -> Any:
    difference = gap(m, a, b)
    return 2.0 * (difference > 0) * _spike_slope(difference + abs(difference), epsilon)


def _comparison(usage: str, summary: str, value: Function, slope: Function, form: str) -> Operation:
    slopes = (slope, _negated(slope))
    return Operation(usage, summary, value, slopes, form, f"{form} + 1 - 1")


def _opposite(usage: str, summary: str, of: Operation) -> Operation:
    def value(*operands: Any) -> Any:
        return 1 - of.value(*operands)

    return Operation(usage, summary, value, of.slopes[::-1], f"1 - {of.form}")


def _swapped(function: Function) -> Function:
    return lambda m, a, b, epsilon: function(m, b, a, epsilon)


def _share(_: Maths, a: Any, b: Any) -> Any:
    """The slope of `max(a, b)` by `a`. A tie is shared evenly."""
    return (1 + _side(a - b)) / 2


def _other_share(m: Maths, a: Any, b: Any) -> Any:
    return _share(m, b, a)


_EQUAL = _comparison(
    "a == b", "1 when a equals b, else 0.", _equal, _equal_slope, "epsilon / (abs(a - b) + epsilon)"
)
_AT_MOST = _comparison(
    "a <= b",
    "1 when a is at most b, else 0.",
    _at_most,
    _at_most_slope,
    "epsilon / (a - b + abs(a - b) + epsilon)",
)
_AT_LEAST = _comparison(
    "a >= b",
    "1 when a is at least b, else 0.",
    _swapped(_at_most),
    _negated(_swapped(_at_most_slope)),
    "epsilon / (b - a + abs(b - a) + epsilon)",
)
# `a > b`, sharp whatever epsilon is.
_A_IS_LARGER = "1 - 1e-99 / (a - b + abs(a - b) + 1e-99)"

OPERATIONS = {
    "+": Operation("a + b", "The sum.", lambda m, a, b: a + b, (_one, _one)),
    "-": Operation("a - b", "The difference.", lambda m, a, b: a - b, (_one, _negated(_one))),
    "*": Operation(
        "a * b", "The product.", lambda m, a, b: a * b, (lambda m, a, b: b, lambda m, a, b: a)
    ),
    "/": Operation(
        "a / b",
        "The quotient.",
        lambda m, a, b: a / b,
        (lambda m, a, b: 1 / b, lambda m, a, b: -a / b / b),
    ),
    "**": Operation(
        "a ** b", "a to the power b.", lambda m, a, b: m.power(a, b), (_base_slope, _exponent_slope)
    ),
    "neg": Operation("-a", "The negation.", lambda m, a: -a, (_negated(_one),)),
    "abs": Operation("abs(a)", "The magnitude.", lambda m, a: abs(a), (lambda m, a: _side(a),)),
    "sin": Operation(
        "sin(a)",
        "The sine, of radians.",
        lambda m, a: _wave(m, m.sin(a), a),
        (lambda m, a: m.cos(a),),
    ),
    "cos": Operation(
        "cos(a)",
        "The cosine, of radians.",
        lambda m, a: _wave(m, m.cos(a), a),
        (lambda m, a: -m.sin(a),),
    ),
    "tan": Operation(
        "tan(a)",
        "The tangent, of radians.",
        _tan,
        (lambda m, a: 1 + m.tan(a) ** 2,),
    ),
    "arcsin": Operation(
        "arcsin(a)", "The inverse sine, in radians.", lambda m, a: m.arcsin(a), (_arcsin_slope,)
    ),
    "arccos": Operation(
        "arccos(a)",
        "The inverse cosine, in radians.",
        lambda m, a: m.arccos(a),
        (_negated(_arcsin_slope),),
    ),
    "arctan": Operation(
        "arctan(a)",
        "The inverse tangent, in radians.",
        lambda m, a: m.arctan(a),
        (lambda m, a: 1 / (1 + a * a),),
    ),
    "sqrt": Operation(
        "sqrt(a)",
        "The square root.",
        lambda m, a: m.power(a, 0.5),
        (lambda m, a: _base_slope(m, a, 0.5),),
        "a ** 0.5",
    ),
    "ln": Operation(
        "ln(a)", "The natural logarithm.", lambda m, a: m.log(a), (lambda m, a: 1 / a,)
    ),
    "log": Operation(
        "log(a)",
        "The logarithm to base 10.",
        lambda m, a: m.log10(a),
        (lambda m, a: 1 / (a * math.log(10)),),
    ),
    "exp": Operation(
        "exp(a)",
        "Euler's number to the power a.",
        lambda m, a: m.power(math.e, a),
        (lambda m, a: m.power(math.e, a),),
        "euler ** a",
    ),
    "==": _EQUAL,
    "<=": _AT_MOST,
    ">=": _AT_LEAST,
    "!=": _opposite("a != b", "1 when a differs from b, else 0.", _EQUAL),
    ">": _opposite("a > b", "1 when a is greater than b, else 0.", _AT_MOST),
    "<": _opposite("a < b", "1 when a is less than b, else 0.", _AT_LEAST),
    "=0": Operation(
        "=0(a)",
        "1 when a is 0, else 0.",
        lambda m, a, epsilon: _equal(m, a, 0, epsilon),
        (lambda m, a, epsilon: _equal_slope(m, a, 0, epsilon),),
        "epsilon / (abs(a) + epsilon)",
        "epsilon / (abs(a) + epsilon) + 1 - 1",
    ),
    "!": Operation("!(a)", "Logical not.", lambda m, a: 1 - a, (_negated(_one),), "1 - a"),
    "sign": Operation(
        "sign(a)",
        "-1, 0 or 1, as a is negative, zero or positive.",
        lambda m, a, epsilon: a / (abs(a) + epsilon),
        (lambda m, a, epsilon: -_spike_slope(abs(a), epsilon),),
        "a / (abs(a) + epsilon)",
    ),
    "if": Operation(
        "if(c, a, b)",
        "a when c is 1, and b when c is 0. The branch not taken may be undefined.",
        _choose,
        (lambda m, c, a, b: a - b, lambda m, c, a, b: c, lambda m, c, a, b: 1 - c),
        "c * a + (1 - c) * b",
        parameters="cab",
    ),
    "max": Operation(
        "max(a, b)",
        "The larger of a and b.",
        lambda m, a, b: m.maximum(a, b),
        (_share, _other_share),
        "(a + b + abs(a - b)) / 2",
        f"if({_A_IS_LARGER}, a, b)",
    ),
    "min": Operation(
        "min(a, b)",
        "The smaller of a and b.",
        lambda m, a, b: m.minimum(a, b),
        (_other_share, _share),
        "(a + b - abs(a - b)) / 2",
        f"if({_A_IS_LARGER}, b, a)",
    ),
    "max0": Operation(
        "max0(a)",
        "The larger of a and 0.",
        lambda m, a: m.maximum(a, 0),
        (lambda m, a: _share(m, a, 0),),
        "(a + abs(a)) / 2",
    ),
    "min0": Operation(
        "min0(a)",
        "The smaller of a and 0.",
        lambda m, a: m.minimum(a, 0),
        (lambda m, a: _share(m, 0, a),),
        "(a - abs(a)) / 2",
    ),
    "floor": Operation(
        "floor(a)",
        "The whole number at or below a.",
        _floor,
        (_zero,),
        "a - .5 + arctan(1 / tan(pi * a + 1e-8)) / pi + 1e9 - 1e9",
    ),
    "ceil": Operation(
        "ceil(a)",
        "The whole number at or above a.",
        lambda m, a: -_floor(m, -a),
        (_zero,),
        "a + .5 + arctan(1 / tan(pi * a - 1e-8)) / pi + 1e9 - 1e9",
    ),
    "round": Operation(
        "round(a)",
        "The nearest whole number. Halves go away from zero.",
        _round,
        (_zero,),
        # Slightly more than pi, which carries a half past the pole in the direction of its sign.
        # The coarser snap absorbs the error that this brings.
        "a - arctan(tan(3.14159265359 * a)) / pi + 9e9 - 9e9",
    ),
    "frac": Operation(
        "frac(a)",
        "How far a is above its floor.",
        lambda m, a: _mod(m, a, 1),
        (_one,),
        "a - floor(a)",
    ),
    "mod": Operation(
        "mod(a, b)",
        "The remainder of a divided by b, with the sign of b.",
        _mod,
        (_one, lambda m, a, b: -_floor(m, a / b)),
        "a - b * floor(a / b)",
    ),
}

_ALIASES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan"}
# The operation behind each name that a program can call.
FUNCTIONS = {
    name: name for name, each in OPERATIONS.items() if each.usage.startswith(f"{name}(")
} | _ALIASES
DIFF = "diff"  # no operation: its first argument is a function
# Not in the reference at all, so a program may use these names for anything.
ADDITIONS = frozenset(("ln", "log", "exp"))
# The reference's tables leave these out, so a program may define them itself.
REDEFINABLE = ADDITIONS | {"sqrt", *_ALIASES}
COMPARISONS = frozenset(("==", "!=", "<", "<=", ">", ">=", "=0"))

# The calculator forms hold in doubles while the number being rounded is smaller than this.
ROUNDING_RANGE = 1e7
ROUNDINGS = frozenset(("floor", "ceil", "round", "frac", "mod"))


def why_undefined(op: str, operands: Sequence[Any]) -> str:
    """Why an operation has no finite value for these operands."""
    if (op in ("/", "mod") and operands[1] == 0) or (op == "**" and operands[0] == 0):
        return "division by zero"
    first = f"{float(operands[0]):.15g}"
    if op in ("arcsin", "arccos"):
        return f"{op} needs a value from -1 to 1, got {first}"
    if op in ("ln", "log"):
        return f"{op} needs a value above 0, got {first}"
    if op == "tan":
        return f"tan has a pole at {first}"
    if op == "sqrt":
        return f"square root of a negative number ({first})"
    if op == "**" and operands[0] < 0 and operands[1] != math.floor(operands[1]):
        return f"fractional power of a negative number ({first})"
    return "the result is too large to represent"
