"""Functions of blocks of operations on values. Blocks take parameters in place of phi nodes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from pentaglot.core.source import Span
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.syntax.tree import LiteralValue


class Kind(Enum):
    """What a value is proven to be. Declared types can be false, so they are no proof."""

    NEVER = "nothing"  # no value reaches it
    INT = "Int"
    FLOAT = "Float"
    BOOL = "Bool"
    SYMBOL = "Symbol"
    STRING = "String"
    VARIANT = "Variant"
    MAP = "Map"
    CHANNEL = "Channel"
    QUOTATION = "Quotation"
    ANY = "any"


SCALARS = (Kind.NEVER, Kind.INT, Kind.FLOAT, Kind.BOOL, Kind.SYMBOL)
UNBOXED = (Kind.FLOAT, Kind.BOOL)  # held as a double or an i1; every other kind is a tagged word


@dataclass(slots=True, eq=False)
class Value:
    kind: Kind = Kind.NEVER
    constant: LiteralValue | Function | None = None  # a Function stands for its quotation

    @property
    def counted(self) -> bool:
        return self.constant is None and self.kind not in SCALARS


NOTHING = Value(Kind.NEVER, 0)  # fits any kind; returned by a weave that is being cancelled


@dataclass(slots=True, eq=False)
class Op:
    args: list[Value]
    results: list[Value]
    site: Span


@dataclass(slots=True, eq=False)
class Primitive(Op):
    """An Inline or Runtime builtin, on inputs that have been checked."""

    builtin: Builtin


@dataclass(slots=True, eq=False)
class Check(Op):
    """Faults unless the value is of this kind. For a scalar kind, gives it back as that kind."""

    kind: Kind


class Box(Op):
    """Turns a Float or Bool into a tagged word."""


class MakeVariant(Op):
    """From a tag and then the fields."""


@dataclass(slots=True, eq=False)
class MakeClosure(Op):
    function: Function


@dataclass(slots=True, eq=False)
class Fields(Op):
    """Reads fields of a variant or closure that is expected to have `count` of them."""

    indices: list[int]
    count: int
    consumes: bool = False


class Push(Op):
    """Appends the other arguments to the first, a run-time stack, and gives the new stack."""


@dataclass(slots=True, eq=False)
class Call(Op):
    function: Function


class Invoke(Op):
    """Calls a quotation that is not known until run time, on a run-time stack."""


class Retain(Op):
    pass


class Release(Op):
    pass


@dataclass(slots=True, eq=False)
class Exit(Op):
    """The last operation of a block."""

    targets: list[Block]


class Jump(Exit):
    pass


class Branch(Exit):
    """On a Bool. Like those of a Switch, its targets have no other way in."""


@dataclass(slots=True, eq=False)
class Switch(Exit):
    """On a variant's tag. The last target is for any other value."""

    tags: list[str]


class Return(Exit):
    pass


@dataclass(slots=True, eq=False)
class Fault(Exit):
    """With an argument, the message says what was expected in its place."""

    message: str


@dataclass(slots=True, eq=False)
class Block:
    params: list[Value] = field(default_factory=list)
    ops: list[Op] = field(default_factory=list)

    @property
    def exit(self) -> Exit:
        last = self.ops[-1]
        assert isinstance(last, Exit)
        return last

    @property
    def tail_call(self) -> Call | Invoke | None:
        """The call whose results the block returns as they are."""
        match self.ops[-2:]:
            case [Call() | Invoke() as call, Return(args=returned)] if call.results == returned:
                return call
        return None


@dataclass(slots=True, eq=False)
class Function:
    name: str
    site: Span
    params: list[Value]
    results: list[Value]  # stand for whatever it returns, and so carry the kinds
    is_quotation: bool = False  # takes its own closure and a run-time stack, and returns one
    blocks: list[Block] = field(default_factory=list)

    def ops(self) -> Iterator[Op]:
        return (op for block in self.blocks for op in block.ops)


@dataclass(slots=True, eq=False)
class Module:
    entry: Function
    functions: list[Function]

    def call_graph(self) -> dict[Function | None, list[Function | None]]:
        """Who calls whom. None stands for an Invoke, which may call any quotation."""
        graph: dict[Function | None, list[Function | None]] = {
            function: [
                op.function if isinstance(op, Call) else None
                for op in function.ops()
                if isinstance(op, Call | Invoke)
            ]
            for function in self.functions
        }
        graph[None] = [function for function in self.functions if function.is_quotation]
        return graph
