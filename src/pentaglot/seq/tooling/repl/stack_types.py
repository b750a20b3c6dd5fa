"""The types of the stack's values, written as the inputs of the next entry's effect."""

from collections.abc import Sequence
from string import ascii_uppercase

from pentaglot.core.source import Source
from pentaglot.seq.syntax import tree
from pentaglot.seq.tooling.repl.host import Item
from pentaglot.seq.types.model import (
    ANYTHING,
    BASIC_TYPES,
    Effect,
    Named,
    Row,
    Stack,
    Type,
    Variable,
    flatten,
    resolve,
    stack_of,
)

Written = tree.TypeName | tree.Signature

_KEPT_NESTING = 4  # of quotation types; a deeper one becomes a variable
_NOWHERE = Source("", "<stack>").span(0, 0)


def signature_for(inputs: Sequence[Written]) -> tree.Signature:
    """Takes these, and leaves anything."""
    return tree.Signature(None, tuple(inputs), "left", (), None, False, _NOWHERE)


def types_of(items: Sequence[Item], checked: Stack) -> tuple[Written, ...]:
    """What the values turned out to be, refined by what the checker knew of the top ones."""
    known = flatten(checked)[1][::-1]
    types = [
        _type_of(item.kind, known[depth] if depth < len(known) else ANYTHING, depth)
        for depth, item in enumerate(reversed(items))
    ]
    return tuple(reversed(types))


def _type_of(kind: str, known: Type, depth: int) -> Written:
    match kind, known:
        case (
            ("Quotation", Effect()) | ("Variant", Named(family="union")) | ("Int", Named("Socket"))
        ):
            return _Writer().write(known)
    return tree.TypeName(kind if kind in BASIC_TYPES else _letter(depth), _NOWHERE)


def _letter(number: int) -> str:
    return ascii_uppercase[number % len(ascii_uppercase)]


class _Writer:
    def __init__(self) -> None:
        self._variables: dict[object, int] = {}
        self._rows: dict[Row, int] = {}

    def write(self, type: Type, nesting: int = 0) -> Written:
        type = resolve(type)
        if isinstance(type, Effect) and nesting < _KEPT_NESTING:
            before = self._side(type.row_in, type.inputs, nesting + 1)
            after = self._side(type.row_out, type.outputs, nesting + 1)
            yields = self.write(type.yields, nesting + 1) if type.yields else None
            return tree.Signature(*before, *after, yields, type.closure, _NOWHERE)
        if isinstance(type, Named) and type is not ANYTHING:
            return tree.TypeName(type.name, _NOWHERE)
        key = type if isinstance(type, Variable) else object()
        number = self._variables.setdefault(key, len(self._variables))
        return tree.TypeName(_letter(number), _NOWHERE)

    def _side(
        self, row: Row, types: Sequence[Type], nesting: int
    ) -> tuple[str, tuple[Written, ...]]:
        row, above = flatten(stack_of(row, types))
        name = f"r{self._rows.setdefault(row, len(self._rows))}"
        return name, tuple(self.write(each, nesting) for each in above)
