"""What the checker knows of the stack: typed values, and the state between two steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from pentaglot.seam.syntax.tree import Kind, type_name

_SHOWN_DEPTH = 12


class Dimension:
    """A vector length, perhaps unknown. Lengths that must be equal are joined into one."""

    def __init__(self, size: int | None = None, cause: str = "") -> None:
        self._size = size
        self._cause = cause
        self._parent: Dimension | None = None

    @property
    def root(self) -> Dimension:
        node = self
        while node._parent is not None:
            node._parent = node._parent._parent or node._parent
            node = node._parent
        return node

    @property
    def size(self) -> int | None:
        return self.root._size

    @property
    def cause(self) -> str:
        """Where the size comes from, for messages."""
        return self.root._cause

    def join(self, other: Dimension) -> bool:
        """Makes the two equal; False if they are known to differ."""
        mine, theirs = self.root, other.root
        if mine._size is not None and theirs._size is not None:
            return mine._size == theirs._size
        if mine._size is not None:
            theirs._parent = mine
        elif mine is not theirs:
            mine._parent = theirs
        return True


@dataclass(eq=False, slots=True)
class Value:
    """One result of one computation. Equal computations share a Value."""

    number: int
    kind: Kind
    dimension: Dimension  # of a vector; unused otherwise
    modifier: str = ""
    limit: int | None = None  # of results
    origin: Value | None = None  # the vector that an energy measured, or that was encoded

    def __str__(self) -> str:
        size = self.dimension.size if self.kind == "Vec" else self.limit
        return type_name(self.kind, size, self.modifier)


@dataclass(frozen=True, eq=False, slots=True)
class Stack:
    """An immutable stack, so that the state after every step can be kept cheaply."""

    top: Value
    rest: Stack | None
    depth: int


class State(NamedTuple):
    stack: Stack | None = None
    orientation: int = 0
    outputs: tuple[Value, ...] = ()  # set once the program's result is known

    @property
    def depth(self) -> int:
        return self.stack.depth if self.stack else 0

    def push(self, value: Value) -> State:
        return State(Stack(value, self.stack, self.depth + 1), self.orientation, self.outputs)

    def pop(self) -> State:
        assert self.stack is not None
        return State(self.stack.rest, self.orientation, self.outputs)

    def downwards(self) -> Iterator[Value]:
        stack = self.stack
        while stack is not None:
            yield stack.top
            stack = stack.rest

    def top(self, count: int) -> list[Value]:
        """Up to `count` values from the top, the deepest first."""
        return list(islice(self.downwards(), count))[::-1]

    def shown(self, describe: Callable[[Value], str] = str) -> str:
        hidden = ["…"] if self.depth > _SHOWN_DEPTH else []
        return f"[{', '.join(hidden + [describe(value) for value in self.top(_SHOWN_DEPTH)])}]"
