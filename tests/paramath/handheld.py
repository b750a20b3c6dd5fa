"""Each model as a machine that reads math.txt, its own display, or key presses.

It shares no code with the compiler, and has its own table of facts. Only the names on the keys
come from a model's file. It refuses what overfills the input or a stack, and keys that it lacks.
"""

import decimal
import math
import re
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

import mpmath

from pentaglot import paramath


class Facts(NamedTuple):
    digits: tuple  # each that is tried; () for doubles
    variables: str
    input: int
    stacks: tuple  # numbers, commands
    keys: str
    rounding_range: float
    loose_functions: bool = False  # `sin(x)y` is the sine of xy


_CASIO = "abs sqrt exp rnd :"
MODELS = {
    "fx-82ms": Facts((12, 15), "abcdefxym", 79, (10, 24), "sqrt exp :", 1e6, True),
    "fx-991es": Facts((15,), "abcdefxym", 99, (10, 24), _CASIO, 1e6),
    "fx-991ex": Facts((15,), "abcdefxym", 199, (10, 24), _CASIO, 1e6),
    "fx-991cw": Facts((23,), "abcdefxyz", 199, (10, 24), "abs sqrt exp", 1e7),
    "ti-36x-pro": Facts((13,), "xyztabcd", 80, (10, 23), "abs sqrt exp floor mod min max", 1e11),
    "ti-30xs": Facts((13,), "xyztabc", 80, (10, 23), "abs sqrt exp", 1e6),
    "sharp-el-w516": Facts((14,), "abcdefxym", 159, (10, 24), "abs sqrt exp", 1e6, True),
    "ti-84": Facts(
        (14,), "abcdefghijklmnopqrstuvwxyz", 400, (10, 23), "abs sqrt exp floor min max :", 1e13
    ),
    "numworks": Facts((), "abcdfghjklmnopqrstuvwxyz", 199, (10, 23), "abs sqrt exp floor", 1e14),
}
_EVERYWHERE = {"sin": "sin", "cos": "cos", "tan": "tan", "ln": "ln", "log": "log10"}
_EVERYWHERE |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_FUNCTIONS = {*_EVERYWHERE, "abs", "sqrt", "exp", "floor", "mod", "min", "max", "rnd"}
_POSTFIXES = {"²": "2", "³": "3", "⁻¹": "-1"}
_EXACT = mpmath.MPContext()
_EXACT.dps = 60
_WIDE = decimal.Context(prec=50)


class Refused(Exception):
    """The calculator shows an error."""


@lru_cache(maxsize=1 << 17)
def _exactly(name, value):
    result = getattr(_EXACT, _EVERYWHERE[name])(_EXACT.mpf(str(value)))
    if not isinstance(result, _EXACT.mpf) or not _EXACT.isfinite(result):
        raise Refused(f"{name}({value})")
    return _WIDE.create_decimal(str(result))


class Digits:
    def __init__(self, digits, cuts):
        self.name = f"{digits} digits, {'cut' if cuts else 'rounded'}"
        self._context = decimal.Context(digits, decimal.ROUND_DOWN if cuts else "ROUND_HALF_UP")

    def number(self, text):
        named = {"pi": _EXACT.pi, "euler": _EXACT.e}
        return self._kept(Decimal(str(named.get(text, text))))

    def _kept(self, value):
        value = self._context.plus(value)
        if not value.is_finite() or (value and value.adjusted() > 99):
            raise Refused("overflow")
        return value if value and value.adjusted() >= -99 else Decimal(0)

    def apply(self, key, a, b=None):
        if key in ("sin", "cos", "tan") and abs(a) >= Decimal("157079632.7"):
            raise Refused(f"{key}({a})")
        if key == "tan" and self._context.divide(2 * abs(a), self.number("pi")) % 2 == 1:
            raise Refused(f"tan({a})")
        if key in _EVERYWHERE:
            return self._kept(_exactly(key, a))
        with decimal.localcontext(_WIDE):
            return self._kept(Decimal(_ARITHMETIC[key](a, b)))


class Doubles:
    name = "doubles"

    def number(self, text):
        return float({"pi": math.pi, "euler": math.e}.get(text, text))

    def apply(self, key, a, b=None):
        if key in _EVERYWHERE or key in ("sqrt", "exp"):
            return getattr(math, "log" if key == "ln" else _EVERYWHERE.get(key, key))(a)
        return math.pow(a, b) if key == "^" else float(_ARITHMETIC[key](a, b))


_ARITHMETIC = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": lambda a, b: a**b,
    "neg": lambda a, _: -a,
    "abs": lambda a, _: abs(a),
    "sqrt": lambda a, _: a.sqrt(),
    "exp": lambda a, _: a.exp(),
    "floor": lambda a, _: math.floor(a),
    "mod": lambda a, b: a - b * math.floor(a / b),
    "min": min,
    "max": max,
    "rnd": lambda a, places: a.quantize(Decimal(10) ** -places, "ROUND_HALF_UP"),
}


@cache
def arithmetics(model):
    both = [Digits(digits, cuts) for digits in MODELS[model].digits for cuts in (False, True)]
    return both or [Doubles()]


# An omitted × binds tighter than ÷, and than a function that opens no bracket of its own.
_LEVELS = {"+": 1, "-": 1, "*": 2, "/": 2, "loose": 3, "omitted": 4, "neg": 5, "^": 6}


def _in_order(words, facts):
    """The steps of a statement in the order computed, by the two stacks of a calculator."""
    steps, commands, numbers, after_value = [], [], 0, False

    def unwind(level):
        nonlocal numbers
        while commands and commands[-1][0] >= level:
            key = commands.pop()[1]
            steps.append(key)
            numbers -= key in ("+", "-", "*", "/", "^", "mod", "min", "max")

    def close():
        unwind(1)
        if not commands:
            raise Refused("a bracket closes nothing")
        if function := commands.pop()[1]:
            commands.append((9, function))
            unwind(9)

    for word in words:
        if word == ")":
            close()
        elif word == ",":
            unwind(1)
        elif word in _POSTFIXES:
            steps += [_POSTFIXES[word], "^"]
        elif word in ("+", "-", "*", "/", "^", "^(") and after_value:
            unwind(_LEVELS[word[0]])
            commands += [(_LEVELS[word[0]], word[0])] + [(0, "")] * (word == "^(")
        elif word in ("-", "neg") and not after_value:
            commands.append((_LEVELS["neg"], "neg"))
        else:
            if after_value:
                if word[0] in "0123456789." or word == "neg":
                    raise Refused(f"{word} follows a value")
                unwind(_LEVELS["omitted"])
                commands.append((_LEVELS["omitted"], "*"))
            if word.endswith("("):
                commands.append((0, word[:-1]))
            elif word in _FUNCTIONS:
                commands.append((_LEVELS["loose"], word))
            else:
                steps.append(word)
                numbers += 1
        after_value = word == ")" or word in _POSTFIXES or _is_value(word)
        if numbers > facts.stacks[0] or len(commands) > facts.stacks[1]:
            raise Refused("a stack is full")
    unwind(1)
    while commands:
        close()
        unwind(1)
    return steps


def _is_value(word):
    return word[0] in "0123456789." or (word.isalpha() and word not in (*_FUNCTIONS, "neg"))


def _keys_in(words):
    return sum(len(word) if word[0] in "0123456789." else 1 for word in words)


class Entry(NamedTuple):
    statements: list  # of (target, steps)
    times: int
    places: int | None = None  # the decimals fixed while it runs
    shown_to: int | None = None  # and those fixed when it is read


def _entry(statements, facts, *more):
    stores = sum(target not in ("none", "ans") for target, _ in statements)
    keys = sum(_keys_in(words) for _, words in statements) + 2 * stores + len(statements) - 1
    if keys > facts.input:
        raise Refused(f"{keys} keys overfill the input")
    used = {word.rstrip("(") for _, words in statements for word in words} & _FUNCTIONS
    used |= {":"} if statements[1:] else set()
    if lacking := used - {*_EVERYWHERE, *facts.keys.split()}:
        raise Refused(f"it has no {lacking}")
    if lacking := {target for target, _ in statements} - {*facts.variables, "ans", "none"}:
        raise Refused(f"it has no variable {lacking}")
    return Entry([(target, _in_order(words, facts)) for target, words in statements], *more)


_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:{}\d+)?"
_PLAIN = re.compile(_NUMBER.format("e-?") + r"|[a-z]+\(?|\*\*|\S")
_SHOWN = re.compile(
    _NUMBER.format("ᴇ[-⁻]?") + r"|(?i:ans|(?:(?:arc)?(?:sin|cos|tan)(?:⁻¹)?|ln|log|abs|int|floor"
    r"|mod|min|max|rnd|√|ℯ\^)\(?)|⁻¹(?!\d)|\S"
)
_SPELLINGS = {"×": "*", "÷": "/", "**": "^", "π": "pi", "ℯ": "euler", "⁻": "neg"}
_SPELLINGS |= {"√": "sqrt", "ℯ^": "exp", "int": "floor"}
_SPELLINGS |= {f"{name}⁻¹": f"arc{name}" for name in ("sin", "cos", "tan")}


def _words(text, pattern, loose):
    words = []
    for found in pattern.findall(text):
        name = found.lower().rstrip("(")
        word = _SPELLINGS.get(name, name)
        if word[:1].isdigit() or word[:1] == ".":
            word = word.replace("ᴇ", "e").replace("⁻", "-")
        opens = found.endswith("(")
        words += [word, "("] if loose and opens and word else [word + "(" * opens]
    return words


def _labelled(text):
    lines = str(text).splitlines()
    for label, line in zip(lines[::2], lines[1::2], strict=False):
        head = re.fullmatch(r"to (.+?)(?:, (\d+) times)?:", label.lower())
        yield head[1].split(", "), int(head[2] or 1), line


def from_file(text, model, as_displayed=False):
    facts = MODELS[model]
    reading = (_SHOWN, facts.loose_functions) if as_displayed else (_PLAIN, False)
    entries = []
    for targets, times, line in _labelled(text):
        statements = [_words(each, *reading) for each in line.split(" : ")]
        if not as_displayed:
            # The file spells out a × and a power that take no key, or one.
            facts = facts._replace(input=math.inf)
        entries.append(_entry(list(zip(targets, statements, strict=True)), facts, times))
    return entries


@cache
def _keyboard(model):
    """What each run of presses does, longest first."""
    known = paramath.compile("", model=model).model
    keys = {tuple(presses.split()): name for name, presses in known.keys.items()}
    if known.keys["negative"] == known.keys["minus"]:
        keys[(known.keys["minus"],)] = "minus"
    for letter, shown in known.variables.items():
        keys.setdefault((*known.keys["variable"].split(), shown), letter)
    return known, dict(sorted(keys.items(), key=lambda each: -len(each[0])))


_AGAIN = re.compile(r"\[then (\S+) ([\d,]+) more times\]")


def _each_press(again):
    return f"{again[1]} " * int(again[2].replace(",", ""))


def from_presses(text, model):
    """Checks the count too. Of each label it reads only whether the result is to be read."""
    facts, (known, keyboard) = MODELS[model], _keyboard(model)
    entries, count, places, statements = [], 0, None, []
    for targets, _, line in _labelled(text):
        presses = _AGAIN.sub(_each_press, line.replace("[on the display]", "")).split()
        count += len(presses)
        typed, stores, enters, while_run = [""], [], 0, places
        while presses:
            run = next((run for run in keyboard if tuple(presses[: len(run)]) == run), presses[:1])
            key = keyboard.get(tuple(run), run[0])
            del presses[: len(run)]
            if key == "fix":
                places = while_run = int(presses.pop(0))
            elif key == "norm":
                places = None
            elif key == "store" and known.store_enters:
                stores.append((len(typed) - 1, presses.pop(0).lower()))
                enters += not " ".join(presses).startswith(known.keys.get("colon", "no colon"))
            elif key == "store":
                typed[-1] += "→"
            elif key == "colon":
                typed.append("")
            elif key == "enter":
                enters += 1
            elif typed[-1].endswith("→"):
                typed[-1] = typed[-1][:-1]
                stores.append((len(typed) - 1, key))
            elif key != "right":
                typed[-1] += known.display.get(key, key) + " " * (
                    key in ("euler", *facts.variables)
                )
        if typed != [""]:
            statements = [
                (dict(stores).get(index, "ans"), _words(each, _SHOWN, facts.loose_functions))
                for index, each in enumerate(typed)
            ]
        if enters:
            times, rest = divmod(enters, len(statements) if known.colon_pauses else 1)
            assert not rest
            entries.append(_entry(statements, facts, times, while_run))
        if targets == ["none"]:
            entries.append(Entry([("none", ["ans"])], 1, None, places))
    assert str(text).splitlines()[-1].startswith(f"{count:,} key press")
    return entries


def run(entries, arithmetic, variables):
    """The results that are read off the display, and the memory afterwards."""
    memory = {name: arithmetic.number(repr(value)) for name, value in variables.items()}
    shown = []
    for entry in entries:
        for target, steps in entry.statements * entry.times:
            stack = []
            for step in steps:
                if step in ("+", "-", "*", "/", "^", "mod", "min", "max"):
                    stack[-2:] = [arithmetic.apply(step, *stack[-2:])]
                elif step in _FUNCTIONS or step == "neg":
                    stack[-1] = arithmetic.apply(step, stack[-1], entry.places)
                elif step == "ans" or (step.isalpha() and len(step) == 1):
                    stack.append(memory[step])
                else:
                    stack.append(arithmetic.number(step))
            (value,) = stack
            memory["ans"] = memory[target] = value
            if target == "none":
                fixed = entry.shown_to is not None
                shown.append(float(round(value, entry.shown_to) if fixed else value))
    return shown, {name: float(value) for name, value in memory.items()}


def readings(program, model):
    """A program's three outputs, each as this calculator takes it, with the stand-ins it names."""
    plain, shown = program.listing(), program.listing(math_output=True)
    yield "math.txt", from_file(plain, model), plain.stand_ins
    yield "-m", from_file(shown, model, as_displayed=True), plain.stand_ins
    yield "--keys", from_presses(program.listing(keys=True), model), plain.stand_ins
