"""Removes what is done twice, undone, or never used.

Values never change, so a read repeats an earlier one with the same arguments. That leaves a
record with one read, which may then be its last use; and a map's get and set with one search.

    p = Make Point x y; a, b = Fields p; c, d = Fields q; e, f = Fields q; return a, f
    →  d = Fields q; return x, d
"""

from collections.abc import Hashable, Iterable

from pentaglot.seq.builtins.declaration import Inline
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import dominated, predecessors, put_in_order
from pentaglot.seq.ir.nodes import Block, Function, Op
from pentaglot.seq.ir.values import Bare, Kind, Value

_READS = (nodes.Fields, nodes.Length, nodes.Get, nodes.Entry, nodes.Tag, nodes.Select)
_REMOVABLE = (*_READS, nodes.Make, nodes.Claim)


def simplify(function: Function) -> None:
    put_in_order(function)
    simplifier = _Simplifier(function)
    simplifier.drop_constant_params()
    if simplifier.share_reads():
        put_in_order(function)
        simplifier.drop_constant_params()
    simplifier.drop_unused()
    _merge_blocks(function)
    for block in function.blocks:
        _delay_gets(block)


def identity(value: Value) -> Hashable:
    """Equal for values that are known to be the same."""
    return value if value.constant is None else (value.kind, _constant_identity(value))


def _constant_identity(value: Value) -> Hashable:
    return value.constant.hex() if isinstance(value.constant, float) else value.constant


def is_pure(op: Op) -> bool:
    """Arithmetic: it has no effect and cannot fault."""
    if not isinstance(op, nodes.Primitive) or not isinstance(how := op.builtin.how, Inline):
        return False
    return how.pure or (not how.declarations and not op.builtin.name.startswith("_"))


class _Simplifier:
    def __init__(self, function: Function) -> None:
        self._function = function
        self._same: dict[Value, Value] = {}
        self._made: dict[Value, nodes.Make] = {}

    def _find(self, value: Value) -> Value:
        while value in self._same:
            value = self._same[value]
        return value

    def drop_constant_params(self) -> None:
        """Those that are given one value by every jump, apart from themselves."""
        sources = predecessors(self._function)
        joins = [block for block in self._function.blocks if block.params]
        changed = True
        while changed:
            changed = False
            for block in joins:
                jumps = [source.exit for source in sources[block]]
                for index in reversed(range(len(block.params))):
                    given = (self._find(jump.args[index]) for jump in jumps)
                    others = {identity(v): v for v in given if v is not block.params[index]}
                    if len(others) == 1:
                        self._same[block.params.pop(index)] = others.popitem()[1]
                        for jump in jumps:
                            del jump.args[index]
                        changed = True

    def share_reads(self) -> bool:
        """Returns whether a branch was decided."""
        children = dominated(self._function)
        earlier: dict[Hashable, Op] = {}
        work, decided = [(self._function.blocks[0], 0)], False
        while work:
            block, known = work.pop()
            while len(earlier) > known:
                earlier.popitem()
            ops, block.ops = block.ops, []
            for op in ops:
                op.args = [self._find(arg) for arg in op.args]
                if not self._is_needless(op, earlier):
                    block.ops.append(op)
            if target := self._certain_target(block.exit):
                block.ops[-1], decided = nodes.Jump([], [], block.exit.site, [target]), True
            work += ((child, len(earlier)) for child in reversed(children[block]))
        return decided

    def _is_needless(self, op: Op, earlier: dict[Hashable, Op]) -> bool:
        detail: Hashable
        match op:
            case nodes.Primitive():
                if not is_pure(op) and op.builtin.name != "_map.find":
                    return False
                detail = op.builtin
            case nodes.Check():
                if op.args[0].kind is op.kind:
                    return self._replace(op, op.args[: len(op.results)])
                detail = op.kind
            case nodes.Fields():
                made = self._made.get(op.args[0])
                if made and op.tag in (made.tag, None) and op.count <= len(made.args):
                    return self._replace(op, [made.args[index] for index in op.indices])
                detail = op.tag, op.count
            case nodes.Expect():
                made = self._made.get(op.args[0])
                if made and op.index < len(made.args):
                    return not op.union or op.union[0][0] == made.tag
                if op.exact and op.args[0].constant == Bare(op.union[0][0]):
                    return True
                detail = op.union, op.exact or op.index
            case nodes.Make():
                if op.tag is not None:
                    self._made[op.results[0]] = op
                return False
            case nodes.Get():
                detail = op.sure, op.last
            case nodes.Entry():
                detail = op.column
            case nodes.Length() | nodes.Tag() | nodes.Select():
                detail = None
            case _:
                return False
        key: tuple[object, ...] = (type(op), detail, *map(identity, op.args))
        first = earlier.setdefault(key, op)
        if first is op:
            return False
        if isinstance(first, nodes.Fields) and isinstance(op, nodes.Fields):
            read = dict(zip(op.indices, op.results, strict=True))
            read |= zip(first.indices, first.results, strict=True)
            first.indices, first.results = list(read), list(read.values())
            return self._replace(op, [read[index] for index in op.indices])
        return self._replace(op, first.results)

    def _replace(self, op: Op, values: list[Value]) -> bool:
        pairs = zip(op.results, values, strict=True)
        self._same.update((old, new) for old, new in pairs if old is not new)
        return True

    def _certain_target(self, exit: nodes.Exit) -> Block | None:
        if isinstance(exit, nodes.Branch) and exit.args[0].kind is Kind.BOOL:
            truth = exit.args[0].constant
            return None if truth is None else exit.targets[not truth]
        if isinstance(exit, nodes.Switch):
            made, constant = self._made.get(exit.args[0]), exit.args[0].constant
            tag = made.tag if made else constant.tag if isinstance(constant, Bare) else None
            if tag is not None:
                return exit.targets[exit.tags.index(tag) if tag in exit.tags else -1]
        return None

    def drop_unused(self) -> None:
        inputs: dict[Value, list[Value]] = {}
        work: list[Value] = []
        for op in self._function.ops():
            op.args = [self._find(arg) for arg in op.args]
            if isinstance(op, nodes.Jump):
                for arg, param in zip(op.args, op.targets[0].params, strict=True):
                    inputs.setdefault(param, []).append(arg)
            elif _is_removable(op):
                inputs.update(dict.fromkeys(op.results, op.args))
            else:
                work += op.args
        used: set[Value] = set()
        while work:
            if (value := work.pop()) not in used:
                used.add(value)
                work += inputs.get(value, ())
        for block in self._function.blocks:
            block.ops = [
                op for op in block.ops if not used.isdisjoint(op.results) or not _is_removable(op)
            ]
            for op in block.ops:
                if isinstance(op, nodes.Fields):
                    op.indices = [
                        i for i, v in zip(op.indices, op.results, strict=True) if v in used
                    ]
                    op.results = [value for value in op.results if value in used]
            if isinstance(jump := block.exit, nodes.Jump):
                pairs = zip(jump.args, jump.targets[0].params, strict=True)
                jump.args = [arg for arg, param in pairs if param in used]
        for block in self._function.blocks:
            block.params = [param for param in block.params if param in used]


def _is_removable(op: Op) -> bool:
    return isinstance(op, _REMOVABLE) or is_pure(op)


def _merge_blocks(function: Function) -> None:
    sources, merged = predecessors(function), set()
    for block in function.blocks:
        while block not in merged and isinstance(block.exit, nodes.Jump):
            target = block.exit.targets[0]
            if len(sources[target]) > 1 or target.params:
                break
            block.ops[-1:] = target.ops
            merged.add(target)
    function.blocks = [block for block in function.blocks if block not in merged]


def _delay_gets(block: Block) -> None:
    """Next to the check of its result, a read that finds nothing can go straight to the fault."""
    waiting: dict[Value, Op] = {}
    ops, block.ops = block.ops, []

    def bring(values: Iterable[Value]) -> None:
        for value in values:
            if read := waiting.get(value):
                for result in read.results:
                    del waiting[result]
                block.ops.append(read)

    for op in ops:
        only_looks = isinstance(op, (*_READS, nodes.Check, nodes.Expect)) or is_pure(op)
        bring(op.args if only_looks else list(waiting))
        if isinstance(op, nodes.Get):
            waiting |= dict.fromkeys(op.results, op)
        else:
            block.ops.append(op)
