"""Types, stacks of them, and how they print."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

_SHOWN_VALUES = 12
_SHOWN_NESTING = 3


@dataclass(frozen=True, slots=True, eq=False)
class Named:
    name: str
    family: str = ""  # "union"; "variant", which agrees with any union; or "container"


@dataclass(slots=True, eq=False)
class Variable:
    name: str = "T"
    binding: Type | None = None


@dataclass(slots=True, eq=False)
class Row:
    """The rest of a stack. A rigid row is the caller's part, which a word may not reach into."""

    name: str = "a"
    rigid: bool = False
    binding: Stack | None = None


@dataclass(slots=True, eq=False)
class Effect:
    """The type of a word or quotation.

    A closed effect owns its variables and is copied at each use, which keeps it polymorphic.
    An open one is a quotation type inside a signature, and shares that signature's variables.
    """

    row_in: Row
    inputs: tuple[Type, ...]
    row_out: Row
    outputs: tuple[Type, ...]
    yields: Type | None = None
    closure: bool = False
    closed: bool = True
    # It only replaces its inputs with its outputs, so applying it needs no copy.
    plain: bool = field(init=False)

    def __post_init__(self) -> None:
        self.plain = self.row_in is self.row_out and not any(
            isinstance(each, Effect) and not each.closed for each in self.inputs + self.outputs
        )

    @property
    def reach(self) -> int | None:
        """How many values it may touch, if that is known."""
        return len(self.inputs) if self.row_in is self.row_out else None


Type: TypeAlias = Named | Variable | Effect
Stack: TypeAlias = "Row | tuple[Stack, Type]"

INT, FLOAT, BOOL = Named("Int"), Named("Float"), Named("Bool")
STRING, SYMBOL = Named("String"), Named("Symbol")
ANYTHING = Named("?")  # agrees with every type: a value that two branches used differently

BASIC_TYPES = {
    each.name: each
    for each in (
        *(INT, FLOAT, BOOL, STRING, SYMBOL, Named("Channel"), Named("Socket")),
        *(Named(name, "variant") for name in ("Variant", "List", "Map")),
    )
}
# In 7.7.3 the builtins' lists and maps have no static type at all, so a misuse is only doubtful.
CONTAINERS = {name: Named(name, "container") for name in ("List", "Map")}


def resolve(type: Type) -> Type:
    while isinstance(type, Variable) and type.binding is not None:
        type = type.binding
    return type


def resolve_stack(stack: Stack) -> Stack:
    while isinstance(stack, Row) and stack.binding is not None:
        stack = stack.binding
    return stack


def stack_of(below: Stack, types: Iterable[Type]) -> Stack:
    for each in types:
        below = (below, each)
    return below


def flatten(stack: Stack) -> tuple[Row, list[Type]]:
    """The row at the bottom, and the types above it with the top last."""
    types = []
    while not isinstance(stack := resolve_stack(stack), Row):
        stack, top = stack
        types.append(resolve(top))
    types.reverse()
    return stack, types


def show_type(type: Type, nesting: int = 0) -> str:
    type = resolve(type)
    if not isinstance(type, Effect):
        return type.name
    inside = "..." if nesting >= _SHOWN_NESTING else _show_sides(type, nesting + 1)
    return f"{'Closure' * type.closure}[ {inside} ]"


def show_stack(stack: Stack) -> str:
    row, types = flatten(stack)
    return f"({' '.join([f'..{row.name}', *_show_types(types, 0)])})"


def show_effect(effect: Effect) -> str:
    return f"( {_show_sides(effect, 0)} )"


def _show_types(types: list[Type], nesting: int) -> list[str]:
    shown = [show_type(each, nesting) for each in types[-_SHOWN_VALUES:]]
    return ["...", *shown] if len(types) > _SHOWN_VALUES else shown


def _show_sides(effect: Effect, nesting: int) -> str:
    row_in, inputs = flatten(stack_of(effect.row_in, effect.inputs))
    row_out, outputs = flatten(stack_of(effect.row_out, effect.outputs))
    before, after = _show_types(inputs, nesting), _show_types(outputs, nesting)
    if row_in is not row_out:
        before.insert(0, f"..{row_in.name}")
        after.insert(0, f"..{row_out.name}" + "'" * (row_in.name == row_out.name))
    if effect.yields is not None:
        after.append(f"| Yield {show_type(effect.yields, nesting)}")
    return " ".join([*before, "--", *after])
