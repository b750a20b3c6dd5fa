"""Chooses how each value is held, from what the analysis says that it may be.

A check that cannot fail is removed, and Floats and Bools are boxed only where they flow into a
place that may hold other things.

    y = Check Float x; z = f.+ y y; return z    →    z = f.+ x x; w = Convert z; return w
"""

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.blocks import flows
from pentaglot.seq.ir.builder import builtin_kinds
from pentaglot.seq.ir.nodes import Function, Module, Op
from pentaglot.seq.ir.values import BITS, UNBOXED, UNUSED, VARIANTS, Kind, Value, kind_of


def is_proven(check: nodes.Check | nodes.Expect) -> bool:
    subject = check.args[0]
    may = subject.may & ~UNUSED
    if isinstance(check, nodes.Check):
        return bool(may) and not may & ~BITS[check.kind]
    if not may & VARIANTS or subject.family.is_sequence:
        return False
    tags = {tag for tag, _ in subject.family.made}
    return not check.union or (not may & ~VARIANTS and tags == {check.union[0][0]})


def choose_kinds(module: Module) -> None:
    for function in module.functions:
        values = [*function.params, *function.results]
        for block in function.blocks:
            values += block.params
            for op in block.ops:
                if not isinstance(op, nodes.Primitive | nodes.Check):
                    values += op.results
        for value in values:
            value.kind = kind_of(value.may)
    for function in module.functions:
        _convert(function)


def _wanted(function: Function, op: Op) -> list[Kind | None]:
    """None for an argument that code generation takes as it is."""
    if passed := list(flows(function, op)):
        return [place.kind for _, place in passed]
    wanted: list[Kind | None] = [None] * len(op.args)
    match op:
        case nodes.Primitive():
            return [*builtin_kinds(op.builtin)[0]]
        case nodes.Branch():
            return [Kind.BOOL]
        case nodes.Check(kind=Kind.FLOAT) if op.args[0].kind is Kind.FLOAT_OR_ZERO:
            return wanted
        case nodes.Select() | nodes.Make():
            return wanted
        case nodes.Set() | nodes.Append() | nodes.Fill():
            return [Kind.ANY, *wanted[1:]]
    return [Kind.ANY] * len(op.args)


def _convert(function: Function) -> None:
    same: dict[Value, Value] = {}  # the results of removed checks
    for block in function.blocks:
        ops, block.ops = block.ops, []
        for op in ops:
            op.args = [same.get(arg, arg) for arg in op.args]
            if isinstance(op, nodes.Check | nodes.Expect) and is_proven(op):
                if not op.results:
                    continue
                if op.args[0].kind is op.results[0].kind:
                    same[op.results[0]] = op.args[0]
                    continue
            for index, kind in enumerate(_wanted(function, op)):
                arg = op.args[index]
                if kind and kind is not arg.kind and (arg.kind in UNBOXED or kind in UNBOXED):
                    op.args[index] = Value(kind, None, arg.may, arg.link)
                    block.ops.append(nodes.Convert([arg], [op.args[index]], op.site))
            block.ops.append(op)
