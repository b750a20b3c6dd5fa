"""Moves out of a loop the tests that each turn would repeat, so that LLVM may vectorise it.

A list that every turn updates is made the loop's own beforehand, with room for all that it will
append. Text that the loop indexes is looked over once.

    loop(n, xs): … ys = Append xs x; jump loop(n - 1, ys)
    →  own = Own xs (n > 0) n; loop(n, xs): … ys = Append ready xs x; jump loop(n - 1, ys)
"""

from collections import defaultdict
from copy import copy

from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins.declaration import Inline
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import predecessors, reached
from pentaglot.seq.ir.builder import builtin_kinds, constant
from pentaglot.seq.ir.nodes import Block, Function, Module, Op
from pentaglot.seq.ir.simplify import is_pure
from pentaglot.seq.ir.values import BITS, VARIANT, VARIANTS, Value

_LOOKING = (nodes.Get, nodes.Length, nodes.Check, nodes.Vacate, nodes.Release)
_OPPOSITES = {"i.<": "i.>=", "i.>": "i.<=", "i.<=": "i.>", "i.>=": "i.<"}
_STEPS = {"i.+": 1, "i.-": -1}


def hoist_checks(module: Module) -> None:
    for function in module.functions:
        position = {block: index for index, block in enumerate(function.blocks)}
        for header, sources in predecessors(function).items():
            latches = [each for each in sources if position[each] >= position[header]]
            entries = [each for each in sources if each not in latches]
            if latches and len(entries) == 1:
                _Loop(function, header, entries[0], latches).hoist()


class _Loop:
    def __init__(
        self, function: Function, header: Block, entry: Block, latches: list[Block]
    ) -> None:
        self._function, self._header, self._entry, self._latches = function, header, entry, latches
        self._sources = sources = predecessors(function)
        inside = reached(latches, lambda block: [] if block is header else sources[block])
        self._blocks = {block: None for block in function.blocks if block in inside}
        self._uses: dict[Value, list[tuple[Op, Block]]] = defaultdict(list)
        self._origins: dict[Value, Op | Block] = {}
        for block in self._blocks:
            self._origins |= dict.fromkeys(block.params, block)
            for op in block.ops:
                self._origins |= dict.fromkeys(op.results, op)
                for arg in op.args:
                    self._uses[arg].append((op, block))

    def _before(self, op: Op) -> list[Value]:
        self._entry.ops.insert(-1, op)
        return op.results

    def _run(self, name: str, *args: Value) -> list[Value]:
        word = builtins()[name]
        results = [Value(kind, None, BITS[kind]) for kind in builtin_kinds(word)[1]]
        return self._before(nodes.Primitive([*args], results, self._header.exit.site, word))

    def hoist(self) -> None:
        self._look_over_text()
        exit = self._header.exit
        if not isinstance(exit, nodes.Branch) or all(to in self._blocks for to in exit.targets):
            return
        if all(is_pure(op) or isinstance(op, nodes.Length) for op in self._header.ops[:-1]):
            for index, param in enumerate(self._header.params):
                if param.may & VARIANT and not param.may & ~VARIANTS:
                    self._own(index, param)

    def _look_over_text(self) -> None:
        for text, uses in self._uses.items():
            reads = [op for op, _ in uses if _name(op) == "string.char-at" and op.args[0] is text]
            if reads and text not in self._origins:
                table = self._run("_string.table", text)
                for read in reads:
                    assert isinstance(read, nodes.Primitive)
                    read.builtin, read.args = builtins()["_string.look-up"], [*table, read.args[1]]

    def _updates(self, param: Value) -> list[tuple[nodes.Set | nodes.Append, Block]] | None:
        """Those of the list as it goes round, if nothing else can get hold of it on the way."""
        names, updates, work = {param}, [], [param]
        while work:
            value = work.pop()
            for op, block in self._uses[value]:
                onward = []
                if (
                    isinstance(op, nodes.Set | nodes.Append | nodes.Own)
                    and value not in op.args[1:]
                ):
                    onward = op.results[:1]
                    updates += [] if isinstance(op, nodes.Own) else [(op, block)]
                elif isinstance(op, nodes.Jump):
                    pairs = zip(op.args, op.targets[0].params, strict=True)
                    onward = [place for arg, place in pairs if arg is value]
                elif not isinstance(op, _LOOKING):
                    return None
                work += (each for each in onward if each not in names)
                names.update(onward)
        for name in names:
            if name in self._function.borrowed:
                return None
            if isinstance(home := self._origins.get(name), Block):
                given = (
                    b.exit.args[home.params.index(name)]
                    for b in self._sources[home]
                    if b is not self._entry
                )
                if not names.issuperset(given) or (home is self._header and name is not param):
                    return None
        return updates

    def _is_in_every_turn(self, block: Block) -> bool:
        def onward(each: Block) -> list[Block]:
            return [to for to in each.exit.targets if to in self._blocks and to is not block]

        return reached([self._header], onward).isdisjoint(set(self._latches) - {block})

    def _own(self, index: int, param: Value) -> None:
        updates = self._updates(param)
        if not updates or not any(self._is_in_every_turn(block) for _, block in updates):
            return
        appends = [pair for pair in updates if isinstance(pair[0], nodes.Append)]
        entered, given = self._first_test()
        turns = self._turns(given) if len(appends) == 1 and self._runs_once(appends[0][1]) else None
        jump = self._entry.exit
        own = Value(param.kind, None, param.may, param.link)
        args = [jump.args[index], entered, turns or constant(0)]
        [jump.args[index]] = self._before(nodes.Own(args, [own], updates[0][0].site))
        for update, _ in updates:
            update.ready |= isinstance(update, nodes.Set) or turns is not None

    def _first_test(self) -> tuple[Value, dict[Value, Value]]:
        """Whether the loop will run at all; and the header's values as they will first be."""
        given = dict(zip(self._header.params, self._entry.exit.args, strict=True))
        for op in map(copy, self._header.ops[:-1]):
            op.args = [given.get(arg, arg) for arg in op.args]
            given |= {old: Value(old.kind, None, old.may) for old in op.results}
            op.results = [given[old] for old in op.results]
            self._before(op)
        exit = self._header.exit
        test = given.get(exit.args[0], exit.args[0])
        return test if exit.targets[0] in self._blocks else self._run("not", test)[0], given

    def _runs_once(self, block: Block) -> bool:
        """In every turn, of a loop that nothing but its own test or a fault can end."""
        for each in self._blocks:
            for op in each.ops:
                is_foreign = isinstance(op, nodes.Primitive) and not isinstance(
                    op.builtin.how, Inline
                )
                if is_foreign or isinstance(op, nodes.Call | nodes.Invoke):
                    return False
            ways_out = (to for to in each.exit.targets if to not in self._blocks)
            if each is not self._header and not all(
                isinstance(to.exit, nodes.Fault) for to in ways_out
            ):
                return False
        again = reached(
            block.exit.targets,
            lambda b: b.exit.targets if b in self._blocks and b is not self._header else [],
        )
        return block not in again and self._is_in_every_turn(block)

    def _turns(self, given: dict[Value, Value]) -> Value | None:
        """How often it goes round, if it counts by one towards a fixed end."""
        exit = self._header.exit
        test = self._origins.get(exit.args[0])
        if not isinstance(test, Op) or (name := _name(test)) not in _OPPOSITES:
            return None
        name = name if exit.targets[0] in self._blocks else _OPPOSITES[name]
        low, high = test.args if "<" in name else test.args[::-1]
        for counter, end, step in ((low, high, 1), (high, low, -1)):
            if end not in self._origins and self._step(counter) == step:
                [span] = self._run("i.-", given.get(high, high), given.get(low, low))
                return self._run("i.+", span, constant(1))[0] if "=" in name else span
        return None

    def _step(self, counter: Value) -> int | None:
        if counter not in self._header.params:
            return None
        steps: set[int | None] = set()
        for latch in self._latches:
            op = self._origins.get(latch.exit.args[self._header.params.index(counter)])
            counts = isinstance(op, Op) and op.args[:1] == [counter] and op.args[-1].constant == 1
            steps.add(_STEPS.get(_name(op)) if counts else None)
        return steps.pop() if len(steps) == 1 else None


def _name(op: object) -> str:
    return op.builtin.name if isinstance(op, nodes.Primitive) else ""
