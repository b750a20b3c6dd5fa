"""The operators and functions of rule text. Each is declared once, here.

The native engine has quick versions of the common cases, and calls these for the others.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from pentaglot.mu.limits import MAX_BUILT_LENGTH
from pentaglot.mu.rules import arithmetic
from pentaglot.mu.rules.arithmetic import ArgumentError
from pentaglot.mu.syntax.numbers import read_number
from pentaglot.mu.syntax.validity import mu_equal
from pentaglot.mu.syntax.values import KINDS, Mu, kind_of
from pentaglot.mu.syntax.writing import dumps, least_length, preview

_SHOWN = 60
_NUMERAL = re.compile(r"([-+]?)(?=\.?[0-9])0*+([0-9]*+)(?:\.([0-9]*+))?([eE][-+]?[0-9]++)?")


class Function(NamedTuple):
    parameters: tuple[str, ...]
    about: str
    call: Callable[..., Mu]
    native: str  # its name in the runtime, after `mu_`


def wrong(wanted: str, *found: Mu) -> ArgumentError:
    shown = [kind_of(each) for each in found]
    for at, each in enumerate(found):
        if each is not None and type(each) is not bool:
            shown[at] += f" ({preview(each, _SHOWN)})"
    return ArgumentError(f"needs {wanted}, but got {' and '.join(shown)}")


def within_limit(length: int) -> None:
    if length > MAX_BUILT_LENGTH:
        raise ArgumentError(f"the result is longer than the limit of {MAX_BUILT_LENGTH}")


def truth(value: Mu) -> bool:
    if type(value) is not bool:
        raise wrong("true or false", value)
    return value


def _is_number(value: Mu) -> bool:
    return KINDS[type(value)] in (int, float)


def _on_numbers(operation: Callable[..., Mu]) -> Callable[..., Mu]:
    def checked(*numbers: Mu) -> Mu:
        if not all(map(_is_number, numbers)):
            raise wrong("two numbers" if len(numbers) > 1 else "a number", *numbers)
        return operation(*numbers)

    return checked


def _on_strings(operation: Callable[..., Mu]) -> Callable[..., Mu]:
    def checked(*texts: Mu) -> Mu:
        for each in texts:
            if type(each) is not str:
                raise wrong("a string", each)
        return operation(*texts)

    return checked


def _add(left: Mu, right: Mu) -> Mu:
    if type(left) is type(right) is str:
        within_limit(len(left) + len(right))
        return left + right
    if _is_number(left) and _is_number(right):
        return arithmetic.add(left, right)
    raise wrong("two numbers or two strings", left, right)


def _order(left: Mu, right: Mu) -> int:
    if type(left) is type(right) is str:
        return int(left > right) - int(left < right)
    if _is_number(left) and _is_number(right):
        return arithmetic.order(left, right)
    raise wrong("two numbers or two strings", left, right)


def _equal(left: Mu, right: Mu) -> bool:
    if _is_number(left) and _is_number(right):
        return not arithmetic.order(left, right)
    return mu_equal(left, right)


def _number(value: Mu) -> Mu:
    if _is_number(value):
        return value
    found = _NUMERAL.fullmatch(value.strip()) if type(value) is str else None
    if found is None:
        raise wrong("a number, or a string that spells one", value)
    sign, whole, fraction, exponent = found.groups("")
    return read_number(f"{sign.strip('+')}{whole or 0}{'.' * bool(fraction)}{fraction}{exponent}")


def _string(value: Mu) -> str:
    if type(value) is str:
        return value
    within_limit(least_length(value))
    return dumps(value)


def _length(value: Mu) -> int:
    if not isinstance(value, str | list | dict):
        raise wrong("a string, a list or an object", value)
    return len(value)


def _split(text: str, separator: str) -> list[str]:
    return text.split(separator) if separator else list(text)


def _join(items: Mu, separator: Mu) -> str:
    if type(items) is not list or any(type(each) is not str for each in items):
        raise wrong("a list of strings", items)
    if type(separator) is not str:
        raise wrong("a string to put between them", separator)
    within_limit(sum(map(len, items)) + len(separator) * (len(items) - 1))
    return separator.join(items)


def _replace(text: str, old: str, new: str) -> str:
    if not old:
        raise wrong("something to look for", old)
    within_limit(len(text) + text.count(old) * (len(new) - len(old)))
    return text.replace(old, new)


def _operator(about: str, call: Callable[..., Mu], native: str) -> Function:
    return Function(("a", "b"), about, call, native)


def _test(name: str, what: str, call: Callable[[Mu], bool]) -> Function:
    return Function(("value",), f"Whether the value is {what}.", call, name)


def _text(name: str, about: str, call: Callable[..., Mu], *more: str) -> Function:
    return Function(("text", *more), about, _on_strings(call), name)


# `and` and `or` are not here: they may leave their second operand alone.
OPERATORS = {
    "+": _operator("Adds numbers, or joins strings.", _add, "add"),
    "-": _operator("Subtracts.", _on_numbers(arithmetic.subtract), "subtract"),
    "*": _operator("Multiplies.", _on_numbers(arithmetic.multiply), "multiply"),
    "/": _operator("Divides.", _on_numbers(arithmetic.divide), "divide"),
    "==": _operator("Whether the values are equal.", _equal, "equals"),
    "!=": _operator("Whether the values differ.", lambda a, b: not _equal(a, b), "differs"),
    "<": _operator("Less than.", lambda a, b: _order(a, b) < 0, "less"),
    "<=": _operator("At most.", lambda a, b: _order(a, b) <= 0, "at_most"),
    ">": _operator("More than.", lambda a, b: _order(a, b) > 0, "more"),
    ">=": _operator("At least.", lambda a, b: _order(a, b) >= 0, "at_least"),
    "not": Function(("a",), "True for false.", lambda a: not truth(a), "not"),
    "negate": Function(
        ("a",), "Changes the sign.", _on_numbers(lambda a: arithmetic.subtract(0, a)), "negate"
    ),
}
FUNCTIONS = {
    "is_null": _test("is_null", "null", lambda value: value is None),
    "is_bool": _test("is_bool", "true or false", lambda value: type(value) is bool),
    "is_number": _test("is_number", "a number", _is_number),
    "is_string": _test("is_string", "a string", lambda value: type(value) is str),
    "is_list": _test("is_list", "a list", lambda value: type(value) is list),
    "is_object": _test("is_object", "an object", lambda value: isinstance(value, dict)),
    "number": Function(("value",), "The number that a string spells.", _number, "number"),
    "string": Function(
        ("value",), "A string itself, or any other value's JSON.", _string, "string"
    ),
    "length": Function(("value",), "The count of characters, items or keys.", _length, "length"),
    "lower": _text("lower", "The text in lower case.", str.lower),
    "upper": _text("upper", "The text in upper case.", str.upper),
    "trim": _text("trim", "The text without white space at its ends.", str.strip),
    "split": _text("split", 'The pieces between separators; for "", the characters.', _split, "by"),
    "join": Function(("texts", "between"), "A list of strings as one.", _join, "join"),
    "replace": _text("replace", "The text with each `old` made `new`.", _replace, "old", "new"),
}
CALLABLE = OPERATORS | FUNCTIONS


def signature(name: str) -> str:
    return f"{name}({', '.join(FUNCTIONS[name].parameters)})"
