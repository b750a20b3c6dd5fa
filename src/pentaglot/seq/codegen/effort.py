"""Decides where LLVM's effort goes, so that build time stays linear in a program's size.

Its passes slow down on large functions, and its inliner builds them. So inlining has a budget,
and code that can only run a few times is not optimised at all.
"""

from collections import Counter

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.heat import Heat
from pentaglot.seq.ir.nodes import Function, Module, Op

# All in IR operations.
_SMALL_MODULE = 300  # optimised throughout
_MAX_INLINED, _MAX_GROWN, _MAX_OPTIMISED = 100, 1000, 6000


class Effort:
    def __init__(self, module: Module, optimised: bool) -> None:
        self.optimised: set[Function] = set()
        self.not_inlined: set[Op] = set()
        self.callees_first: list[Function] = []
        if not optimised:
            return
        heat = Heat(module)
        self.callees_first = callees_first = heat.callees_first
        sizes = {each: each.size for each in callees_first}
        worthwhile = set(sizes)
        if sum(sizes.values()) > _SMALL_MODULE:
            worthwhile = heat.functions
        self.optimised = {each for each in worthwhile if sizes[each] <= _MAX_OPTIMISED}
        uses = Counter(
            op.function for each in sizes for op in each.ops() if isinstance(op, nodes.Call)
        )
        for function in callees_first:
            for call in function.ops():
                if isinstance(call, nodes.Call):
                    size = sizes[call.function]
                    # A frame of its own tells a fault which of several calls led there.
                    is_rare = call not in heat.calls and uses[call.function] > 1
                    if is_rare or size > _MAX_INLINED or sizes[function] + size > _MAX_GROWN:
                        self.not_inlined.add(call)
                    else:
                        sizes[function] += size
