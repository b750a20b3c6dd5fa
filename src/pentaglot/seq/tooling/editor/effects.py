"""An inferred effect, spelt so that it can be declared."""

from collections.abc import Iterator
from string import ascii_lowercase

from pentaglot.seq.types.model import ANYTHING, Effect, Named, Row, Type, flatten, stack_of

_LETTERS = "TUVWXYZABCDEFGHIJKLMNOPQRS"
_DEEPEST = 8


class _TooInvolved(Exception):
    pass


def spellings(effect: Effect, types: frozenset[str]) -> Iterator[str]:
    """Without rows that say nothing, and then with all. `types` are the names that are taken."""
    for every_row in (False, True):
        try:
            yield f"( {_Speller(types, every_row).sides(effect, 0)} )"
        except _TooInvolved:
            return


class _Speller:
    """Messages call every variable T; here each needs a letter of its own."""

    def __init__(self, types: frozenset[str], every_row: bool) -> None:
        self.letters = (each for each in _LETTERS if each not in types)
        self.rows = (f"..{each}" for each in ascii_lowercase)
        self.every_row = every_row
        self.names: dict[object, str] = {}

    def name(self, unknown: object) -> str:
        if unknown not in self.names:
            self.names[unknown] = next(self.rows if isinstance(unknown, Row) else self.letters, "")
        if not self.names[unknown]:
            raise _TooInvolved
        return self.names[unknown]

    def sides(self, effect: Effect, depth: int) -> str:
        if depth > _DEEPEST:
            raise _TooInvolved
        row_in, inputs = flatten(stack_of(effect.row_in, effect.inputs))
        row_out, outputs = flatten(stack_of(effect.row_out, effect.outputs))
        yields = flatten(stack_of(Row(), filter(None, [effect.yields])))[1]
        calls = any(isinstance(each, Effect) and not each.closed for each in inputs)
        has_rows = self.every_row or calls or row_in is not row_out or row_in in self.names

        def side(row: Row, types: list[Type]) -> list[str]:
            below = [self.name(row)] if has_rows else []
            return below + [self.type(each, depth) for each in types]

        words = [*side(row_in, inputs), "--", *side(row_out, outputs)]
        return " ".join(words + [f"| Yield {self.type(each, depth)}" for each in yields])

    def type(self, type: Type, depth: int) -> str:
        if isinstance(type, Effect):
            return f"{'Closure' * type.closure}[ {self.sides(type, depth + 1)} ]"
        if type is ANYTHING:
            return self.name(object())
        return type.name if isinstance(type, Named) else self.name(type)
