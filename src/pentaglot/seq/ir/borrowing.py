"""Finds the values that need no reference of their own, because something else keeps them alive.

A parameter is borrowed from the caller if the word only reads it. What is read from a container
is borrowed for as long as the container, or whatever that is borrowed from, is needed anyway.

    row = Get grid y; Retain row; x = Get row i; Release row; … grid …
    →  row = Get grid y; x = Get row i; … grid …
"""

from collections import defaultdict
from collections.abc import Iterable

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.analysis import inside
from pentaglot.seq.ir.blocks import Live, flows, needed_after, needed_on_entry, predecessors
from pentaglot.seq.ir.nodes import Block, Function, Module, Op
from pentaglot.seq.ir.values import CONTAINERS, MAP, STRING, VARIANT, Family, Value

READS = (nodes.Fields, nodes.Get, nodes.Entry)
_TAKING_ALL = (
    nodes.Make,
    nodes.Set,
    nodes.Append,
    nodes.Claim,
    nodes.Push,
    nodes.Invoke,
    nodes.Return,
)
_CALLER = Value()  # the lender of a borrowed parameter, and of constants


def consumed_positions(op: Op, function: Function) -> Iterable[int]:
    """The arguments whose references the operation takes over."""
    positions = range(len(op.args))
    match op:
        case nodes.Primitive():
            return filter(op.builtin.consumes, positions)
        case nodes.Jump():
            return (i for i in positions if op.targets[0].params[i] not in function.borrowed)
        case nodes.Call():
            return (i for i in positions if op.function.params[i] not in op.function.borrowed)
        case nodes.Fields():
            return positions if op.consumes else ()
        case nodes.Fill():
            return positions[2:]
        case nodes.Store():
            return 0, 3
    return positions if isinstance(op, _TAKING_ALL) else ()


def find_borrowed(module: Module) -> None:
    if module.is_closed:
        _Parameters(module).choose()
    for function in module.functions:
        _Loans(function).choose()


class _Parameters:
    """`wanted` values gain from being owned, which spreads back to where they come from. `held`
    ones may be owned, which spreads forward; a tail call must hand those over."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._sources: dict[Value, list[Value]] = defaultdict(list)
        self._onward: dict[Value, list[Value]] = defaultdict(list)
        self._handed: dict[Value, list[Value]] = defaultdict(list)
        self._wanted: set[Value] = set()
        self._held: set[Value] = set()
        self._work: list[tuple[Value, bool]] = []
        self._contents: dict[Family, set[Family | None]] = {}
        self._params = {param for each in module.functions for param in each.params}
        cycles = graphs.cycles(module.call_graph())
        for function in module.functions:
            if function.is_quotation:
                self._work += ((param, True) for param in function.params)
            for block in function.blocks:
                for op in block.ops:
                    self._note(function, op)
                call = block.tail_call
                if isinstance(call, nodes.Call) and call.function in cycles:
                    for arg, param in flows(function, call):
                        self._handed[arg].append(param)

    def _note(self, function: Function, op: Op) -> None:
        if isinstance(op, nodes.Jump | nodes.Call):
            for arg, param in flows(function, op):
                self._sources[param].append(arg)
                if isinstance(op, nodes.Jump):
                    self._onward[arg].append(param)
        elif isinstance(op, nodes.Vacate):
            self._work += [(op.args[0], True), (op.args[0], False)]
        else:
            self._work += ((op.args[i], True) for i in consumed_positions(op, function))
        if isinstance(op, READS):
            self._onward[op.args[0]] += op.results
            for result in op.results:
                if isinstance(op, nodes.Fields) and result.may & (VARIANT | MAP | STRING):
                    self._sources[result].append(op.args[0])
        else:
            self._work += ((result, False) for result in op.results)

    def choose(self) -> None:
        self._spread()
        while True:
            for function in self._module.functions:
                self._protect_updates(function)
            if not self._work:
                break
            self._spread()
        for function in self._module.functions:
            function.borrowed = {p for p in function.params if p.counted and p not in self._wanted}

    def _spread(self) -> None:
        while self._work:
            value, is_wanted = self._work.pop()
            known = self._wanted if is_wanted else self._held
            if value in known or not value.counted:
                continue
            known.add(value)
            if is_wanted:
                self._work += ((source, True) for source in self._sources.get(value, ()))
                self._work += [(value, False)] * (value in self._params)
            else:
                self._work += ((each, False) for each in self._onward.get(value, ()))
                self._work += ((param, True) for param in self._handed.get(value, ()))

    def _protect_updates(self, function: Function) -> None:
        """The caller would go on holding a borrowed value, and so a part that is to be updated."""
        owned = [param for param in function.params if param in self._wanted]
        updated: set[Family | None] = {p.family for p in owned if p.may & (VARIANT | MAP)}
        updated |= {None for param in owned if param.may & STRING}
        for param in function.params if updated else ():
            if param.counted and param not in self._wanted and updated & self._within(param):
                self._work.append((param, True))

    def _within(self, value: Value) -> set[Family | None]:
        """The families that it may be or hold. None stands for strings."""
        if not value.may & CONTAINERS:
            return {None} if value.may & STRING else set()
        if value.family not in self._contents:
            found: set[Family | None] = set()
            work = [Value(may=CONTAINERS, link=value.family)]
            while work:
                place = work.pop()
                if place.may & STRING:
                    found.add(None)
                if place.may & CONTAINERS and place.family not in found:
                    found.add(place.family)
                    work += inside(place.family)
            self._contents[value.family] = found
        return self._contents[value.family]


class _Loans:
    """Starts by borrowing all that could be, and gives up each loan that outlives its lender."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._sources: dict[Value, list[Value]] = {}  # of the values that are still borrowed
        self._lenders: dict[Value, Value] = {}
        jumps, vacated = predecessors(function), set()
        for block in function.blocks:
            for index, param in enumerate(block.params):
                if param.counted:
                    self._sources[param] = [each.exit.args[index] for each in jumps[block]]
            for op in block.ops:
                if isinstance(op, READS):
                    self._sources |= {
                        result: op.args[:1] for result in op.results if result.counted
                    }
                elif isinstance(op, nodes.Vacate):
                    vacated.add(op.args[0])
        self._give_up(vacated)

    def _give_up(self, values: Iterable[Value]) -> None:
        for value in values:
            self._sources.pop(value, None)

    def choose(self) -> None:
        needed = needed_on_entry(self._function) if self._sources else {}
        while self._sources:
            if not (broken := self._find_lenders()):
                for block in self._function.blocks:
                    broken |= self._outliving(block, needed)
            if not broken:
                break
            # What is read from one that becomes owned may yet be borrowed from it.
            first = [
                v for v in broken if len(self._sources[v]) > 1 or self._sources[v][0] not in broken
            ]
            self._give_up(first or broken)
        self._function.borrowed |= self._sources.keys()

    def _lender(self, value: Value) -> Value | None:
        if value in self._sources:
            return self._lenders.get(value)
        return value if value.counted and value not in self._function.borrowed else _CALLER

    def _find_lenders(self) -> set[Value]:
        """Returns the values that would have two."""
        self._lenders, changed = {}, True
        conflicts: set[Value] = set()
        while changed:
            changed = False
            for value, sources in self._sources.items():
                lenders = {self._lender(source) for source in sources} - {None}
                owners = lenders - {_CALLER}
                if len(owners) > 1 or (
                    owners and self._lenders.get(value, _CALLER) not in {_CALLER, *owners}
                ):
                    conflicts.add(value)
                elif lender := next(iter(owners or lenders), None):
                    changed |= self._lenders.get(value) is not lender
                    self._lenders[value] = lender
            if conflicts:
                break
        return conflicts

    def _outliving(self, block: Block, needed: dict[Block, Live]) -> set[Value]:
        lenders, broken = self._lenders, set()
        live = needed_after(block, needed)
        for op in reversed(block.ops):
            if isinstance(op, nodes.Vacate):
                broken |= {value for value in live if lenders.get(value) is op.args[0]}
            for arg in op.args:
                lender = lenders.get(arg, _CALLER)
                if lender is not _CALLER and lender not in live:
                    broken.add(arg)
            live |= dict.fromkeys(op.args)
            for result in op.results:
                live.pop(result, None)
        for param in block.params:
            if (lender := lenders.get(param, _CALLER)) is not _CALLER and lender not in needed[
                block
            ]:
                broken.add(param)
        return broken
