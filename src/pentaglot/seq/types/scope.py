"""What a definition is checked against: the program's types and its words' effects."""

from functools import cached_property

from pentaglot.core import graphs
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.loading.program import Meaning, Program
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse_signature
from pentaglot.seq.syntax.traversal import inner_bodies
from pentaglot.seq.types.model import (
    ANYTHING,
    BASIC_TYPES,
    Effect,
    Named,
    Type,
)
from pentaglot.seq.types.signatures import (
    builtin_effect,
    read_signature,
    unknown_effect,
)


class Scope:
    """The program's types, and the effect of each of its words."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.types = BASIC_TYPES | {name: Named(name, "union") for name in program.unions}
        self.effects: dict[Meaning, Effect] = {}

    def effect(self, word: Meaning) -> Effect:
        effect = self.effects.get(word)
        if effect is None:
            effect = self.effects[word] = self._first_effect(word)
        return effect

    def _first_effect(self, word: Meaning) -> Effect:
        if not isinstance(word, Builtin):
            if word.signature is None:
                return unknown_effect()  # it failed to check; its callers should not fail for that
            return read_signature(word.signature, self.types, lambda _: None)
        if word.name not in self.program.places:
            return builtin_effect(word)
        try:
            return read_signature(parse_signature(word.effect), self.types, lambda _: None)
        except PentaglotError:
            return unknown_effect()  # a field's type is not a name, which is reported there

    def field_type(self, field: tree.Field) -> Type:
        if isinstance(field.type, tree.Signature):
            return read_signature(field.type, self.types, lambda _: None)
        return self.types.get(field.type.name, ANYTHING)

    @cached_property
    def calls(self) -> dict[tree.Definition, list[tree.Definition]]:
        return {each: self.program.callees(each) for each in self.program.definitions()}

    @cached_property
    def cycles(self) -> dict[tree.Definition, int]:
        return graphs.cycles(self.calls)

    @cached_property
    def exits(self) -> set[Meaning]:
        """`os.exit`, and the words that always reach it."""
        found: set[Meaning] = {self.program.words["os.exit"]}

        def ends(term: tree.Term) -> bool:
            if isinstance(term, tree.If | tree.Match):
                return all(any(map(ends, body)) for body in inner_bodies(term))
            return isinstance(term, tree.Word) and self.program.meaning(term) in found

        if any("os.exit" in file.source.text for file in self.program.files):
            for group in graphs.components(self.calls, self.calls.__getitem__):
                found.update(each for each in group if any(map(ends, each.body or ())))
        return found

    def mutually_recursive(self, definition: tree.Definition, name: str) -> bool:
        other = self.program.words.get(name)
        return (
            isinstance(other, tree.Definition)
            and other in self.cycles
            and self.cycles[other] == self.cycles.get(definition)
        )
