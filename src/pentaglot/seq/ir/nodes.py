"""Functions of blocks of operations on values. Blocks take parameters in place of phi nodes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from pentaglot.core.source import Source, Span
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.ir.values import Code, Kind, Shape, Value

Trail = tuple[Span, ...]  # the calls that were inlined to bring an operation here, innermost first


def unshown_site(name: str) -> Span:
    """For a call that the compiler adds. Like those in `std:` words, a fault does not list it."""
    return Source(name, "std:compiler").span(0, len(name))


@dataclass(slots=True, eq=False)
class Op:
    args: list[Value]
    results: list[Value]
    site: Span
    trail: Trail = field(default=(), kw_only=True)


@dataclass(slots=True, eq=False)
class Primitive(Op):
    """An Inline or Runtime builtin, on inputs that have been checked."""

    builtin: Builtin


@dataclass(slots=True, eq=False)
class Check(Op):
    """Faults unless the value is of this kind. For a scalar kind, gives it back as that kind."""

    kind: Kind


@dataclass(slots=True, eq=False)
class Label(Op):
    """Shows a named value to the debugger."""

    name: str


class Convert(Op):
    """The same value, held as another kind."""


class Select(Op):
    """The second argument if the first is true, else the third. Neither is counted."""


class Tag(Op):
    """A variant's tag, as a Symbol."""


@dataclass(slots=True, eq=False)
class Make(Op):
    """A variant from its fields, or a quotation from what it captures.

    With no `tag`, the first argument is that. A last argument may be a CELL to make it in.
    """

    tag: str | Function | None


@dataclass(slots=True, eq=False)
class Expect(Op):
    """Faults unless the value has the field at `index` that an accessor or a `match` arm wants.

    `union` lists the accessor's variant and then the others. Variants from outside it will do too,
    unless it is `exact`. With no `union`, the value is known to be a variant, with any `tag` given.
    """

    index: int
    tag: str | None = None
    union: tuple[Shape, ...] = ()
    exact: bool = False


@dataclass(slots=True, eq=False)
class Fields(Op):
    """Reads some of the `count` fields of a variant or quotation. A last result may be its CELL.

    With no `tag`, that is not known. It never faults: a field that is not there is unused.
    """

    tag: str | Function | None
    count: int
    indices: list[int]
    consumes: bool = False


class Length(Op):
    """Of a list; and 0 for what is no variant."""


@dataclass(slots=True, eq=False)
class Get(Op):
    """From a list and an index, the element's lanes and then whether there is one."""

    sure: bool = False  # that there is
    last: bool = False  # that nothing will read this element again through this value
    gives_zero: bool = True  # in the first lane, if there is none


@dataclass(slots=True, eq=False)
class Set(Op):
    """From a list, an index and the lanes of an element, a list and whether the index was in it."""

    ready: bool = False  # Own has seen to the list


@dataclass(slots=True, eq=False)
class Append(Op):
    """From a list and the lanes of an element, a list."""

    ready: bool = False


class Own(Op):
    """From a list, a Bool and a number: if true, a list that nothing else holds, with that room."""


class Reserve(Op):
    """An empty list that has the tag of another, and room for as many elements."""


class Fill(Op):
    """Puts a last element, at the given index, into a list that Reserve made."""


class Claim(Op):
    """The same list under another name, with a reference of its own."""


@dataclass(slots=True, eq=False)
class Entry(Op):
    """From a map and what `_map.find` gave, the value there; or 0. Column 0 is the key."""

    column: int = 1
    sure: bool = False


class Store(Op):
    """From a map, what `_map.find` gave, the key and a value, a map."""


@dataclass(slots=True, eq=False)
class Vacate(Op):
    """If nothing else holds this list or map, lets go of an element that is to be replaced."""

    of_map: bool


class Push(Op):
    """Appends the other arguments to the first, a run-time stack, and gives the new stack."""


@dataclass(slots=True, eq=False)
class Call(Op):
    function: Function


class Invoke(Op):
    """Calls a quotation that is not known until run time, on a run-time stack."""


@dataclass(slots=True, eq=False)
class Apply(Op):
    """Calls such a quotation, the last argument, on the others. `dispatch` makes it a Call."""

    origin: object  # the term that it stands for
    is_probe: bool = False  # its arity is not known yet, so nothing follows it


class Holder(IntEnum):
    """Why a reference is taken, for `--report-copies`."""

    USED_AGAIN, CONTAINER, KEPT = range(3)


@dataclass(slots=True, eq=False)
class Retain(Op):
    """Its site is where the other holder shows in the source."""

    holder: Holder = Holder.KEPT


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
    """On a variant's tag or a quotation's code. The last target is for any other value."""

    tags: list[str | Function]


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
class Function(Code):
    site: Span
    params: list[Value]
    results: list[Value]  # stand for whatever it returns, and so carry the kinds
    is_quotation: bool = False  # takes its own closure and a run-time stack, and returns one
    blocks: list[Block] = field(default_factory=list)
    captures: list[Value] = field(default_factory=list)  # a quotation's, as places
    direct: Function | None = None  # a quotation's twin, which takes its inputs and captures
    borrowed: set[Value] = field(default_factory=set)  # values that hold no reference of their own

    @property
    def size(self) -> int:
        return sum(len(block.ops) for block in self.blocks)

    def ops(self) -> Iterator[Op]:
        return (op for block in self.blocks for op in block.ops)


@dataclass(slots=True, eq=False)
class Module:
    entry: Function
    functions: list[Function]
    is_closed: bool = True  # all the code that handles its values is here, and is to be analysed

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
