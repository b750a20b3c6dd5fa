"""How each operation is keyed on a model, so as to be right whether it rounds or cuts digits.

A form is Paramath text over `a`, `b` and `epsilon`, and may call another form. Nothing here takes
a trace from a whole number, as `1 - 1e-99` does: cut, that is 0.999…; `1 + 1e-99` is 1 either way.
"""

import math
from decimal import Decimal

from pentaglot.paramath.graph.operations import OPERATIONS, ROUNDING_RANGE
from pentaglot.paramath.models.model import Model

_ENOUGH_DIGITS = 15  # with fewer, one step cannot be both sharp and wide


def forms_for(model: Model, with_rnd: bool) -> dict[str, str]:
    """An operation that is left out has its own key."""
    forms = _COMMON | _roundings(model, with_rnd)
    forms["inverse"] = "a ** -1" if model.has("reciprocal") else "1 / a"
    if not model.has("abs"):
        forms |= _WITHOUT_ABS
    for op in filter(model.has, ("max", "min")):
        forms[f"{op}0"] = forms[f"rough_{op}0"] = f"{op}(a, 0)"
    return {op: form for op, form in forms.items() if not model.has(op)}


# A name that starts with `soft_` is the form for a large epsilon, `short_` that for an operand of
# one key, and `rough_` that for a value in which a wrong last digit does no harm.
_COMMON = {
    "sqrt": "a ** 0.5",
    "!": "1 - a",
    "if": "a * b + (1 - a) * c",
    "==": "zero(a - b)",
    "=0": "zero(a)",
    "!=": "nonzero(a - b)",
    "<=": "not_above(a - b)",
    ">=": "not_above(b - a)",
    ">": "above(a - b)",
    "<": "above(b - a)",
    "soft_zero": "epsilon / (abs(a) + epsilon) + 1 - 1",
    "soft_nonzero": "2 - (epsilon / (abs(a) + epsilon) + 1)",
    "soft_not_above": "epsilon / (a + abs(a) + epsilon) + 1 - 1",
    "soft_above": "2 - (epsilon / (a + abs(a) + epsilon) + 1)",
    "soft_sign": "a / (abs(a) + epsilon)",
    "short_zero": "1 - nonzero(a)",
    "short_nonzero": "abs(sign(a))",
    "max": "if(not_above(a - b), b, a)",
    "min": "if(not_above(a - b), a, b)",
    "max0": "(sign(a) + 1) / 2 * a",
    "min0": "(1 - sign(a)) / 2 * a",
    "rough_max0": "(a + abs(a)) / 2",
    "rough_min0": "(a - abs(a)) / 2",
    "nonzero_or": "a + b * zero(a)",  # `if(a != 0, a, b)`
    "frac": "a - floor(a)",
    "mod": "a - b * floor(a / b)",
}

# The root of a square can be off in its last digit, but the arctangent of any huge number is the
# same. The inner one keeps the product in range.
_WITHOUT_ABS = {
    "sign": "arctan(1e97 * arctan(a)) / arctan(1e30)",
    "above": "arctan(1e97 * arctan(a) - 1e30) / arctan(1e30) / 2 + .5",
    "not_above": ".5 - arctan(1e97 * arctan(a) - 1e30) / arctan(1e30) / 2",
    "nonzero": "sign(a) ** 2",
    "zero": "1 - nonzero(a)",
    "short_nonzero": "sign(a) ** 2",
    "abs": "sign(a) * a",
    "rough_abs": "sqrt(a ** 2)",
    "rough_max0": _COMMON["max0"],
    "rough_min0": _COMMON["min0"],
}


def can_use_rnd(model: Model) -> bool:
    return (
        model.has("rnd") and not model.has("floor") and min(model.digits or [0]) >= _ENOUGH_DIGITS
    )


def rounding_range(model: Model) -> float:
    """The forms are exact while the number that they round is smaller than this."""
    if model.has("floor"):
        return 10.0 ** (min(model.digits or [15]) - 1)
    if not model.digits:
        return min(ROUNDING_RANGE, model.largest_angle / 4)
    fewest = model.digits[0]
    exponent = min((fewest - 3) // 2, 7) if fewest >= _ENOUGH_DIGITS else min(fewest - 6, 7)
    return 10.0 ** min(exponent, math.floor(math.log10(model.largest_angle / 4)))


def _roundings(model: Model, with_rnd: bool) -> dict[str, str]:
    if model.has("floor"):
        return {"ceil": "-floor(-a)", "round": "sign(a) * floor(abs(a) + .5)"}
    if not model.digits:
        return {op: OPERATIONS[op].form for op in ("floor", "ceil", "round")}
    if with_rnd:
        nearly_half = f".4{'9' * min(model.digits[0] - 8, 12)}"
        return {
            "floor": f"rnd(a - {nearly_half})",
            "ceil": f"rnd(a + {nearly_half})",
            "round": "rnd(a)",
        }
    fewest, most = model.digits[0], model.digits[-1]
    # Each sum comes to a whole number plus .0002 and some noise. Beside this large number at most
    # three decimals are left, so that rounding and cutting both give the whole number.
    large = f"2e{min(fewest - 1, most - 4)}"
    snap = f"+ {large} - {large}"
    if fewest >= _ENOUGH_DIGITS:
        # It moves the pole of `tan` further than the error in `pi * a` can.
        nudge = f"4e{max(round(math.log10(rounding_range(model))) + 1 - fewest, -13)}"
        return {
            "floor": f"a - .4998 + arctan(inverse(tan(pi * a + {nudge}))) / pi {snap}",
            "ceil": f"a + .5002 + arctan(inverse(tan(pi * a - {nudge}))) / pi {snap}",
            # Slightly more than pi carries a half past the pole, in the direction of its sign.
            "round": f"a + .0002 - arctan(tan(3.14159265359 * a)) / pi {snap}",
        }
    noise, relative_noise = (f"{Decimal(10) ** -(fewest - n):e}" for n in (3, 1))
    return {
        # The whole number from a - 0.18 to a + 0.82; a comparison then corrects it.
        "near": f"a + .3185 - arctan(tan(pi * a + 1)) / pi {snap}",
        "floor": f"near(a) - above(near(a) - a - {noise})",
        "ceil": "-floor(-a)",
        "round": f"near(a + .5) - above(near(a + .5) - .5 - a - {relative_noise} * a)",
    }
