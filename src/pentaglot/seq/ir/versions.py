"""The forms in which a word or quotation is compiled to a function.

- Static: from its declared inputs to its declared outputs, all SSA values. Most words.
- Specialised: the same, for a recursive word and the particular quotations that it is given.
- Stacked: it also takes the rest of the caller's stack as a run-time list, and returns one. This
  is the fallback that can express anything, and the form of every quotation that escapes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pentaglot.seq.ir.builder import Item, Known
from pentaglot.seq.ir.values import Value
from pentaglot.seq.syntax import tree

# An item with its run-time values left out: None, or a quotation and the shapes of its captures.
Shape: TypeAlias = "tuple[tree.Quotation, tuple[Shape, ...]] | None"


class Version(NamedTuple):
    definition: tree.Definition
    inputs: tuple[Shape, ...]
    outputs: int | None  # None for the stacked form


def shape_of(item: Item) -> Shape:
    return (
        (item.quotation, tuple(map(shape_of, item.captures))) if isinstance(item, Known) else None
    )


def nests_within(item: Item, depth: int) -> bool:
    if isinstance(item, Value):
        return True
    return depth > 0 and all(nests_within(each, depth - 1) for each in item.captures)


def leaves(items: Sequence[Item]) -> Iterator[Value]:
    for item in items:
        yield from leaves(item.captures) if isinstance(item, Known) else (item,)


def fill(shapes: Sequence[Shape]) -> list[Item]:
    """Items of these shapes, with a new value at each leaf."""
    return [Known(shape[0], tuple(fill(shape[1]))) if shape else Value() for shape in shapes]
