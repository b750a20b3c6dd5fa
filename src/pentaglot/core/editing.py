"""What a language tells an editor so that it can find, rename and mend things."""

import re
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.source import Source, Span

Buffers = Mapping[str, str]  # the text of the files open in an editor, by real path

Role = Literal["function", "parameter", "variable", "type", "enumMember", "property"]
Reach = Literal["local", "file", "program", "built in"]

_SUGGESTION = re.compile(r"(?:did you mean|it is now called|case-sensitive: write) `([^`]+)`")
_PIECES = (r".+", r"[^\s()\[\]{}:;,\"]+", r"[\w-]+", r"\w+")
_LONGEST_FAULT = 1000


class Mention(NamedTuple):
    """A name where it is written. Those with equal referents mean one thing."""

    span: Span  # the letters that a rename replaces
    role: Role
    referent: Hashable
    reach: Reach  # how far from here the same thing can be named
    defines: bool = False
    within: Span | None = None  # the longer name that it is part of, as in `Make-Disc` or `$x`

    @property
    def whole(self) -> Span:
        return self.within or self.span


class Edit(NamedTuple):
    span: Span
    text: str


class Fix(NamedTuple):
    title: str
    edits: tuple[Edit, ...]
    mends: Span | None = None  # the place of the diagnostic that it answers, if any
    is_preferred: bool = True


class Signature(NamedTuple):
    label: str
    parameters: tuple[tuple[int, int], ...]  # where each is in the label
    active: int | None
    text: str = ""


def edited(source: Source, edits: Iterable[Edit]) -> Source:
    """The edits must not overlap."""
    pieces: list[str] = []
    done = 0
    for span, text in sorted(edits, key=lambda edit: edit.span[1:]):
        pieces += source.text[done : span.start], text
        done = span.end
    return Source("".join(pieces) + source.text[done:], source.name, source.path)


def touches(one: Span, other: Span) -> bool:
    return one.start <= other.end and other.start <= one.end


def suggested_names(diagnostics: Iterable[Diagnostic], chosen: Span) -> Iterator[Fix]:
    """A fix for each diagnostic at `chosen` whose help names what was probably meant."""
    for each in diagnostics:
        span, found = each.span, _SUGGESTION.search(each.help)
        if not (span and found and span.source is chosen.source and touches(span, chosen)):
            continue
        if slip := _likest_piece(span, found[1]):
            yield Fix(f"Change to `{found[1]}`", (Edit(slip, found[1]),), span)


def _likest_piece(span: Span, name: str) -> Span | None:
    """A fault may be marked with more than the misspelt name, as in `std:jsn` or `lowr($x)`."""
    from difflib import SequenceMatcher

    def likeness(piece: re.Match[str]) -> float:
        return SequenceMatcher(None, piece[0].lower(), name.lower()).ratio()

    text = span.text[:_LONGEST_FAULT].partition("(")[0]
    pieces = (each for form in _PIECES for each in re.finditer(form, text) if each[0] != name)
    best = max(reversed(list(pieces)), key=likeness, default=None)
    return best and span.source.span(span.start + best.start(), span.start + best.end())


def open_call(tokens: Iterable[str], known: Container[str]) -> tuple[str, int] | None:
    """The innermost known `name(` that the tokens leave open, and the argument they reach."""
    calls: list[tuple[str, int]] = []
    previous = ""
    for token in tokens:
        if token in ("(", "[", "{"):
            calls.append((previous if token == "(" else "", 0))
        elif token in (")", "]", "}"):
            del calls[-1:]
        elif token == "," and calls:
            calls[-1] = calls[-1][0], calls[-1][1] + 1
        previous = token
    return next((call for call in reversed(calls) if call[0] in known), None)


def call_signature(usage: str, active: int, text: str) -> Signature:
    """From a usage such as `max(a, b)`."""
    inside = re.compile(r"[^\s,()]+").finditer(usage, usage.index("("))
    parameters = tuple(each.span() for each in inside)
    return Signature(usage, parameters, active if active < len(parameters) else None, text)
