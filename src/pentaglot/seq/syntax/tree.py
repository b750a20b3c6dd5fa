"""The syntax tree. Nodes compare by identity, so later stages can key facts on them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pentaglot.core.source import Source, Span

OTHERWISE = "_"


class Symbol(NamedTuple):
    name: str


LiteralValue = bool | int | float | bytes | Symbol


@dataclass(frozen=True, slots=True, eq=False)
class Literal:
    value: LiteralValue
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Word:
    name: str
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Local:
    """One binding of a name."""

    name: str
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Bind:
    """`:> x` or `:> ( a b c )`."""

    locals: tuple[Local, ...]  # the top last
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Name:
    local: Local
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Quotation:
    body: Body
    span: Span
    free: tuple[Local, ...] = ()  # the names from around it that it uses


@dataclass(frozen=True, slots=True, eq=False)
class If:
    """`if ... else ... then`, or `[ ... ] [ ... ] if`."""

    when_true: Body
    when_false: Body
    span: Span  # of the word `if`


@dataclass(frozen=True, slots=True, eq=False)
class Arm:
    variant: str  # or OTHERWISE
    bindings: tuple[Word, ...] | None  # None pushes every field
    body: Body
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Match:
    arms: tuple[Arm, ...]
    span: Span


Term = Literal | Word | Bind | Name | Quotation | If | Match
Body = tuple[Term, ...]


@dataclass(frozen=True, slots=True, eq=False)
class TypeName:
    name: str
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Signature:
    """A stack effect as written: a word's own, or a quotation type inside one."""

    row_in: str | None
    inputs: tuple[TypeName | Signature, ...]
    row_out: str | None
    outputs: tuple[TypeName | Signature, ...]
    yields: TypeName | Signature | None
    closure: bool
    span: Span

    @property
    def name(self) -> str:
        """As written, on one line."""
        lines = self.span.text.split("\n")
        words = (word for line in lines for word in line.partition("#")[0].split())
        return "Closure" * self.closure + " ".join(words)


@dataclass(frozen=True, slots=True, eq=False)
class Definition:
    name: str
    signature: Signature | None
    body: Body | None  # None after a syntax error, so that its callers can still be checked
    span: Span  # of the name
    extent: Span  # from `:` to `;`


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    name: str
    type: TypeName | Signature
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Variant:
    name: str
    fields: tuple[Field, ...]
    span: Span
    extent: Span


@dataclass(frozen=True, slots=True, eq=False)
class Union:
    name: str
    variants: tuple[Variant, ...]
    span: Span
    extent: Span


@dataclass(frozen=True, slots=True, eq=False)
class Include:
    scheme: str  # "std", "ffi", or "" for a file
    name: str
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class File:
    source: Source
    includes: tuple[Include, ...]
    unions: tuple[Union, ...]
    definitions: tuple[Definition, ...]

    @property
    def in_std(self) -> bool:
        return in_std(self.source)


def in_std(source: Source) -> bool:
    return source.name.startswith("std:")


def walk(body: Body | None) -> Iterator[Term]:
    """Every term of a body, nested ones included, each before its children."""
    pending = list(reversed(body or ()))
    while pending:
        term = pending.pop()
        yield term
        match term:
            case Word():
                pass
            case Quotation():
                pending += reversed(term.body)
            case If():
                pending += reversed(term.when_true + term.when_false)
            case Match():
                for arm in reversed(term.arms):
                    pending += reversed(arm.body)
