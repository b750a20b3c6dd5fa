"""Copies small recursive functions into themselves, which LLVM never does.

Most calls in a recursion reach its base case at once, so a few levels save most of them. A copy
keeps its loop, and a tail call is never replaced, so the stack grows no more than it did.
"""

from copy import copy

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Block, Function, Module, Op, Value

_LEVELS = 3
# In operations: what is worth copying, what it may grow to, and the growth of a whole program.
_MAX_COPIED, _MAX_GROWN, _PROGRAM_GROWTH = 40, 160, 3000


def unroll_recursion(module: Module) -> None:
    cycles = graphs.cycles(module.call_graph())
    recursive = [function for function in module.functions if function in cycles]
    originals = {each: _copied(each, each.params) for each in recursive if _is_copyable(each)}
    sizes = {each: _size(each) for each in originals}
    allowance = _PROGRAM_GROWTH
    for _ in range(_LEVELS):
        for function in recursive:
            calls = [
                op
                for block in function.blocks
                for op in block.ops
                if isinstance(op, nodes.Call)
                and op.function in originals
                and cycles[op.function] == cycles[function]
                and op is not block.tail_call
            ]
            growth = sum(sizes[call.function] for call in calls)
            if calls and growth <= min(allowance, _MAX_GROWN - _size(function)):
                allowance -= growth
                _replace(
                    function, {call: _copied(originals[call.function], call.args) for call in calls}
                )


def _size(function: Function) -> int:
    return sum(len(block.ops) for block in function.blocks)


def _is_copyable(function: Function) -> bool:
    returns = any(isinstance(block.exit, nodes.Return) for block in function.blocks)
    return returns and _size(function) <= _MAX_COPIED


def _copied(function: Function, args: list[Value]) -> Function:
    """The same code with new values and blocks, and `args` in place of the parameters."""
    values = dict(zip(function.params, args, strict=True))

    def renewed(old: list[Value]) -> list[Value]:
        values.update((value, Value(value.kind)) for value in old)
        return [values[value] for value in old]

    blocks = {block: Block(renewed(block.params)) for block in function.blocks}
    for block, twin in blocks.items():
        for op in map(copy, block.ops):
            op.args = [values.get(arg, arg) for arg in op.args]
            op.results = renewed(op.results)
            if isinstance(op, nodes.Exit):
                op.targets = [blocks[target] for target in op.targets]
            twin.ops.append(op)
    return Function(function.name, function.site, args, function.results, blocks=[*blocks.values()])


def _replace(function: Function, copies: dict[Op, Function]) -> None:
    """Puts each copy where its call was, with its returns leading to what followed the call."""
    blocks, function.blocks = function.blocks, []
    for block in blocks:
        ops, block.ops = block.ops, []
        function.blocks.append(block)
        for op in ops:
            if op not in copies:
                function.blocks[-1].ops.append(op)
                continue
            inside, after = copies[op].blocks, Block(op.results)
            function.blocks[-1].ops.append(nodes.Jump([], [], op.site, [inside[0]]))
            for each in inside:
                if isinstance(each.exit, nodes.Return):
                    each.ops[-1] = nodes.Jump(each.exit.args, [], each.exit.site, [after])
            function.blocks += [*inside, after]
