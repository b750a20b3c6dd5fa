"""Gives an operator the word for its operands' kind, where only the analysis knows that kind.

x = Get xs i; y = Get xs j; less = _any.< x y    →    …; less = f.< x y
"""

from collections.abc import Callable

from pentaglot.seq.builtins import builtins
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.analysis import analyse
from pentaglot.seq.ir.nodes import Module, Op
from pentaglot.seq.ir.values import BITS, SCALARS, UNUSED, Kind, Value

_PREFIX = "_any."
_WORDS: dict[Kind, Callable[[str], str | None]] = {
    Kind.INT: lambda sign: f"i.{sign}",
    Kind.FLOAT: lambda sign: f"f.{sign}",
    Kind.STRING: {"+": "string.concat", "=": "string.equal?"}.get,
    Kind.SYMBOL: {"=": "symbol.="}.get,
}


def specialise_operators(module: Module) -> None:
    if any(_is_general(op) for function in module.functions for op in function.ops()):
        analyse(module)
        for block in (block for function in module.functions for block in function.blocks):
            block.ops = [new for op in block.ops for new in _specialised(op)]


def _is_general(op: Op) -> bool:
    return isinstance(op, nodes.Primitive) and op.builtin.name.startswith(_PREFIX)


def _specialised(op: Op) -> list[Op]:
    if not isinstance(op, nodes.Primitive) or not _is_general(op):
        return [op]
    sign = op.builtin.name.removeprefix(_PREFIX)
    # Unlike kinds are unequal. For any other operator they are a fault, so one operand decides.
    enough = all if sign in ("=", "<>") else any
    for kind, word in _WORDS.items():
        name = word(sign)
        if name and enough(arg.may and not arg.may & ~(BITS[kind] | UNUSED) for arg in op.args):
            checks: list[Op] = []
            for index, arg in enumerate(op.args):
                proven = [Value(kind)] * (kind in SCALARS)
                checks.append(nodes.Check([arg], proven, op.site, kind, trail=op.trail))
                op.args[index] = (*proven, arg)[0]
            op.builtin = builtins()[name]
            if op.results[0].kind is Kind.ANY:
                op.results[0].kind = kind
            return [*checks, op]
    return [op]
