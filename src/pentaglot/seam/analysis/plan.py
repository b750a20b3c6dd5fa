"""A checked program as single assignments. The interpreter and every target run this form.

The stack and the orientation are known at every step, so neither is left here: `dup`, `$`, `§`,
`Φ` and `decode` only decide which value an instruction reads, and which instruction it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from pentaglot.core.source import Span
from pentaglot.seam.analysis.types import Dimension, State, Value
from pentaglot.seam.syntax.tree import Conditional, Step, Tree

NO_LIMIT = 1 << 62  # more results than any database has

Parity = Literal["sign", "reverse"]
Function = Literal["canonical", "even", "odd", "even_energy", "complement", "add", "subtract"]


class Options(NamedTuple):
    parity: Parity = "sign"
    tau: float | None = None


class Shape(NamedTuple):
    """What the checker needs to know of the data bound to a name."""

    origin: str  # the file's name, for messages
    dimension: int | None = None
    is_complex: bool = False
    is_results: bool = False


class Apply(NamedTuple):
    result: Value
    function: Function
    operands: tuple[Value, ...]
    span: Span


class Scan(NamedTuple):
    """Names a search. It runs only when it is output, by which time its limit is known."""

    result: Value
    query: Value
    database: str
    turns: int
    span: Span


class Limit(NamedTuple):
    result: Value
    results: Value
    limit: int


class Merge(NamedTuple):
    result: Value
    then: Value
    otherwise: Value


class Branch(NamedTuple):
    step: Conditional
    threshold: float
    energies: tuple[Value, Value]
    then: list[Instruction]
    otherwise: list[Instruction]
    merges: list[Merge]


Instruction: TypeAlias = Apply | Scan | Limit | Branch


@dataclass
class Plan:
    tree: Tree
    options: Options
    inputs: dict[str, Value] = field(default_factory=dict)
    databases: dict[str, Dimension] = field(default_factory=dict)
    instructions: list[Instruction] = field(default_factory=list)
    outputs: tuple[Value, ...] = ()
    is_parallel: bool = False
    final: State = field(default_factory=State)
    before: dict[Step, State] = field(default_factory=dict)
    after: dict[Step, State] = field(default_factory=dict)  # for a conditional, after its `?`
    entering: dict[Conditional, State] = field(default_factory=dict)
    branches: dict[Conditional, Branch] = field(default_factory=dict)
    value_count: int = 0


def values_read(instructions: list[Instruction]) -> Iterator[Value]:
    for each in instructions:
        match each:
            case Apply():
                yield from each.operands
            case Scan():
                yield each.query
            case Limit():
                yield each.results
            case Branch():
                yield from each.energies
                yield from values_read(each.then + each.otherwise)
                yield from (value for merge in each.merges for value in merge[1:])
