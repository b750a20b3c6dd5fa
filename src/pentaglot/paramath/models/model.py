"""What the compiler knows of a calculator."""

from collections.abc import Mapping
from typing import NamedTuple

# The compiler does without these where a model lacks them.
OPTIONAL_KEYS = (
    *("abs", "sqrt", "exp", "floor", "mod", "min", "max"),
    *("square", "cube", "reciprocal", "colon", "rnd", "fix", "norm"),
)


class Model(NamedTuple):
    name: str
    title: str
    digits: tuple[int, ...]  # the fewest and the most that it may keep; () for doubles
    last_digit: str  # "rounded", "cut" or "either"
    variables: Mapping[str, str]  # as programs name them, and as it shows them
    input: int  # keys in one line
    number_stack: int
    command_stack: int
    largest_exponent: int
    largest_angle: float  # in radians
    omitted_times: bool  # it reads `2A` as a product
    functions_bind_loosely: bool  # it reads `sin(x)^2` as the sine of a square
    closes_brackets: bool  # those at the end of a line need no keying
    store_enters: bool  # storing takes the letter's bare key, and ends the line
    colon_pauses: bool  # each statement of a line takes its own press of `enter`
    cycling_keys: tuple[str, ...]  # pressed twice running, they give something else
    keys: Mapping[str, str]  # what to press for each thing, with spaces between presses
    display: Mapping[str, str]
    unconfirmed: tuple[str, ...]

    def has(self, key: str) -> bool:
        return key in self.keys
