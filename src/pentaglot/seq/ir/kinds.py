"""Proves the kinds of values across the whole program.

A check that the proof makes needless is removed, and Floats and Bools are boxed only where they
flow into a place that may hold anything.
"""

from collections.abc import Iterator

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.builder import builtin_kinds
from pentaglot.seq.ir.nodes import UNBOXED, Function, Kind, Module, Op, Value


def infer_kinds(module: Module) -> None:
    _propagate(module)
    for function in module.functions:
        _represent(function)


def _destinations(function: Function, op: Op) -> list[Value] | None:
    """Where the operation's arguments flow, if it just passes them on."""
    match op:
        case nodes.Jump():
            return op.targets[0].params
        case nodes.Call():
            return op.function.params
        case nodes.Return():
            return function.results
    return None


def _flows(module: Module) -> Iterator[tuple[Value, Value]]:
    for function in module.functions:
        for op in function.ops():
            if (destinations := _destinations(function, op)) is not None:
                yield from zip(op.args, destinations, strict=True)
            if isinstance(op, nodes.Call):
                yield from zip(op.function.results, op.results, strict=True)


def _propagate(module: Module) -> None:
    onward: dict[Value, list[Value]] = {}
    for source, destination in _flows(module):
        onward.setdefault(source, []).append(destination)
    work = [value for value in onward if value.kind is not Kind.NEVER]
    while work:
        source = work.pop()
        for destination in onward.get(source, ()):
            if destination.kind not in (source.kind, Kind.ANY):
                destination.kind = source.kind if destination.kind is Kind.NEVER else Kind.ANY
                work.append(destination)


def _wanted_kinds(function: Function, op: Op) -> list[Kind]:
    if (destinations := _destinations(function, op)) is not None:
        return [each.kind for each in destinations]
    if isinstance(op, nodes.Primitive):
        return builtin_kinds(op.builtin)[0]
    return [Kind.BOOL if isinstance(op, nodes.Branch) else Kind.ANY] * len(op.args)


def _represent(function: Function) -> None:
    same: dict[Value, Value] = {}  # the results of removed checks
    for block in function.blocks:
        ops, block.ops = block.ops, []
        for op in ops:
            op.args = [same.get(arg, arg) for arg in op.args]
            if isinstance(op, nodes.Check) and op.args[0].kind is op.kind:
                same.update(zip(op.results, op.args, strict=False))
                continue
            for index, wanted in enumerate(_wanted_kinds(function, op)):
                arg = op.args[index]
                if arg.kind in UNBOXED and wanted is not arg.kind:
                    op.args[index] = Value(Kind.ANY)
                    block.ops.append(nodes.Box([arg], [op.args[index]], op.site))
            block.ops.append(op)
