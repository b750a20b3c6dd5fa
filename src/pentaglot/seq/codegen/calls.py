"""Decides how each function is called: convention, tail calls, stack checks and purity.

On x86-64, LLVM 22 aborts on a guaranteed tail call whose results do not fit in registers, and
silently loses the arguments that do not. So both go through an area of memory instead, which the
last ordinary caller provides and each tail call passes on.
"""

from collections import Counter
from collections.abc import Iterator

from pentaglot.core import graphs
from pentaglot.seq.builtins.declaration import Inline
from pentaglot.seq.codegen.data import quoted
from pentaglot.seq.codegen.layout import llvm_type
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Function, Module, Op
from pentaglot.seq.ir.values import SCALARS, Kind, Value

# A chain of calls this long fits in the reserve below the stack limit without being checked.
_UNCHECKED_HEIGHT = 16
_ARGUMENT_REGISTERS = {"word": 4, "double": 8}  # beside the stack limit and the area


def callee(call: Op) -> Function | None:
    return call.function if isinstance(call, nodes.Call) else None


def returns_in_registers(function: Function) -> bool:
    types = [llvm_type(result.kind) for result in function.results]
    return len(types) <= 3 and types.count("double") <= 2


def result_type(function: Function) -> str:
    types = [llvm_type(result.kind) for result in function.results]
    return "void" if not types else types[0] if len(types) == 1 else f"{{{', '.join(types)}}}"


def _beyond_registers(function: Function) -> list[Value]:
    used: Counter[str] = Counter()
    beyond = []
    for param in function.params:
        bank = "double" if param.kind is Kind.FLOAT else "word"
        used[bank] += 1
        if used[bank] > _ARGUMENT_REGISTERS[bank]:
            beyond.append(param)
    return beyond


class CallPlan:
    def __init__(self, module: Module) -> None:
        graph = module.call_graph()
        self._cycles = graphs.cycles(graph)
        self._calling_themselves = {each for each in module.functions if each in graph[each]}
        self._invoking = graphs.reaching([None], graph)
        self._heights: dict[Function | None, int] = {}
        for group in graphs.components(graph, graph.__getitem__):
            below = (self._heights.get(each, 0) for member in group for each in graph[member])
            self._heights |= dict.fromkeys(group, len(group) + max(below, default=0))

        self.names: dict[Function, str] = {}
        uses: Counter[str] = Counter()
        for function in module.functions:
            repeat = uses[function.name]
            uses[function.name] += 1
            self.names[function] = "@" + quoted(
                f"seq.{function.name}" + f"#{repeat}" * bool(repeat)
            )

        self.tail_calls = dict(self._guaranteed_tail_calls(module))
        self._tail_convention = {None, *graph[None], *self.tail_calls.values()}
        self._tail_convention.update(map(callee, self.tail_calls))

        self.in_area = {
            each: _beyond_registers(each) if each in self._tail_convention else []
            for each in module.functions
        }
        self.area_words = self._area_sizes(module)

        effectful = (each for each in self.names if self.area_words[each] or _has_effects(each))
        self._impure = graphs.reaching([None, *effectful], graph)

    def _guaranteed_tail_calls(self, module: Module) -> Iterator[tuple[Op, Function]]:
        """Those that could repeat without end, with their callers. Others are cheaper as calls."""
        calls = {
            function: [call for block in function.blocks if (call := block.tail_call)]
            for function in module.functions
        }
        edges: dict[Function | None, list[Function | None]] = {
            each: list(map(callee, calls[each])) for each in calls
        }
        loops, open_ended = graphs.cycles(edges), graphs.reaching([None], edges)
        for caller in calls:
            for call in calls[caller]:
                target = callee(call)
                repeats = target in open_ended or loops.get(target, -1) == loops.get(caller)
                if repeats and (target is None or result_type(target) == result_type(caller)):
                    yield call, caller

    def _area_sizes(self, module: Module) -> dict[Function, int]:
        """Functions that tail-call each other share an area, which must suit them all."""
        partners: dict[Function, list[Function]] = {each: [] for each in module.functions}
        for call, caller in self.tail_calls.items():
            if target := callee(call):
                partners[caller].append(target)
        sizes: dict[Function, int] = {}
        for group in graphs.components(partners, partners.__getitem__):
            results = 0 if returns_in_registers(group[0]) else len(group[0].results)
            sizes |= dict.fromkeys(
                group, max(results, *(len(self.in_area[each]) for each in group))
            )
        return sizes

    def needs_stack_check(self, caller: Function, target: Function | None) -> bool:
        return (
            target in self._invoking
            or self._cycles.get(target, -1) == self._cycles.get(caller)
            or self._heights[target] > _UNCHECKED_HEIGHT
        )

    def calls_itself(self, function: Function) -> bool:
        return function in self._calling_themselves

    def convention(self, function: Function | None) -> str:
        return "tailcc" if function in self._tail_convention else "fastcc"

    def is_pure(self, function: Function) -> bool:
        """Apart from ending the program with a fault. LLVM merges equal calls to these."""
        return function not in self._impure


def _has_effects(function: Function) -> bool:
    for op in function.ops():
        if any(value.kind not in SCALARS for value in op.args + op.results):
            return True
        if isinstance(op, nodes.Primitive):
            how = op.builtin.how
            if (
                op.builtin.name.startswith("_")
                or not isinstance(how, Inline)
                or (how.declarations and not how.pure)
            ):
                return True
    return False
