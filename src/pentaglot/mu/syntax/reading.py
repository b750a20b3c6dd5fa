"""From JSON text to a value, at any depth, with errors that say where and why.

The `json` module does the work whenever it can. The parser here takes over for the parts that
are too deep for it or that hold a fault.
"""

import json
import math
import re
import sys
from collections.abc import Callable
from typing import Any

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.hints import pasted_character
from pentaglot.core.source import Source
from pentaglot.mu.limits import MAX_INTEGER_DIGITS, MAX_NESTING
from pentaglot.mu.syntax.integers import read_integer
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import json_module_is_safe, preview

# How many levels are offered to `json`. Each refusal may have cost a pass over the text.
_OFFERED_LEVELS = 4

_SPACE = r"[ \t\n\r]*"
_BLANKS = frozenset(" \t\n\r")
_NOT_BLANK = re.compile(r"[^ \t\n\r]|\Z")
_PLAIN_KEY = re.compile(rf'{_SPACE}"([^"\\\x00-\x1f]*)"{_SPACE}:{_SPACE}')
_STRING_START = re.compile(r'"(?:[^"\\\x00-\x1f]++|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*+')
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*+)((?:\.[0-9]++)?+(?:[eE][-+]?[0-9]++)?+)(?![\w.])")
_WORD = re.compile(r"[-+$\w.]{1,40}|//|/\*|.", re.DOTALL)
_LITERALS = {"null": None, "true": True, "false": False}
_FOREIGN_LITERALS = {"none": "null", "nil": "null", "undefined": "null"}


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(text)
    return number


def _unique(pairs: list[tuple[str, Mu]]) -> Mu:
    made = dict(pairs)
    if len(made) < len(pairs):
        raise ValueError("a repeated key")
    return made


_DECODER = json.JSONDecoder(parse_float=_finite, parse_constant=_finite, object_pairs_hook=_unique)

# The value at an offset, and its end. Raises one of SCAN_FAULTS for anything that needs `parse`.
scan: Callable[[str, int], tuple[Mu, int]] = _DECODER.scan_once  # type: ignore[attr-defined]
SCAN_FAULTS = (ValueError, StopIteration, RecursionError)


def scan_lines(lines: list[str]) -> list[Mu] | None:
    """The value on each line, quickly; or None if any line needs a closer look.

    The lines are read as one list, which lets them share their keys. A NaN, which no line may hold,
    is put between them to prove that each held exactly one value.
    """
    objects: list[Mu] = []
    gaps: list[str] = []

    def keep(made: Mu) -> Mu:
        objects.append(made)
        return made

    def gap(word: str) -> object:
        gaps.append(word)
        return ...

    text = "[" + ",NaN,\n".join(lines) + "]"
    try:
        items = json.loads(text, parse_float=_finite, parse_constant=gap, object_hook=keep)
    except SCAN_FAULTS:
        return None
    if len(gaps) != len(lines) - 1 or items[1::2] != [...] * len(gaps):
        return None
    values: list[Mu] = items[::2]
    whole = len(values) == len(lines) and _has_no_more_keys(text, sum(map(len, objects)))
    return values if whole else None


def _has_no_more_keys(text: str, count: int) -> bool:
    """True if `text` surely has no more keys than the `count` that came out, so none repeats."""
    if text.count(":") == count:
        return True
    return text.count('":') == count and " :" not in text and "\t" not in text


def parse(source: Source, warn: Warn | None = None, *, hint: str = "") -> Mu:
    """The one value in `source`. `hint` is the help to give if there are several.

    A repeated key is an error, unless there is a `warn` to tell; then its last value counts.
    """
    return _Parser(source, warn, hint).document()


def loads(text: str) -> Mu:
    """The value of a JSON text. Raises PentaglotError if it is not one."""
    return parse(Source(text))


class _Parser:
    def __init__(self, source: Source, warn: Warn | None, hint: str) -> None:
        self._source = source
        self._text = source.text
        self._warn = warn
        self._hint = hint
        self._warned = False

    def document(self) -> Mu:
        value, end = self._value(self._skip(0))
        end = self._skip(end)
        if end < len(self._text):
            several = self._text[end] in '{["-0123456789tfn'
            raise self._unexpected(end, "nothing more", self._hint if several else "")
        return value

    def _value(self, at: int) -> tuple[Mu, int]:
        text = self._text
        offered = _OFFERED_LEVELS if json_module_is_safe() else 0
        holder: list[Mu] = []
        parent: Any = holder
        ancestors: list[Mu] = []
        key = ""
        while True:
            char = text[at : at + 1]
            entering = False
            if char != "{" and char != "[":
                value, at = self._scalar(at)
            elif len(ancestors) < offered and (whole := self._whole(at)):
                value, at = whole
            else:
                value, entering = {} if char == "{" else [], True
            if type(parent) is dict:
                parent[key] = value
            else:
                parent.append(value)

            if entering:
                ancestors.append(parent)
                parent = value
                if len(ancestors) > MAX_NESTING:
                    message = f"the value is nested deeper than the limit of {MAX_NESTING} levels"
                    raise error(message, self._source.span(at))
                if char == "{" and (plain := _PLAIN_KEY.match(text, at + 1)):
                    key, at = sys.intern(plain[1]), plain.end()
                    continue
                at = self._skip(at + 1)
                entering = text[at : at + 1] != ("}" if char == "{" else "]")

            while not entering:
                if not ancestors:
                    return holder[0], at
                char = text[at : at + 1]
                closer = "}" if type(parent) is dict else "]"
                if char == closer:
                    parent = ancestors.pop()
                    at += 1
                elif char == ",":
                    at, entering = self._after_comma(at, closer), True
                elif char in _BLANKS:
                    at = self._skip(at)
                else:
                    raise self._unexpected(at, f"`,` or `{closer}`")
            if type(parent) is dict:
                key, at = self._key(at, parent)

    def _whole(self, at: int) -> tuple[Mu, int] | None:
        try:
            return scan(self._text, at)
        except SCAN_FAULTS:
            return None

    def _skip(self, at: int) -> int:
        if self._text[at : at + 1] not in _BLANKS:
            return at
        found = _NOT_BLANK.search(self._text, at)
        return found.start() if found else at

    def _after_comma(self, comma: int, closer: str) -> int:
        at = self._skip(comma + 1)
        if self._text.startswith(closer, at):
            message = f"JSON allows no comma before `{closer}`"
            raise error(message, self._source.span(comma), help="delete it")
        return at

    def _key(self, start: int, parent: Mu) -> tuple[str, int]:
        if not self._text.startswith('"', start):
            raise self._unexpected(start, "a key in double quotes")
        key, end = self._string(start)
        if key in parent and not self._warned:
            message, span = f"the key {preview(key)} is repeated", self._source.span(start, end)
            if self._warn is None:
                raise error(message, span, help="an object has each key once")
            self._warn(warning(message, span, help="wherever a key repeats, its last value counts"))
            self._warned = True
        colon = self._skip(end)
        if not self._text.startswith(":", colon):
            raise self._unexpected(colon, "`:`")
        return key, self._skip(colon + 1)

    def _scalar(self, at: int) -> tuple[Mu, int]:
        if self._text.startswith('"', at):
            return self._string(at)
        if number := _NUMBER.match(self._text, at):
            return self._number(number), number.end()
        word = _WORD.match(self._text, at)
        if word is None or word[0] not in _LITERALS:
            raise self._unexpected(at, "a value")
        return _LITERALS[word[0]], word.end()

    def _number(self, number: re.Match[str]) -> int | float:
        if not number[2]:
            if len(number[1]) <= MAX_INTEGER_DIGITS:
                return read_integer(number[0])
            message = f"this integer is longer than the limit of {MAX_INTEGER_DIGITS} digits"
        elif math.isfinite(value := float(number[0])):
            return value
        else:
            message = "this number is too large for a 64-bit float"
        raise error(message, self._source.span(*number.span()), help="put it in a string")

    def _string(self, start: int) -> tuple[str, int]:
        valid = _STRING_START.match(self._text, start)
        end = valid.end() if valid else start
        char = self._text[end : end + 1]
        if char == '"':
            return scan(self._text, start)
        if char == "\\":
            raise error(
                "JSON has no such escape",
                self._source.span(end, end + 2),
                help=r"write \\ for a backslash, and \u with four hex digits for a code point",
            )
        if char in ("", "\n"):
            raise error(
                "this string is not closed on its line",
                self._source.span(start, end),
                help=pasted_character(self._text[start:end][-200:]),
            )
        raise error(
            f"a string cannot hold the control character U+{ord(char):04X}",
            self._source.span(end),
            help=f"write it as {json.dumps(char)[1:-1]}",
        )

    def _unexpected(self, at: int, expected: str, help: str = "") -> PentaglotError:
        word = _WORD.match(self._text, at)
        if word is None:
            end = len(self._text.rstrip())
            if not end:
                return error(f"{self._source.name} is empty: expected a JSON value")
            message = f"expected {expected}, but the text ends"
            return error(message, self._source.span(end), help="a bracket may be left open")
        found = f"`{word[0]}`" if word[0].isprintable() else f"U+{ord(word[0][0]):04X}"
        return error(
            f"expected {expected}, found {found}",
            self._source.span(*word.span()),
            help=help or _advice(word[0], expected),
        )


def _advice(word: str, expected: str) -> str:
    """Help for what people write in place of JSON."""
    literal = _FOREIGN_LITERALS.get(word.lower(), word.lower())
    if pasted := pasted_character(word):
        return pasted
    if word in ("//", "/*", "#"):
        return 'JSON has no comments; a rule may have a "description"'
    if word == "'":
        return "JSON strings take double quotes"
    if expected.startswith("`,`"):
        return "is a comma missing before this?" if word not in "]}" else ""
    if expected != "a value":
        return ""
    if literal in _LITERALS:
        return f"JSON writes this as {literal}"
    if literal.lstrip("+-") in ("nan", "inf", "infinity"):
        return "JSON numbers are finite; use null or a string"
    if word[0] == "$" and word[1:]:
        return f'a variable is written {{"var": "{word[1:]}"}}'
    if word[0] in "+-.0123456789":
        return "JSON numbers look like 0, -12, 0.5 and 1e9"
    return f'a string needs double quotes: "{word}"' if word[0].isalpha() else ""
