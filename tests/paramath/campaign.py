"""Programs with their exact answers, tried on a model in every notation and arithmetic."""

import datetime
import itertools
import math
import re
from contextlib import suppress
from fractions import Fraction
from random import Random

from pentaglot import paramath
from tests.paramath import handheld, oracle
from tests.paramath.oracle import Case, Operation, Unfair

_DIGITS = 10  # what a display shows


def faults(source, model, trials):
    """Each trial is the variables and the (target, value) of every `return`."""
    try:
        readings = list(handheld.readings(paramath.compile(source, model=model), model))
    except handheld.Refused as refusal:
        return [f"does not fit: {refusal}"]
    found = []
    for notation, entries, stand_ins in readings:
        for arithmetic in handheld.arithmetics(model):
            for variables, expected in trials:
                held = {stand_ins.get(name, name): value for name, value in variables.items()}
                held |= {stand_ins[name]: variables[name] for name in stand_ins.keys() & variables}
                stored = {stand_ins.get(t, t): v for t, v in expected if t != "None"}
                want = [v for t, v in expected if t == "None"] + list(stored.values())
                try:
                    shown, memory = handheld.run(entries, arithmetic, held)
                    got = shown + [memory[name] for name in stored]
                except (handheld.Refused, ArithmeticError, ValueError) as fault:
                    got = [repr(fault)]
                if len(got) != len(want) or not all(map(_agrees, got, want)):
                    found.append(
                        f"{notation} in {arithmetic.name} at {variables}: {got} for {want}"
                    )
    return found


def _agrees(got, want):
    """To the digits on a display; a 0 has to be 0."""
    return isinstance(got, float) and math.isclose(got, want, rel_tol=1e-9)


def _on_a_display(value):
    digits = value * 10**6
    return digits.denominator == 1 and len(str(abs(digits)).rstrip("0")) <= _DIGITS


_LOGIC = [
    Operation("({} < {} and {} != {})", lambda a, b, c, d: a < b and c != d),
    Operation("({} >= {} or {} == {})", lambda a, b, c, d: a >= b or c == d),
    Operation("(not {} > {})", lambda a, b: not a > b),
    Operation("if({} <= {}, {}, {})", lambda a, b, c, d: c if a <= b else d),
]
_OPERATIONS = oracle.ARITHMETIC * 4 + oracle.FORMS + oracle.OTHERS + _LOGIC
_ROUNDED = {"floor", "ceil", "round", "frac", "mod"}
# Each is guarded where it has no value.
_OUTERMOST = [
    ("if({0} > 0, ln({0}), 7)", lambda a: math.log(a) if a > 0 else 7),
    ("if({0} <= 0, 0, log({0}))", lambda a: math.log10(a) if a > 0 else 0),
    ("if({0} >= 0, sqrt({0}), -1)", lambda a: math.sqrt(a) if a >= 0 else -1),
    ("if({0} == 0, 1, arctan({0}) / {0})", lambda a: math.atan(a) / a if a else 1),
    ("if(abs({0}) < 50, exp({0}), 0)", lambda a: math.exp(a) if abs(a) < 50 else 0),
    ("{0} != 0 and 3 / {0} < 0", lambda a: a < 0),
]


def _expression(random, values, depth, fair):
    """Text with every bracket, and its exact value."""
    if depth == 0 or random.random() < 0.1:
        constant = random.choice(["0", "1", "2", "3", "7", "0.5", "0.1", "2.25", "10", "1000"])
        name = random.choice([*values, *values, constant])
        value = values[name] if name in values else Fraction(name)
    else:
        operation = random.choice(_OPERATIONS)
        parts = [_expression(random, values, depth - 1, fair) for _ in range(operation.arity)]
        operands = [value for _, value in parts]
        try:
            value = Fraction(operation.meaning(*operands))
            if (kind := operation.text.partition("(")[0]) in _ROUNDED:
                rounded = operands[0] / operands[1] if kind == "mod" else operands[0]
                if abs(rounded) >= 10**6 or 0 < abs(rounded - round(rounded)) < 1e-7:
                    raise Unfair
        except ZeroDivisionError:
            raise Unfair from None
        name = f"({operation.text.format(*(text for text, _ in parts))})"
    if not fair(value):
        raise Unfair
    return name, value


def random_expression(random, model):
    """Every step has a value that the display can show, and that doubles hold if it has those."""

    def fair(value):
        in_binary = handheld.MODELS[model].digits or Fraction(float(value)) == value
        return abs(value) < 10**9 and _on_a_display(value) and in_binary

    while True:
        values = {
            name: Fraction(
                random.randint(-(size := random.choice((3, 12, 12, 500, 99999))), size),
                random.choice((1, 1, 1, 2, 4, 10, 100)),
            )
            for name in "xya"
        }
        try:
            if not all(map(fair, values.values())):
                continue
            text, value = _expression(random, values, 3, fair)
        except Unfair:
            continue
        if random.random() < 0.15:
            outer, meaning = random.choice(_OUTERMOST)
            text, value = outer.format(text), meaning(value)
        variables = {name: float(each) for name, each in values.items()}
        return Case(f"return {text}\n", variables, [("None", float(value))])


_RISKY = ["1 / {}", "ln({})", "sqrt({})", "{} ** -2", "mod(7, {})", "arcsin({})", "1 / ({} - 1)"]
_TESTS = ["{} > 0", "{} == 0", "{} != 1", "{} <= 0", "{} >= 1", "{} != 0"]
_IN_PYTHON = {"ln": math.log, "sqrt": math.sqrt, "arcsin": math.asin, "mod": lambda a, b: a % b}


def _branching(random, depth, names):
    """Paramath, and Python that means the same."""
    kind = random.choice("iiirrs") if depth else "n"
    if kind == "n":
        return (random.choice(names),) * 2
    first = _branching(random, depth - 1, names)
    if kind == "r":
        form = random.choice(_RISKY)
        first = (random.choice("xy"),) * 2 if "mod" in form else first
        return tuple(f"({form.format(each)})" for each in first)
    second = _branching(random, depth - 1, names)
    if kind == "s":
        return tuple(f"({a} + {b})" for a, b in zip(first, second, strict=True))
    test = random.choice(_TESTS).format(random.choice("xy"))
    return f"if({test}, {first[0]}, {second[0]})", f"({first[1]} if {test} else {second[1]})"


def random_guards(random):
    """Nested choices among operations that can fail, and the points at which none does."""
    while True:
        shared, outer = _branching(random, 2, "xy"), _branching(random, 3, "xys")
        trials = []
        for x, y in itertools.product((-2, 0, 0.25, 1, 4), repeat=2):
            code = re.sub(r"\bs\b", shared[1], outer[1])
            with suppress(ArithmeticError, ValueError):
                value = eval(code, {"x": x, "y": y, **_IN_PYTHON})
                trials.append(({"x": x, "y": y}, _shown(value + 100)))
        if trials:
            return f"s = {shared[0]}\nreturn {outer[0]} + 100\n", trials


def random_loops(random):
    """Loops, nested or in a row, among results and stores. `ans` is the result before."""
    while True:
        memory = {name: Fraction(random.randint(-6, 6)) for name in ("x", "y", "ans")}
        variables = {name: float(value) for name, value in memory.items()}
        names = {name: oracle.variable(name) for name in "xy"}
        lines, expected = [], []
        try:
            for name in "pqr"[: random.randint(1, 3)]:
                first = oracle.expression(random, [oracle.variable(v) for v in memory], 1)
                lines.append(f"{name} = {first.text}")
                names[name] = first
                first.meaning(memory)
            for _ in range(random.randint(1, 2)):
                text, run = _random_loop(random, [n for n in names if n in "pqr"], "i")
                lines += text
                run(names, memory)
                for _ in range(random.randint(1, 2)):
                    leaves = [_named(name, names) for name in [*names, *list(names)[2:] * 5]]
                    term = oracle.expression(random, leaves, random.randint(0, 1))
                    target = random.choice(["None", "None", "None", "x"])
                    lines += ["out x"] * (target == "x") + [f"return {term.text}"]
                    memory["ans"] = memory[target] = term.meaning(memory)
                    memory.pop("None", None)
                    expected.append((target, float(memory["ans"])))
        except Unfair:
            continue
        return Case("".join(f"{line}\n" for line in lines), variables, expected)


def _named(name, names):
    return oracle.variable(name)._replace(meaning=names[name].meaning)


def _random_loop(random, targets, counter):
    """Its lines, and what it does to the meaning of each name."""
    times, lines, actions = random.randint(3, 5), [], []
    for _ in range(random.randint(1, 3)):
        if counter == "i" and random.random() < 0.1:
            inner, action = _random_loop(random, targets, "j")
        else:
            target, seed = random.choice(targets), random.random()
            read = [*targets, *targets, "x", "y", counter]

            def term(names, seed=seed, read=read):
                draw, leaves = Random(seed), [_named(name, names) for name in read]
                change = oracle.expression(draw, leaves, draw.randint(0, 2))
                operands = [draw.choice(leaves[: len(targets)]), change]
                return oracle.applied(draw.choice(oracle.ARITHMETIC[:2]), operands, exact=True)

            def action(names, memory, target=target, term=term):
                names[target] = term(names)
                names[target].meaning(memory)

            inner = [f"{target} = {term({name: oracle.variable(name) for name in read}).text}"]
        lines += inner
        actions.append(action)

    def run(names, memory):
        for index in range(times):
            names[counter] = oracle.number(str(index))
            for action in actions:
                action(names, memory)
        del names[counter]

    return [f"repeat {times} {counter}", *(f"    {line}" for line in lines)], run


def _shown(*values):
    return [("None", float(each)) for each in values]


def _repeated(step, start, times):
    for _ in range(times):
        start = step(start)
    return start


def _payment(a, b, c):
    rate = Fraction(str(b)) / 1200
    return round(a * rate / (1 - (1 + rate) ** -c), 2)


def _descent(point):
    u, v = point
    return u - (2 * (u - 1) + v) / 10, v - (4 * (v + 2) + u) / 10


def _sigmoid(t):
    return 1 / (1 + math.exp(-t))


_DATES = [datetime.date(1899, 12, 31) + datetime.timedelta(days) for days in range(0, 80000, 1999)]
_DATES += [datetime.date(2000, 2, 29), datetime.date(2100, 3, 1), datetime.date(2024, 1, 1)]
EXAMPLE_TRIALS = {
    "activations": [
        ({"x": x}, _shown(max(x, 0), x * _sigmoid(1.702 * x), _sigmoid(x))) for x in (-3, 0, 0.5, 9)
    ],
    "collatz": [
        ({"x": x}, _shown(_repeated(lambda n: 3 * n + 1 if n % 2 else n // 2, x, 10)))
        for x in (1, 2, 6, 7, 27, 97, 871, 6171)
    ],
    "descent": [
        ({"x": x, "y": y}, _shown(*_repeated(_descent, (Fraction(x), Fraction(y)), 10)))
        for x, y in ((0, 0), (5, -7))
    ],
    "gcd": [
        ({"x": x, "y": y}, _shown(math.gcd(x, y)))
        for x, y in ((1071, 462), (987, 610), (12, 18), (7, 0), (0, 7), (0, 0), (999999, 3), (5, 5))
    ],
    "loan": [
        ({"a": a, "b": b, "c": c}, _shown(_payment(a, b, c)))
        for a, b, c in ((200000, 6, 360), (15000, 4.9, 48), (999, 19.99, 12))
    ],
    "prime": [({"x": x}, _shown(x > 1 and all(x % n for n in range(2, x)))) for x in range(1, 169)],
    "quadratic": [
        ({"a": 1, "b": -1, "c": -6}, [("x", 3), ("y", -2)]),
        ({"a": 4, "b": 4, "c": 1}, [("x", -0.5), ("y", -0.5)]),
    ],
    "root": [
        (
            {"a": -2, "b": -5, "x": x},
            _shown(_repeated(lambda t: t - (t**3 - 2 * t - 5) / (3 * t**2 - 2), Fraction(x), 6)),
        )
        for x in (2, 10)
    ],
    "weekday": [
        ({"y": day.year, "m": day.month, "d": day.day}, _shown(day.isoweekday() % 7))
        for day in _DATES
    ],
}
