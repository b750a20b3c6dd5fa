"""What the lowering of every function needs to know of the whole program."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

from pentaglot.core import graphs
from pentaglot.seq.ir.nodes import Function
from pentaglot.seq.ir.versions import Version
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.traversal import words
from pentaglot.seq.types.checker import CheckedProgram
from pentaglot.seq.types.model import Effect

_SPARE_TERMS = 3000
_TINY_WORD = 12  # terms


Body = tree.Definition | tree.Quotation


class Arity(NamedTuple):
    inputs: int
    outputs: int


@dataclass
class Guesses:
    """What one attempt at lowering assumes. Each attempt that is proved wrong assumes less."""

    is_closed: bool
    labels: bool  # named values are shown to the debugger
    stacked: set[Body] = field(default_factory=set)
    arities: dict[object, Arity | None] = field(default_factory=dict)  # None: use a run-time stack
    applies: bool = True  # stored quotations may be called through registers at all
    probes: bool = True  # a call of unknown arity may wait for the analysis to find it
    trusts_types: bool = True  # a quotation that is passed in only touches what its type says


class ProgramFacts(ABC):
    def __init__(self, checked: CheckedProgram, guesses: Guesses) -> None:
        self.scope = checked.scope
        self.guesses = guesses
        self.has_applied = self.has_invoked = self.has_trusted = False
        self.ends_stacked: set[Body] = set()
        self.tail_calls: dict[Body, set[Body]] = {}
        facts = checked.facts
        self.looks_below = graphs.reaching(
            (definition for definition in facts if facts[definition].looks_below), self.scope.calls
        )
        self.meanings = {k: v for each in facts.values() for k, v in each.meanings.items()}
        self.quotations = {
            quotation: known._replace(reach=None) if definition in self.looks_below else known
            for definition, each in facts.items()
            for quotation, known in each.quotations.items()
        }
        self.arities: dict[object, Arity] = {
            k: Arity(*v) for each in facts.values() for k, v in each.arities.items()
        }
        self.sizes = {definition: len(each.stacks) for definition, each in facts.items()}
        self.tiny = self._tiny_words()
        self.reserve = _SPARE_TERMS + 2 * sum(self.sizes.values())  # for inlining

    def _tiny_words(self) -> dict[tree.Definition, int]:
        """Their sizes, with what they call. Inlined here, their checks and counts can cancel."""
        tiny: dict[tree.Definition, int] = {}
        calls = self.scope.calls
        for word, *_ in graphs.components(calls, calls.__getitem__):
            if word not in self.scope.cycles and self.sizes.get(word, 0) <= _TINY_WORD:
                meanings = map(self.scope.program.meaning, words(word.body))
                callees = (each for each in meanings if isinstance(each, tree.Definition))
                size = self.sizes.get(word, 0) + sum(tiny.get(each, 0) for each in callees)
                if size <= _TINY_WORD:
                    tiny[word] = size
        return tiny

    def is_open(self, definition: tree.Definition) -> bool:
        """Whether its meaning, or its best code, depends on more than its declared inputs."""
        effect = self.scope.effect(definition)
        return (
            effect.reach is None
            or definition in self.looks_below
            or any(isinstance(each, Effect) for each in effect.inputs + effect.outputs)
        )

    @abstractmethod
    def may_specialise(self, version: Version) -> bool: ...

    @abstractmethod
    def function(self, version: Version) -> Function: ...

    @abstractmethod
    def code_of(self, quotation: tree.Quotation) -> Function: ...

    @abstractmethod
    def strand_of(self, quotation: tree.Quotation, count: int) -> Function:
        """A quotation that captures all the `count` values that this one starts from."""
