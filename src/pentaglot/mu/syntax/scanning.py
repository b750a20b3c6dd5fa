"""Reading JSON with the `json` module, which is quick, but cannot go deep or explain a fault."""

import json
import re
from collections.abc import Callable
from functools import cache

from pentaglot.mu.syntax.numbers import read_float, read_whole
from pentaglot.mu.syntax.values import Mu

Scanner = Callable[[str, int], tuple[Mu, int]]

BLANKS = frozenset(" \t\n\r")
_NOT_BLANK = re.compile(r"[^ \t\n\r]|\Z")
_NEGATIVE_ZERO = re.compile(r"-0(?![.0-9eE])")


def past_blanks(text: str, at: int) -> int:
    if text[at : at + 1] not in BLANKS:
        return at
    found = _NOT_BLANK.search(text, at)
    return found.start() if found else at


def _refuse(word: str) -> float:
    raise ValueError(word)


def _unique(pairs: list[tuple[str, Mu]]) -> Mu:
    made = dict(pairs)
    if len(made) < len(pairs):
        raise ValueError("a repeated key")
    return made


def _whole_reader(text: str) -> Callable[[str], Mu]:
    """`int` is much the faster, and refuses what is too long for it; but it would lose a sign."""
    return read_whole if _NEGATIVE_ZERO.search(text) else int


@cache
def _scanner(read_int: Callable[[str], Mu]) -> Scanner:
    """Gives the value at an offset, and its end; or raises one of SCAN_FAULTS."""
    decoder = json.JSONDecoder(
        parse_int=read_int,
        parse_float=read_float,
        parse_constant=_refuse,
        object_pairs_hook=_unique,
    )
    return decoder.scan_once  # type: ignore[attr-defined, no-any-return]


def scanner_for(text: str) -> Scanner:
    return _scanner(_whole_reader(text))


scan = _scanner(read_whole)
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
        items = json.loads(
            text,
            parse_int=_whole_reader(text),
            parse_float=read_float,
            parse_constant=gap,
            object_hook=keep,
        )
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
