"""Reading JSON at any depth, with errors that say where and why.

It offers the outer levels to the `json` module, and reads what is too deep for that or is faulty.
"""

import json
import re
import sys
from typing import Any

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.hints import pasted_character
from pentaglot.core.source import Source
from pentaglot.mu.limits import MAX_NESTING
from pentaglot.mu.syntax.numbers import read_number
from pentaglot.mu.syntax.scanning import BLANKS, SCAN_FAULTS, past_blanks, scan, scanner_for
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import json_module_is_safe, preview

# How many levels are offered to `json`. Each refusal may have cost a pass over the text.
_OFFERED_LEVELS = 4

_SPACE = r"[ \t\n\r]*"
_PLAIN_KEY = re.compile(rf'{_SPACE}"([^"\\\x00-\x1f]*)"{_SPACE}:{_SPACE}')
_STRING_START = re.compile(r'"(?:[^"\\\x00-\x1f]++|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*+')
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*+)((?:\.[0-9]++)?+(?:[eE][-+]?[0-9]++)?+)(?![\w.])")
_WORD = re.compile(r"[-+$\w.]{1,40}|//|/\*|.", re.DOTALL)
_LITERALS = {"null": None, "true": True, "false": False}
_FOREIGN_LITERALS = {"none": "null", "nil": "null", "undefined": "null"}


class CarefulReader:
    def __init__(self, source: Source, warn: Warn | None) -> None:
        self._source = source
        self._text = source.text
        self._warn = warn
        self._scan = scanner_for(source.text)
        self.has_warned = False

    def value(self, at: int) -> tuple[Mu, int]:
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
            elif 0 < len(ancestors) < offered and (whole := self._whole(at)):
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
                at = past_blanks(self._text, at + 1)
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
                elif char in BLANKS:
                    at = past_blanks(self._text, at)
                else:
                    raise self.unexpected(at, f"`,` or `{closer}`")
            if type(parent) is dict:
                key, at = self._key(at, parent)

    def _whole(self, at: int) -> tuple[Mu, int] | None:
        try:
            return self._scan(self._text, at)
        except SCAN_FAULTS:
            return None

    def _after_comma(self, comma: int, closer: str) -> int:
        at = past_blanks(self._text, comma + 1)
        if self._text.startswith(closer, at):
            message = f"JSON allows no comma before `{closer}`"
            raise error(message, self._source.span(comma), help="delete it")
        return at

    def _key(self, start: int, parent: Mu) -> tuple[str, int]:
        if not self._text.startswith('"', start):
            raise self.unexpected(start, "a key in double quotes")
        key, end = self.string(start)
        if key in parent and not self.has_warned:
            message, span = f"the key {preview(key)} is repeated", self._source.span(start, end)
            if self._warn is None:
                raise error(message, span, help="an object has each key once")
            self._warn(warning(message, span, help="wherever a key repeats, its last value counts"))
            self.has_warned = True
        colon = past_blanks(self._text, end)
        if not self._text.startswith(":", colon):
            raise self.unexpected(colon, "`:`")
        return key, past_blanks(self._text, colon + 1)

    def _scalar(self, at: int) -> tuple[Mu, int]:
        if self._text.startswith('"', at):
            return self.string(at)
        if number := _NUMBER.match(self._text, at):
            return read_number(number[0]), number.end()
        word = _WORD.match(self._text, at)
        if word is None or word[0] not in _LITERALS:
            raise self.unexpected(at, "a value")
        return _LITERALS[word[0]], word.end()

    def string(self, start: int) -> tuple[str, int]:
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

    def unexpected(self, at: int, expected: str, help: str = "") -> PentaglotError:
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
