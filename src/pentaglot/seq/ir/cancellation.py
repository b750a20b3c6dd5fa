"""Lets a cancelled weave unwind, so that what its frames hold is freed.

After anything that may have yielded, the function asks whether its weave was cancelled and, if
so, returns at once. The ownership pass then releases the live values on that path like any other.

    x = yield …    →    x = yield …; branch _weave.cancelled (return) (carry on)
"""

from pentaglot.core import graphs
from pentaglot.seq.builtins import builtins
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Block, Function, Module, Op
from pentaglot.seq.ir.values import Kind, Value, unused
from pentaglot.seq.types.signatures import builtin_effect


def add_cancellation(module: Module) -> None:
    yielding = [function for function in module.functions if any(map(_yields, function.ops()))]
    if not yielding:
        return
    suspends = graphs.reaching(yielding, module.call_graph())

    def may_suspend(op: Op) -> bool:
        if isinstance(op, nodes.Call | nodes.Invoke):
            return (op.function if isinstance(op, nodes.Call) else None) in suspends
        return _yields(op)

    for function in module.functions:
        blocks, function.blocks = function.blocks, []
        for block in blocks:
            tail_call, ops = block.tail_call, block.ops
            block.ops = []
            function.blocks.append(block)
            for op in ops:
                function.blocks[-1].ops.append(op)
                if op is not tail_call and may_suspend(op):
                    _return_if_cancelled(function, op)


def _yields(op: Op) -> bool:
    return isinstance(op, nodes.Primitive) and builtin_effect(op.builtin).yields is not None


def _return_if_cancelled(function: Function, after: Op) -> None:
    cancelled, site = Value(Kind.BOOL), after.site
    unwind = Block([], [nodes.Return([unused() for _ in function.results], [], site, [])])
    carry_on = Block()
    function.blocks[-1].ops += [
        nodes.Primitive([], [cancelled], site, builtins()["_weave.cancelled"]),
        nodes.Branch([cancelled], [], site, [unwind, carry_on]),
    ]
    function.blocks += [unwind, carry_on]
