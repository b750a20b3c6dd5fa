"""Copies small recursive functions into themselves, which LLVM never does.

Most calls in a recursion reach its base case at once, so a few levels save most of them. A copy
keeps its loop, and a tail call is never replaced, so the stack grows no more than it did.

    f(n): … f(n - 1) …    →    f(n): … (… f(n - 2) …) …
"""

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import copied, replace_calls
from pentaglot.seq.ir.nodes import Function, Module

_LEVELS = 3
# In operations: what is worth copying, what it may grow to, and the growth of a whole program.
_MAX_COPIED, _MAX_GROWN, _PROGRAM_GROWTH = 40, 160, 3000


def unroll_recursion(module: Module) -> None:
    cycles = graphs.cycles(module.call_graph())
    recursive = [function for function in module.functions if function in cycles]
    originals = {each: copied(each, each.params) for each in recursive if _is_copyable(each)}
    sizes = {each: each.size for each in originals}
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
            if calls and growth <= min(allowance, _MAX_GROWN - function.size):
                allowance -= growth
                replace_calls(
                    function,
                    {
                        call: copied(originals[call.function], call.args, (call.site, *call.trail))
                        for call in calls
                    },
                )


def _is_copyable(function: Function) -> bool:
    returns = any(isinstance(block.exit, nodes.Return) for block in function.blocks)
    return returns and function.size <= _MAX_COPIED
