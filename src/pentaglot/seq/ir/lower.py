"""Lowers the words that a program can reach, each in the versions that its callers need."""

from collections import deque
from collections.abc import Callable
from functools import partial

from pentaglot.core import graphs
from pentaglot.core.limits import recursion_room
from pentaglot.seq.ir.nodes import Function, Kind, Module, Value
from pentaglot.seq.ir.program import ProgramFacts
from pentaglot.seq.ir.special import HANDLERS
from pentaglot.seq.ir.terms import TermLowering
from pentaglot.seq.ir.versions import Version, fill, leaves
from pentaglot.seq.limits import RECURSION_FRAMES
from pentaglot.seq.syntax import tree
from pentaglot.seq.types.checker import CheckedProgram

_SPARE_SPECIALISATIONS = 200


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


class ProgramLowering(ProgramFacts):
    def __init__(self, checked: CheckedProgram, stacked: set[tree.Definition]) -> None:
        super().__init__(checked, stacked)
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
        while self._pending:
            self._pending.popleft()()
        return Module(entry, [entry, *self._functions.values()])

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
            lowering = TermLowering(
                self, HANDLERS, function, sum(1 for _ in tree.walk(quotation.body))
            )
            self._pending.append(partial(lowering.quotation, quotation))
        return self._functions[quotation]


def _quotation_function(name: str, origin: tree.Definition | tree.Quotation) -> Function:
    params = [Value(Kind.QUOTATION), Value(Kind.VARIANT)]
    return Function(name, origin.span, params, [Value(Kind.VARIANT)], is_quotation=True)
