"""Places reference counts.

Every value in hand is owned. It is retained only when an operation consumes it and it is needed
again, and released straight after its last use. So `dup` and `drop` cancel by construction, and
a list's last user finds it unshared and can update it in place.
"""

from collections.abc import Iterable

from pentaglot.core.source import Span
from pentaglot.seq.builtins.declaration import Inline, Runtime
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Block, Function, Module, Op, Value

# A set that keeps its order, so that the same program always compiles to the same code.
Live = dict[Value, None]

_BORROWERS = (nodes.Check, nodes.Box, nodes.Fields, nodes.Branch, nodes.Switch, nodes.Fault)


def place_counts(module: Module) -> None:
    for function in module.functions:
        needed = _needed_on_entry(function)
        held: dict[Block, Live] = {function.blocks[0]: _counted(function.params)}
        for block in function.blocks:
            onward = _needed_after(block, needed)
            if not isinstance(block.exit, nodes.Jump):
                held |= dict.fromkeys(block.exit.targets, onward | _counted(block.exit.args))
            used = _rewrite(block, onward.copy())
            unused = (v for v in held.get(block) or _counted(block.params) if v not in used)
            block.ops[:0] = _releases(unused, block.ops[0].site)


def _counted(values: Iterable[Value]) -> Live:
    return {value: None for value in values if value.counted}


def _releases(values: Iterable[Value], site: Span) -> list[Op]:
    return [nodes.Release([value], [], site) for value in values]


def _needed_after(block: Block, needed: dict[Block, Live]) -> Live:
    return {value: None for target in block.exit.targets for value in needed[target]}


def _needed_on_entry(function: Function) -> dict[Block, Live]:
    defined = {
        block: {*block.params, *(result for op in block.ops for result in op.results)}
        for block in function.blocks
    }
    needed = {
        block: _counted(arg for op in block.ops for arg in op.args if arg not in defined[block])
        for block in function.blocks
    }
    changed = True
    while changed:
        changed = False
        for block in reversed(function.blocks):
            for value in _needed_after(block, needed):
                if value not in defined[block] and value not in needed[block]:
                    needed[block][value] = None
                    changed = True
    return needed


def _consumed_positions(op: Op) -> Iterable[int]:
    if isinstance(op, nodes.Primitive):
        assert isinstance(op.builtin.how, Inline | Runtime)
        return op.builtin.how.consumes
    if isinstance(op, _BORROWERS) and not (isinstance(op, nodes.Fields) and op.consumes):
        return ()
    return range(len(op.args))


def _rewrite(block: Block, live: Live) -> Live:
    """Adds the block's counts, working back from what is needed after it to what it needs."""
    backwards: list[Op] = []
    for op in reversed(block.ops):
        if isinstance(op, nodes.Fields):
            _trim_fields(op, live)
        positions = _consumed_positions(op)
        borrowed = _counted(arg for index, arg in enumerate(op.args) if index not in positions)
        if not isinstance(op, nodes.Exit):
            spent = (value for value in _counted(op.results) | borrowed if value not in live)
            backwards += _releases(spent, op.site)
        backwards.append(op)
        live |= borrowed
        for consumed in (op.args[index] for index in positions):
            if consumed in live:
                backwards.append(nodes.Retain([consumed], [], op.site))
            elif consumed.counted:
                live[consumed] = None
        for result in op.results:
            live.pop(result, None)
    block.ops = backwards[::-1]
    return live


def _trim_fields(op: nodes.Fields, live: Live) -> None:
    """Reads only the fields in use; and moves them out when this is the variant's last use."""
    used = [pair for pair in zip(op.indices, op.results, strict=True) if pair[1] in live]
    op.indices, op.results = [index for index, _ in used], [result for _, result in used]
    op.consumes = op.args[0] not in live
