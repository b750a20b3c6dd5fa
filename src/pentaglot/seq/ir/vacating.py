"""Lets an element be updated in place while its list or map waits to take it back.

Between reading an element and setting it again, the container holds the old one for nobody. Once
nothing can read that place any more, the container lets go of it, if nothing else holds the
container. This works at any depth, from the outside in.

    row, _ = Get grid y; row2, _ = Set row x v; grid2, _ = Set grid y row2
    →  row, _ = Get grid y; Vacate grid y; row2, _ = Set row x v; grid2, _ = Set grid y row2
"""

from collections import defaultdict
from collections.abc import Hashable

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import dominated, predecessors, reached
from pentaglot.seq.ir.nodes import Block, Function, Module, Op
from pentaglot.seq.ir.simplify import identity
from pentaglot.seq.ir.values import UPDATABLE, Value

_UPDATING = (
    *(nodes.Set, nodes.Append, nodes.Store, nodes.Claim, nodes.Fields, nodes.Vacate),
    *(nodes.Call, nodes.Jump, nodes.Push),
)
_MAX_CHAIN = 16  # of other places that are set before this one


def vacate_elements(module: Module) -> None:
    for function in module.functions:
        reads = [op for op in function.ops() if isinstance(op, nodes.Get | nodes.Entry)]
        if reads := [op for op in reads if any(lane.may & UPDATABLE for lane in op.results)]:
            planner = _Planner(function)
            for read in reversed(reads):  # inner ones first, as they make the outer worthwhile
                planner.consider(read)
        _drop_claims(function)


def _drop_claims(function: Function) -> None:
    """A list that is never vacated needs no reference of its own."""
    vacated = {op.args[0] for op in function.ops() if isinstance(op, nodes.Vacate)}
    same: dict[Value, Value] = {}
    for block in function.blocks:
        ops, block.ops = block.ops, []
        for op in ops:
            op.args = [same.get(arg, arg) for arg in op.args] if same else op.args
            if isinstance(op, nodes.Claim) and op.results[0] not in vacated:
                same[op.results[0]] = op.args[0]
            else:
                block.ops.append(op)


class _Planner:
    def __init__(self, function: Function) -> None:
        self._sources, self._children = predecessors(function), dominated(function)
        self._uses: dict[Value, list[Op]] = defaultdict(list)
        self._block: dict[Op | Value, Block] = {}
        self._keys: dict[Value, Value] = {}  # what each search of a map was for
        for block in function.blocks:
            self._block |= dict.fromkeys(block.params, block)
            for op in block.ops:
                self._block |= dict.fromkeys([op, *op.results], block)
                for arg in op.args:
                    self._uses[arg].append(op)
                if isinstance(op, nodes.Primitive) and op.builtin.name == "_map.find":
                    self._keys[op.results[0]] = op.args[1]

    def _key(self, op: Op) -> Hashable:
        return identity(self._keys.get(op.args[1], op.args[1]))

    def _is_updated(self, value: Value) -> bool:
        return bool(value.may & UPDATABLE) and any(
            use.builtin.consumes(use.args.index(value))
            if isinstance(use, nodes.Primitive)
            else isinstance(use, _UPDATING)
            and (use.args[0] is value or isinstance(use, nodes.Call | nodes.Jump | nodes.Push))
            for use in self._uses[value]
        )

    def consider(self, read: nodes.Get | nodes.Entry) -> None:
        container, block = read.args[0], self._block[read]
        if not any(map(self._is_updated, read.results)):
            return
        if isinstance(read, nodes.Get) and read.last:
            return self._insert(read, block, block.ops.index(read) + 1)
        uses = self._uses[container]
        if not any(isinstance(use, nodes.Set | nodes.Store) for use in uses):
            return
        below = reached([block], self._children.__getitem__)
        earlier = set(block.ops[: block.ops.index(read)])
        harmless = {
            use
            for use in uses
            if self._block[use] in below and use not in earlier
            if self._is_harmless(use, container, self._key(read), _MAX_CHAIN)
        }
        readers = set(uses) - harmless
        setters: set[Op] = {use for use in harmless if isinstance(use, nodes.Set | nodes.Store)}
        read_later, set_later = (self._leading_to(each, container) for each in (readers, setters))
        work = [block]
        while work:
            block = work.pop()
            if not read_later.isdisjoint(block.exit.targets) or block.exit in readers:
                work += self._children[block]
                continue
            at = 1 + max((i for i, op in enumerate(block.ops) if op in readers), default=-1)
            if not (
                setters.isdisjoint(block.ops[at:]) and set_later.isdisjoint(block.exit.targets)
            ):
                self._insert(read, block, at)

    def _is_harmless(self, use: Op, container: Value, key: Hashable, chain: int) -> bool:
        """Whether the element at `key` can never be seen by way of this use."""
        if isinstance(use, nodes.Primitive):
            return use.builtin.name in ("_map.find", "map.size")
        if not isinstance(use, nodes.Set | nodes.Store):
            return isinstance(use, nodes.Length | nodes.Check | nodes.Vacate)
        if container in use.args[1:]:
            return False
        result = use.results[0]
        return self._key(use) == key or (
            chain > 0
            and all(self._is_harmless(each, result, key, chain - 1) for each in self._uses[result])
        )

    def _leading_to(self, ops: set[Op], container: Value) -> set[Block]:
        """The blocks from whose start one of these is reached with the container as it is now."""
        home = self._block.get(container)

        def before(block: Block) -> list[Block]:
            return [] if block is home else self._sources[block]

        return reached((self._block[op] for op in ops), before) - {home}

    def _insert(self, read: nodes.Get | nodes.Entry, block: Block, at: int) -> None:
        vacate = nodes.Vacate(read.args.copy(), [], read.site, isinstance(read, nodes.Entry))
        block.ops.insert(at, vacate)
        self._block[vacate] = block
        self._uses[read.args[0]].append(vacate)
        read.args[0].family.has_holes = True
