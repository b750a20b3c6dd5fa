"""Lowers the words that a program can reach, each in the versions that its callers need."""

from collections import deque
from collections.abc import Callable
from functools import partial

from pentaglot.core.limits import recursion_room
from pentaglot.seq import graphs
from pentaglot.seq.ir.nodes import Function, Kind, Module, Value
from pentaglot.seq.ir.terms import TermLowering
from pentaglot.seq.ir.versions import Version, fill, leaves
from pentaglot.seq.limits import RECURSION_FRAMES
from pentaglot.seq.syntax import tree
from pentaglot.seq.types.checker import CheckedProgram
from pentaglot.seq.types.model import Effect

_SPARE_SPECIALISATIONS, _SPARE_TERMS = 200, 3000
_TINY_WORD = 12  # terms


def lower(checked: CheckedProgram, root: tree.Definition, as_quotation: bool = False) -> Module:
    """The module whose entry runs `root`: as `main`, or as a quotation on a run-time stack."""
    stacked: set[tree.Definition] = set()
    with recursion_room(RECURSION_FRAMES):
        while True:
            lowering = ProgramLowering(checked, stacked)
            module = lowering.module(root, as_quotation)
            # A tail call stays one only if the caller returns what the callee does: a stack.
            found = graphs.reaching(lowering.ends_stacked, lowering.tail_calls)
            if found <= stacked:
                return module
            stacked = stacked | found


class ProgramLowering:
    def __init__(self, checked: CheckedProgram, stacked: set[tree.Definition]) -> None:
        self.scope = checked.scope
        self.stacked = stacked
        self.ends_stacked: set[tree.Definition] = set()
        self.tail_calls: dict[tree.Definition, set[tree.Definition]] = {}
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
        self.yields = any(effect.yields for effect in self.scope.effects.values())
        self.sizes = {definition: len(each.stacks) for definition, each in facts.items()}
        self.tiny = self._tiny_words()
        self.reserve = _SPARE_TERMS + 2 * sum(self.sizes.values())  # for inlining
        self._specialisations_left = _SPARE_SPECIALISATIONS + sum(self.sizes.values()) // 2
        self._functions: dict[Version | tree.Quotation, Function] = {}
        self._pending: deque[Callable[[], None]] = deque()

    def _tiny_words(self) -> dict[tree.Definition, int]:
        """Their sizes, with what they call. Inlined here, their checks and counts can cancel."""
        tiny: dict[tree.Definition, int] = {}
        calls = self.scope.calls
        for word, *_ in graphs.components(calls, calls.__getitem__):
            if word not in self.scope.cycles and self.sizes.get(word, 0) <= _TINY_WORD:
                used = (t.name for t in tree.walk(word.body) if isinstance(t, tree.Word))
                meanings = map(self.scope.program.words.get, used)
                callees = (each for each in meanings if isinstance(each, tree.Definition))
                size = self.sizes.get(word, 0) + sum(tiny.get(each, 0) for each in callees)
                if size <= _TINY_WORD:
                    tiny[word] = size
        return tiny

    def module(self, root: tree.Definition, as_quotation: bool) -> Module:
        if as_quotation:
            entry = _quotation_function(root.name, root)
            TermLowering(self, entry, 0).line(root)
        else:
            entry = Function("start", root.span, [], [Value()])
            TermLowering(self, entry, 0).main(root)
        while self._pending:
            self._pending.popleft()()
        return Module(entry, [entry, *self._functions.values()])

    def is_open(self, definition: tree.Definition) -> bool:
        """Whether its meaning, or its best code, depends on more than its declared inputs."""
        effect = self.scope.effect(definition)
        return (
            effect.reach is None
            or definition in self.looks_below
            or any(isinstance(each, Effect) for each in effect.inputs + effect.outputs)
        )

    def may_specialise(self, version: Version) -> bool:
        self._specialisations_left -= version not in self._functions
        return version in self._functions or self._specialisations_left >= 0

    def function(self, version: Version) -> Function:
        if version not in self._functions:
            definition = version.definition
            count = sum(1 for _ in leaves(fill(version.inputs))) + (version.outputs is None)
            results = [Value() for _ in range(1 if version.outputs is None else version.outputs)]
            function = Function(
                definition.name, definition.span, [Value() for _ in range(count)], results
            )
            self._functions[version] = function
            lowering = TermLowering(self, function, self.sizes[definition])
            self._pending.append(partial(lowering.word, version))
        return self._functions[version]

    def code_of(self, quotation: tree.Quotation) -> Function:
        if quotation not in self._functions:
            function = _quotation_function(f"quotation.{quotation.span.line}", quotation)
            self._functions[quotation] = function
            lowering = TermLowering(self, function, sum(1 for _ in tree.walk(quotation.body)))
            self._pending.append(partial(lowering.quotation, quotation))
        return self._functions[quotation]


def _quotation_function(name: str, origin: tree.Definition | tree.Quotation) -> Function:
    params = [Value(Kind.QUOTATION), Value(Kind.VARIANT)]
    return Function(name, origin.span, params, [Value(Kind.VARIANT)], is_quotation=True)
