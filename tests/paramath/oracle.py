"""Random programs with their true meaning, and the grids on which each operation must be right.

Meanings are exact fractions with real floor, max and comparisons. Nothing here uses the compiler.
"""

import itertools
import math
import operator
from fractions import Fraction
from typing import NamedTuple


def _round(a):
    return math.floor(abs(a) + Fraction(1, 2)) * (1 if a > 0 else -1)


class Operation(NamedTuple):
    text: str
    meaning: object
    best: int = 0  # the characters of the shortest right form known, without spaces

    @property
    def arity(self):
        return self.text.count("{}")

    @property
    def source(self):
        return self.text.format(*"xyz")


ARITHMETIC = [
    Operation("{} + {}", operator.add),
    Operation("{} - {}", operator.sub),
    Operation("{} * {}", operator.mul),
    Operation("{} / {}", operator.truediv),
]
FORMS = [
    Operation("{} == {}", operator.eq, 22),
    Operation("=0({})", lambda a: a == 0, 20),
    Operation("{} != {}", operator.ne, 24),
    Operation("{} < {}", operator.lt, 28),
    Operation("{} > {}", operator.gt, 28),
    Operation("{} <= {}", operator.le, 26),
    Operation("{} >= {}", operator.ge, 26),
    Operation("!({})", lambda a: 1 - a, 3),
    Operation("sign({})", lambda a: (a > 0) - (a < 0), 16),
    Operation("max({}, {})", max, 16),
    Operation("min({}, {})", min, 16),
    Operation("max0({})", lambda a: max(a, 0), 12),
    Operation("min0({})", lambda a: min(a, 0), 12),
    Operation("if({}, {}, {})", lambda c, a, b: c * a + (1 - c) * b, 11),
    Operation("mod({}, {})", operator.mod, 50),
    Operation("frac({})", lambda a: a - math.floor(a), 44),
    Operation("floor({})", math.floor, 40),
    Operation("ceil({})", math.ceil, 40),
    Operation("round({})", _round, 41),
]
OTHERS = [
    Operation("-{}", operator.neg),
    Operation("abs({})", abs),
    Operation("{} ** 2", lambda a: a * a),
]


def _both_signs(text):
    return [sign * Fraction(word) for word in text.split() for sign in (1, -1)]


_UNARY_GRID = [Fraction(quarter, 4) for quarter in range(-40, 41)] + _both_signs(
    "0.1 1e-6 0.999999 1.000001 1000 1000.5 12345 12345.678 99999 100000.5"
)
_BINARY_GRID = [Fraction(0), *_both_signs("0.25 0.5 1 1.5 2 3 4 7 10 1000 99999")]


def grid(operation):
    """Each point as (variables, true value)."""
    axes = {1: [_UNARY_GRID], 2: [_BINARY_GRID] * 2, 3: [(0, 1), _BINARY_GRID, _BINARY_GRID]}
    for point in itertools.product(*axes[operation.arity]):
        if not (operation.meaning is operator.mod and point[1] == 0):
            variables = dict(zip("xyz", map(float, point), strict=False))
            yield variables, float(operation.meaning(*point))


class Unfair(Exception):
    """The case divides by zero, or needs more digits than a calculator has."""


class Term(NamedTuple):
    text: str
    level: int  # how tightly it binds: comparison, sum, product, sign, power, atom
    meaning: object  # from the variables to a Fraction


_LEVELS = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 4}
_ATOM = 5


def variable(name):
    return Term(name, _ATOM, lambda memory: memory[name])


def number(text):
    return Term(text, _ATOM, lambda _: Fraction(text))


def _fits(value):
    """Held exactly in binary and in decimal, with room to spare, so a tie is a tie in both."""
    return abs(value) < 4096 and (value * 64).denominator == 1


def applied(operation, operands, exact):
    """The operation with only the brackets that the usual precedence needs."""
    if operation.text.endswith(")"):
        level, least = _ATOM, [0] * operation.arity
    elif operation.text == "-{}":
        level, least = 3, [3]
    else:
        level = _LEVELS.get(operation.text.split()[1], 0)
        least = [level + (level in (0, 4)), level + 1]
    texts = [
        t.text if t.level >= n else f"({t.text})" for t, n in zip(operands, least, strict=False)
    ]
    remembered = {}

    def meaning(memory):
        key = tuple(memory.values())
        if key not in remembered:
            try:
                value = Fraction(operation.meaning(*(each.meaning(memory) for each in operands)))
            except ZeroDivisionError:
                raise Unfair from None
            if exact and not _fits(value):
                raise Unfair
            remembered[key] = value
        return remembered[key]

    return Term(operation.text.format(*texts), level, meaning)


def expression(random, leaves, depth, arithmetic_only=False):
    if depth == 0 or random.random() < 0.1:
        if random.random() < 0.75:
            return random.choice(leaves)
        return number(random.choice(["0", "1", "2", "3", "4", "0.5", "1.5", "10"]))
    operation = random.choice(ARITHMETIC if arithmetic_only else ARITHMETIC * 5 + FORMS + OTHERS)
    operands = [
        expression(random, leaves, depth - 1, arithmetic_only) for _ in range(operation.arity)
    ]
    return applied(operation, operands, exact=not arithmetic_only)


class Case(NamedTuple):
    source: str
    variables: dict
    expected: list  # (target, value) for each `return`


def _memory(random):
    return {name: Fraction(random.randint(-12, 12), random.choice((1, 1, 2, 4))) for name in "xyz"}


def _floats(memory):
    return {name: float(value) for name, value in memory.items()}


def random_expression(random, arithmetic_only=False):
    while True:
        memory = _memory(random)
        term = expression(random, [variable(name) for name in memory], 3, arithmetic_only)
        try:
            expected = [("None", float(term.meaning(memory)))]
        except Unfair:
            continue
        return Case(f"return {term.text}\n", _floats(memory), expected)


def random_program(random, statements=10):
    """Substitutions that share values, results, stores and reads of `ans`, in any order."""
    memory = _memory(random) | {"ans": Fraction(random.randint(-3, 3))}
    variables, leaves = _floats(memory), [variable(name) for name in memory]
    lines, expected = [], []
    while len(lines) < statements or not lines[-1].startswith("return"):
        term = expression(random, leaves + leaves[-3:] * 2, random.randint(1, 3))
        try:
            value = term.meaning(memory)
        except Unfair:
            continue
        if random.random() < 0.55:
            name = f"s{len(lines)}"
            lines.append(f"{name} = {term.text}")
            leaves.append(Term(name, _ATOM, term.meaning))
            continue
        target = random.choice(["None", "None", "None", "x", "y"])
        lines += [f"out {target}"] * (target != "None") + [f"return {term.text}"]
        expected.append((target, float(value)))
        memory |= {"ans": value} | ({target: value} if target != "None" else {})
    return Case("".join(f"{line}\n" for line in lines), variables, expected)


def is_close(got, want):
    return math.isclose(got, want, rel_tol=1e-9, abs_tol=1e-9)
