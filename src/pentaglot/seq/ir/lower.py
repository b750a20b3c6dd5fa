"""Lowers the words that a program can reach, each in the versions that its callers need."""

from collections import deque
from collections.abc import Callable
from functools import partial

from pentaglot.core import graphs
from pentaglot.core.limits import recursion_room
from pentaglot.seq.ir.analysis import analyse
from pentaglot.seq.ir.containers import CONTAINERS
from pentaglot.seq.ir.dispatch import misfits
from pentaglot.seq.ir.loops import LOOPS
from pentaglot.seq.ir.nodes import Function, Module
from pentaglot.seq.ir.program import Arity, Guesses, ProgramFacts
from pentaglot.seq.ir.special import CONTROL
from pentaglot.seq.ir.terms import TermLowering
from pentaglot.seq.ir.values import Kind, Value
from pentaglot.seq.ir.versions import Version, fill, leaves
from pentaglot.seq.limits import RECURSION_FRAMES
from pentaglot.seq.syntax import tree
from pentaglot.seq.types.checker import CheckedProgram

HANDLERS = CONTROL | CONTAINERS | LOOPS

_SPARE_SPECIALISATIONS = 200
_MAX_PROBES, _MAX_CORRECTIONS = 4, 7  # attempts, each of which lowers the whole program again


def lower(
    checked: CheckedProgram,
    root: tree.Definition,
    as_quotation: bool = False,
    is_closed: bool = False,
    labels: bool = False,
) -> Module:
    """The module whose entry runs `root`: as `main`, or as a quotation on a run-time stack."""
    guesses, corrections = Guesses(is_closed, labels), 0
    with recursion_room(RECURSION_FRAMES):
        while True:
            lowering = ProgramLowering(checked, guesses)
            module = lowering.module(root, as_quotation)
            # A tail call stays one only if the caller returns what the callee does: a stack.
            found = graphs.reaching(lowering.ends_stacked, lowering.tail_calls)
            if lowering.has_trusted and lowering.has_invoked:
                guesses.trusts_types = False
            elif not found <= guesses.stacked:
                guesses.stacked |= found
            elif lowering.has_applied and (wrong := _wrong_arities(module)):
                corrections += 1
                guesses.probes = corrections < _MAX_PROBES
                guesses.trusts_types &= lowering.arities.keys().isdisjoint(wrong)
                guesses.arities |= wrong if guesses.probes else dict.fromkeys(wrong)
                guesses.applies = corrections < _MAX_CORRECTIONS
            else:
                return module


def _wrong_arities(module: Module) -> dict[object, Arity | None]:
    analyse(module)
    return misfits(module)


class ProgramLowering(ProgramFacts):
    def __init__(self, checked: CheckedProgram, guesses: Guesses) -> None:
        super().__init__(checked, guesses)
        self._others: list[Function] = []
        self._specialisations_left = _SPARE_SPECIALISATIONS + sum(self.sizes.values()) // 2
        self._functions: dict[Version | tree.Quotation, Function] = {}
        self._pending: deque[Callable[[], None]] = deque()

    def module(self, root: tree.Definition, as_quotation: bool) -> Module:
        if as_quotation:
            entry = _quotation_function(root.name, root)
            TermLowering(self, HANDLERS, entry, 0).line(root)
        else:
            entry = Function("start", root.span, [], [Value()])
            TermLowering(self, HANDLERS, entry, 0).main(root)
        waiting = 0
        while self._pending:
            while self._pending:
                self._pending.popleft()()
            if self.has_applied:
                for body, function in list(self._functions.items())[waiting:]:
                    if isinstance(body, tree.Quotation):
                        self._add_direct_twin(body, function)
                    waiting += 1
        functions = [entry, *self._functions.values(), *self._others]
        return Module(entry, functions, self.guesses.is_closed)

    def _add_direct_twin(self, quotation: tree.Quotation, stacked: Function) -> None:
        captures, (_, reach, outputs) = len(stacked.captures), self.quotations[quotation]
        if reach is not None and quotation not in self.guesses.stacked:
            params, results = ([Value() for _ in range(n)] for n in (reach + captures, outputs))
            stacked.direct = Function(stacked.name, stacked.site, params, results)
            self._others.append(stacked.direct)
            self._pending.append(
                partial(self._lowering(stacked.direct, quotation).direct, quotation)
            )

    def _lowering(self, function: Function, quotation: tree.Quotation) -> TermLowering:
        return TermLowering(self, HANDLERS, function, sum(1 for _ in tree.walk(quotation.body)))

    def strand_of(self, quotation: tree.Quotation, count: int) -> Function:
        function = _quotation_function(f"strand.{quotation.span.line}", quotation)
        function.captures = [Value() for _ in range(count)]
        self._others.append(function)
        self._pending.append(partial(self._lowering(function, quotation).strand, quotation))
        return function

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
            lowering = TermLowering(self, HANDLERS, function, self.sizes[definition])
            self._pending.append(partial(lowering.word, version))
        return self._functions[version]

    def code_of(self, quotation: tree.Quotation) -> Function:
        if quotation not in self._functions:
            function = _quotation_function(f"quotation.{quotation.span.line}", quotation)
            self._functions[quotation] = function
            count = self.quotations[quotation].captures + len(quotation.free)
            function.captures = [Value() for _ in range(count)]
            self._pending.append(partial(self._lowering(function, quotation).quotation, quotation))
        return self._functions[quotation]


def _quotation_function(name: str, origin: tree.Definition | tree.Quotation) -> Function:
    params = [Value(Kind.QUOTATION), Value(Kind.VARIANT)]
    return Function(name, origin.span, params, [Value(Kind.VARIANT)], is_quotation=True)
