"""The tree of a phrase, its plain spelling, and a walk over it that needs no recursion.

Nodes hold no positions, so equal operations can be one object. The root of a parsed tree keeps
its source, and the n-th leaf is the n-th operation written there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import Literal, NamedTuple

from pentaglot.core.source import Source

Axis = Literal["R", "D", "T"]


class Sigil(NamedTuple):
    """`c42^+3~@17`: class `n`, turned `rotate` places along `axis`, mirrored, on a page."""

    n: int
    rotate: int | None = None
    mirror: bool = False
    page: int | None = None
    axis: Axis = "T"


class Op(NamedTuple):
    op: str
    sigil: Sigil


class Transform(NamedTuple):
    """A prefix. Its parts act in this order; an amount that is not written is None."""

    R: int | None = None
    D: int | None = None
    T: int | None = None
    M: bool = False


class _Composite:
    """Compares by a flat outline, since the usual field-by-field way overflows on deep trees."""

    __slots__ = ()

    def _outline(self) -> tuple[object, ...]:
        assert isinstance(self, Seq | Par | Group | Xform)
        return tuple(
            node if step is Step.LEAF else (step, node.x if type(node) is Xform else type(node))
            for step, node in walk(self)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Composite) and self._outline() == other._outline()

    def __hash__(self) -> int:
        return hash(self._outline())

    def __repr__(self) -> str:
        assert isinstance(self, Seq | Par | Group | Xform)
        return f"<{type(self).__name__} {print_phrase(self)}>"


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Seq(_Composite):
    """`a . b`"""

    items: tuple[Term, ...]


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Par(_Composite):
    """`a || b`"""

    branches: tuple[Seq, ...]
    source: Source | None = field(default=None, kw_only=True)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Xform(_Composite):
    """`R+1@ a`"""

    x: Transform
    body: Par
    source: Source | None = field(default=None, kw_only=True)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Group(_Composite):
    """`(a)`. A prefix in the middle of a phrase is a group too, brackets or not."""

    body: Phrase


Term = Op | Group
Phrase = Xform | Par
Node = Op | Seq | Par | Group | Xform


class Step(Enum):
    LEAF = auto()
    ENTER = auto()
    BETWEEN = auto()  # two children of a Seq or a Par
    LEAVE = auto()


def walk(root: Node, *, right_to_left: bool = False) -> Iterator[tuple[Step, Node]]:
    """Every node in written order, or with the items of each sequence reversed."""
    leaf, enter, between, leave = Step
    parent: Node | None = None
    pending: Iterator[Node] = iter((root,))
    ancestors: list[tuple[Node | None, Iterator[Node]]] = []
    first = True
    while True:
        for node in pending:
            if not first and parent is not None:
                yield between, parent
            if isinstance(node, Op):
                first = False
                yield leaf, node
                continue
            yield enter, node
            ancestors.append((parent, pending))
            below = _children(node)
            pending = reversed(below) if right_to_left and type(node) is Seq else iter(below)
            parent, first = node, True
            break
        else:
            if parent is None:
                return
            yield leave, parent
            (parent, pending), first = ancestors.pop(), False


def _children(node: Seq | Par | Group | Xform) -> Sequence[Node]:
    if isinstance(node, Seq):
        return node.items
    return node.branches if isinstance(node, Par) else (node.body,)


def is_product(node: Node) -> bool:
    """Whether a node really puts things side by side: most `Par`s have one branch."""
    return type(node) is Par and len(node.branches) > 1


def alone(term: Term) -> Par:
    """The phrase that is just this term."""
    return Par((Seq((term,)),))


def print_phrase(tree: Node) -> str:
    """One line of source for a tree. Macros were expanded by the parser, and stay so."""
    parts: list[str] = []
    for step, node in walk(tree):
        if isinstance(node, Op):
            parts.append(print_op(node))
        elif step is Step.BETWEEN:
            parts.append(" . " if isinstance(node, Seq) else " || ")
        elif isinstance(node, Group):
            parts.append("(" if step is Step.ENTER else ")")
        elif isinstance(node, Xform) and step is Step.ENTER:
            parts.append(f"{print_transform(node.x)}@ ")
    return "".join(parts)


@lru_cache(maxsize=4096)
def print_op(op: Op) -> str:
    number, rotate, mirror, page, axis = op.sigil
    turn = "" if rotate is None else f"^{axis.removeprefix('T')}{rotate:+}"
    return f"{op.op}@c{number}{turn}{'~' * mirror}{'' if page is None else f'@{page}'}"


def print_transform(x: Transform) -> str:
    amounts = zip("RDT", x, strict=False)
    parts = [f"{axis}{amount:+}" for axis, amount in amounts if amount is not None]
    return " ".join([*parts, "~"] if x.M else parts) or "R+0"
