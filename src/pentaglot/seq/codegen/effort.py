"""Decides where LLVM's effort goes, so that build time stays linear in a program's size.

Its passes slow down on large functions, and its inliner builds them. So inlining has a budget,
and code that can only run a few times is not optimised at all.
"""

from collections import Counter

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Function, Module, Op

# All in IR operations.
_SMALL_MODULE = 300  # optimised throughout
_MAX_INLINED, _MAX_GROWN, _MAX_OPTIMISED = 100, 1000, 6000
_OFTEN = 100  # runs


class Effort:
    def __init__(self, module: Module, optimised: bool) -> None:
        self.optimised: set[Function] = set()
        self.not_inlined: set[Op] = set()
        if not optimised:
            return
        graph = module.call_graph()
        groups = graphs.components(graph, graph.__getitem__)
        callees_first = [each for group in groups for each in group if each is not None]
        sizes = {each: sum(len(block.ops) for block in each.blocks) for each in callees_first}
        worthwhile = set(sizes)
        if sum(sizes.values()) > _SMALL_MODULE:
            worthwhile = _hot(callees_first[::-1], set(graphs.cycles(graph)))
        self.optimised = {each for each in worthwhile if sizes[each] <= _MAX_OPTIMISED}
        for function in callees_first:
            for call in function.ops():
                if isinstance(call, nodes.Call):
                    size = sizes[call.function]
                    if size > _MAX_INLINED or sizes[function] + size > _MAX_GROWN:
                        self.not_inlined.add(call)
                    else:
                        sizes[function] += size


def _hot(callers_first: list[Function], recursive: set[Function | None]) -> set[Function]:
    """The functions that hold a loop, or may run often."""
    hot = set()
    runs: Counter[Function] = Counter()
    for function in callers_first:
        repeats = function in recursive or function.is_quotation
        own_runs = _OFTEN if repeats else max(runs[function], 1)
        looping = _blocks_in_loops(function)
        if looping or own_runs >= _OFTEN:
            hot.add(function)
        for index, block in enumerate(function.blocks):
            for call in block.ops:
                if isinstance(call, nodes.Call):
                    runs[call.function] += _OFTEN if index in looping else min(own_runs, _OFTEN)
    return hot


def _blocks_in_loops(function: Function) -> set[int]:
    """By position: lowering lays each loop out from its header to its last jump back."""
    positions = {block: index for index, block in enumerate(function.blocks)}
    ends = {
        positions[target]: index
        for index, block in enumerate(function.blocks)
        for target in block.exit.targets
        if positions[target] <= index
    }
    return {index for header, end in ends.items() for index in range(header, end + 1)}
