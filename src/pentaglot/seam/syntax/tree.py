"""The tree of a program, and its plain spelling. Steps compare by identity."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from pentaglot.core.source import Source, Span
from pentaglot.seam.syntax.operators import Op

Kind = Literal["Vec", "Scalar", "Results"]
Threshold: TypeAlias = float | Literal["k*", "τ", "learnable_k*"]

MODIFIERS = ("Can", "Even", "Odd", "Seam")


@dataclass(frozen=True, eq=False, slots=True)
class Load:
    span: Span
    name: str


@dataclass(frozen=True, eq=False, slots=True)
class Word:
    """An operator that takes no argument."""

    span: Span
    op: Op
    turns: int = 0  # how many `Φ` stand before it


@dataclass(frozen=True, eq=False, slots=True)
class Search:
    span: Span
    database: Span
    turns: int = 0


@dataclass(frozen=True, eq=False, slots=True)
class TopK:
    span: Span
    count: int


@dataclass(frozen=True, eq=False, slots=True)
class Conditional:
    span: Span  # of `S` and its threshold
    threshold: Threshold
    then: Block
    otherwise: Block
    closing: Span


@dataclass(frozen=True, eq=False, slots=True)
class Parallel:
    span: Span
    branches: tuple[Block, ...]


class Claim(NamedTuple):
    """One type in an annotation."""

    span: Span
    kind: Kind
    size: int | None = None  # the N of Vec(N) or Results[N]
    modifier: str = ""

    def __str__(self) -> str:
        return type_name(self.kind, self.size, self.modifier)


@dataclass(frozen=True, eq=False, slots=True)
class Annotation:
    span: Span  # of the orientation
    orientation: int
    order: int
    claims: tuple[Claim, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Setting:
    """`k* = value`."""

    span: Span
    value: float


Step: TypeAlias = Load | Word | Search | TopK | Conditional | Parallel | Annotation | Setting
Block: TypeAlias = tuple[Step, ...]


class Tree(NamedTuple):
    source: Source
    steps: Block
    order: int  # how many seams make the identity: 2, or 4 in a Z4 program


def is_word(step: Step, op: Op) -> bool:
    return isinstance(step, Word) and step.op is op


def branches_of(step: Step) -> tuple[Block, ...]:
    if isinstance(step, Conditional):
        return step.then, step.otherwise
    return step.branches if isinstance(step, Parallel) else ()


def walk(steps: Block) -> Iterator[Step]:
    """Every step, nested ones included, in the order written."""
    waiting = list(reversed(steps))
    while waiting:
        step = waiting.pop()
        yield step
        for branch in reversed(branches_of(step)):
            waiting += reversed(branch)


def mentions(tree: Tree) -> Iterator[tuple[str, Span]]:
    """Each use of a variable, as a query or as a database."""
    for step in walk(tree.steps):
        if isinstance(step, Load):
            yield step.name, step.span
        elif isinstance(step, Search):
            yield step.database.text, step.database


def names_in(tree: Tree) -> set[str]:
    return {name for name, _ in mentions(tree)}


def orientation_name(orientation: int, order: int) -> str:
    return f"Z4({orientation})" if order == 4 else ("Pos", "Neg")[orientation]


def type_name(kind: Kind, size: int | None, modifier: str = "") -> str:
    if kind == "Vec":
        return "Vec" + ("" if size is None else f"({size})") + (modifier and f"[{modifier}]")
    return kind if size is None else f"{kind}[{size}]"


def decimal(value: float) -> str:
    """A number as the grammar writes them: never with an exponent."""
    return format(Decimal(repr(value)), "f")


def spell(steps: Block) -> str:
    return " ".join(map(spell_step, steps))


def spell_step(step: Step) -> str:
    match step:
        case Load():
            return step.name
        case Word():
            return "Φ " * step.turns + step.op.symbol
        case Search():
            return "Φ " * step.turns + f"· {step.database.text}"
        case TopK():
            return f"top_k({step.count})"
        case Conditional():
            named = step.threshold if isinstance(step.threshold, str) else decimal(step.threshold)
            return f"S_{named} [{spell(step.then)}] [{spell(step.otherwise)}] ?"
        case Parallel():
            return " ".join(f"|| {spell(branch)}".rstrip() for branch in step.branches)
        case Annotation():
            return " ".join(
                [":", orientation_name(step.orientation, step.order), *map(str, step.claims)]
            )
        case Setting():
            return f"k* = {decimal(step.value)}"
