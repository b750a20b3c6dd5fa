"""What the terms after a quotation literal say of it: whether it captures, and what it is given."""

from collections.abc import Sequence
from typing import NamedTuple

from pentaglot.seq.syntax import tree
from pentaglot.seq.types.model import Effect, Type, Variable
from pentaglot.seq.types.scope import Scope
from pentaglot.seq.types.unify import as_value

_COMBINATORS = frozenset({"call", "dip", "keep", "bi", "if"})


class Consumer(NamedTuple):
    name: str = ""
    effect: Effect | None = None  # of the word that takes the quotation
    position: int = 0  # of the quotation among that word's inputs
    capturing: Effect | None = None  # the type that it must have once it has captured
    most_inputs: int | None = None  # for a word that neither captures nor lends the stack

    def inputs(self, below: Sequence[Type]) -> list[Type]:
        """The types that the quotation will find on the stack, as far as they are known."""
        if self.effect is None or not isinstance(own := self.effect.inputs[self.position], Effect):
            return []
        others = self.effect.inputs[: self.position]
        actual = dict(zip(reversed(others), reversed(below), strict=False))
        given = [
            actual.get(each, Variable()) if isinstance(each, Variable) else as_value(each)
            for each in own.inputs
        ]
        if own.row_in is not self.effect.row_in:
            return given
        return [*below[: max(len(below) - len(others), 0)], *given]


NO_CONSUMER = Consumer()


def consumer_of(following: tree.Body, scope: Scope, returned: Effect | None) -> Consumer:
    """`returned` is the quotation type that the enclosing word declares that it leaves."""
    match following:
        case [tree.Word() as word, *_]:
            distance = 1
        case [tree.Quotation(), tree.Word() as word]:
            distance = 2
        case [tree.Bind(), *_]:
            return NO_CONSUMER
        case _:
            return Consumer(capturing=_if_capturing(returned))
    meaning = scope.program.meaning(word)
    effect = scope.effect(meaning) if meaning else None
    own = effect.inputs[-distance] if effect and len(effect.inputs) >= distance else None
    if effect is None or not isinstance(own, Effect):
        return Consumer(capturing=None if word.name in _COMBINATORS else _if_capturing(returned))
    consumer = Consumer(word.name, effect, len(effect.inputs) - distance)
    if meaning in scope.program.added:
        is_apart = own.row_in is own.row_out and own.row_in is not effect.row_in
        return consumer._replace(most_inputs=len(own.inputs) if is_apart else None)
    if word.name in _COMBINATORS:
        return consumer
    if distance == 1 and not own.closure:
        return consumer._replace(capturing=_if_capturing(own))
    capturing = _if_capturing(returned)
    return Consumer(capturing=capturing) if capturing else consumer


def _if_capturing(wanted: Effect | None) -> Effect | None:
    return wanted if wanted is not None and (wanted.inputs or wanted.closure) else None
