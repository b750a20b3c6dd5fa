"""Guesses which code runs often, and so is worth the time to optimise."""

from collections import Counter

from pentaglot.core import graphs
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import in_loops
from pentaglot.seq.ir.nodes import Function, Module, Op

_OFTEN = 100  # runs


class Heat:
    def __init__(self, module: Module) -> None:
        graph = module.call_graph()
        groups = graphs.components(graph, graph.__getitem__)
        self.callees_first = [each for group in groups for each in group if each is not None]
        self.cycles = graphs.cycles(graph)
        self.functions: set[Function] = set()  # those that hold a loop, or may run often
        self.calls: set[Op] = set()
        runs: Counter[Function] = Counter()
        for function in reversed(self.callees_first):
            repeats = function in self.cycles or function.is_quotation
            own_runs = _OFTEN if repeats else min(max(runs[function], 1), _OFTEN)
            looping = in_loops(function)
            if looping or own_runs == _OFTEN:
                self.functions.add(function)
            for block in function.blocks:
                block_runs = _OFTEN if block in looping else own_runs
                for call in block.ops:
                    if isinstance(call, nodes.Call):
                        runs[call.function] += block_runs
                        if block_runs == _OFTEN:
                            self.calls.add(call)
