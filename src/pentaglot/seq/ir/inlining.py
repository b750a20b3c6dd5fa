"""Puts words into their callers, so that later passes see a read and its update together.

A word that is called from one place always may go there. Small ones that handle containers are
copied too, which also keeps apart the different containers that each caller hands them.

    f(g): r = row(g, y); …        →        f(g): r, found = Get g y; …
    row(g, y): r, found = Get g y; return r
"""

from collections import Counter

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import copied, replace_calls
from pentaglot.seq.ir.heat import Heat
from pentaglot.seq.ir.nodes import Function, Module, Op
from pentaglot.seq.ir.simplify import simplify
from pentaglot.seq.ir.values import Value

# In operations: what is worth copying, what a caller may grow to, and a whole program's growth.
_MAX_COPIED, _MAX_GROWN, _SPARE_GROWTH = 60, 700, 2000
_ON_CONTAINERS = (
    nodes.Make,
    nodes.Fields,
    nodes.Get,
    nodes.Set,
    nodes.Append,
    nodes.Entry,
    nodes.Store,
)


def inline_calls(module: Module) -> None:
    heat = Heat(module)
    uses = Counter(call.function for each in module.functions for call in _calls(each))
    allowance = _SPARE_GROWTH + sum(each.size for each in module.functions) // 2
    copyable: set[Function] = set()
    for function in _single_use_first(heat, uses):
        size, bodies = function.size, dict[Op, Function]()
        for call in _calls(function):
            callee = call.function
            if callee is function or size + (added := callee.size) > _MAX_GROWN:
                continue
            if uses[callee] > 1 and callee in copyable and added <= allowance:
                allowance -= added
                uses.update(each.function for each in _calls(callee))
            elif uses[callee] > 1 or not (call in heat.calls or callee in copyable):
                continue
            uses[callee] -= 1
            size += added
            bodies[call] = copied(callee, call.args, (call.site, *call.trail))
        if bodies:
            replace_calls(function, bodies)
            _loop_tail_calls(function)
        simplify(function)
        is_small = function not in heat.cycles and function.size <= _MAX_COPIED
        if is_small and any(isinstance(op, _ON_CONTAINERS) for op in function.ops()):
            copyable.add(function)
    module.functions = [
        each for each in module.functions if uses[each] or each.is_quotation or each is module.entry
    ]


def _calls(function: Function) -> list[nodes.Call]:
    return [op for op in function.ops() if isinstance(op, nodes.Call)]


def _single_use_first(heat: Heat, uses: Counter[Function]) -> list[Function]:
    """Callees first. Within a recursion, the words that stay words come after the others."""
    order = {each: index for index, each in enumerate(heat.callees_first)}
    firsts: dict[int, int] = {}
    for each in heat.callees_first:
        firsts.setdefault(heat.cycles.get(each, -1), order[each])

    def place(each: Function) -> tuple[int, bool, int]:
        group = firsts[heat.cycles[each]] if each in heat.cycles else order[each]
        return group, uses[each] > 1, -order[each]

    return sorted(order, key=place)


def _loop_tail_calls(function: Function) -> None:
    """Words that called each other last are now one that calls itself last, which is a loop."""
    ends = [b for b in function.blocks if getattr(b.tail_call, "function", None) is function]
    if not ends:
        return
    header = function.blocks[0]
    header.params, function.params = function.params, [Value() for _ in function.params]
    start = nodes.Jump(list(function.params), [], function.site, [header])
    function.blocks.insert(0, nodes.Block([], [start]))
    for block in ends:
        block.ops[-2:] = [nodes.Jump(block.ops[-2].args, [], block.ops[-2].site, [header])]
