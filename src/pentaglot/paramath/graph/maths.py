"""The elementary functions, once for plain numbers and once for NumPy arrays."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

Function = Callable[..., Any]


class Maths(NamedTuple):
    sin: Function
    cos: Function
    tan: Function
    arcsin: Function
    arccos: Function
    arctan: Function
    log: Function
    log10: Function
    power: Function
    floor: Function
    maximum: Function
    minimum: Function
    where: Function
    isfinite: Function
    all: Function
    round: Function
    real: Function


# These raise where a calculator shows an error.
SCALARS = Maths(
    math.sin,
    math.cos,
    math.tan,
    math.asin,
    math.acos,
    math.atan,
    math.log,
    math.log10,
    math.pow,
    math.floor,
    max,
    min,
    lambda condition, then, otherwise: then if condition else otherwise,
    math.isfinite,
    bool,
    round,
    float,
)


def arrays() -> Maths:
    """These give NaN or infinity instead."""
    import numpy

    return Maths._make([*(getattr(numpy, name) for name in Maths._fields[:-1]), numpy.float64])
