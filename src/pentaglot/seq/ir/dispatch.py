"""Calls stored quotations through registers.

The analysis finds every quotation that a call may meet. If each changes the stack as the call
expects, the call becomes a choice among their direct twins, and no run-time stack is built.

    y = Apply x q    →    y = Call dispatch x q
                          dispatch(x, q): Switch q (n = Fields q; return adder(x, n)) (…)
"""

from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.analysis import fitting
from pentaglot.seq.ir.nodes import Block, Function, Module
from pentaglot.seq.ir.program import Arity
from pentaglot.seq.ir.values import QUOTATION, Value


def _targets(apply: nodes.Apply) -> list[Function]:
    subject = apply.args[-1]
    codes = subject.family.quotations if subject.may & QUOTATION else ()
    return [code for code in codes if isinstance(code, Function)]


def misfits(module: Module) -> dict[object, Arity | None]:
    """The calls that were lowered wrongly, each with the arity to try next, if one would do."""
    found: dict[object, Arity | None] = {}
    for op in (op for function in module.functions for op in function.ops()):
        if isinstance(op, nodes.Apply) and not all(fitting(op, each) for each in _targets(op)):
            arity = _common_arity(_targets(op))
            found[op.origin] = arity if found.get(op.origin, arity) == arity else None
    return found


def _common_arity(quotations: list[Function]) -> Arity | None:
    arities = [
        Arity(len(each.direct.params) - len(each.captures), len(each.direct.results))
        for each in quotations
        if each.direct is not None
    ]
    agree = len({outputs - inputs for inputs, outputs in arities}) == 1
    return max(arities) if agree and len(arities) == len(quotations) else None


def dispatch_calls(module: Module) -> None:
    dispatchers: dict[object, Function] = {}
    for function in module.functions:
        for block in function.blocks:
            for index, op in enumerate(block.ops):
                if isinstance(op, nodes.Apply):
                    key = tuple(_targets(op)), len(op.args), len(op.results)
                    if key not in dispatchers:
                        dispatchers[key] = _dispatcher(op)
                    block.ops[index] = nodes.Call(
                        op.args, op.results, op.site, dispatchers[key], trail=op.trail
                    )
    module.functions += dispatchers.values()


def _dispatcher(apply: nodes.Apply) -> Function:
    site, targets = nodes.unshown_site("call"), _targets(apply)
    *given, closure = params = [Value() for _ in apply.args]
    arms = []
    for code in targets:
        assert code.direct is not None
        captured, results = [Value() for _ in code.captures], [Value() for _ in code.direct.results]
        spare = len(given) + len(captured) - len(code.direct.params)
        indices = list(range(len(captured)))
        ops = [
            nodes.Fields([closure], captured, site, code, len(captured), indices),
            nodes.Call([*given[spare:], *captured], results, site, code.direct),
            nodes.Return([*given[:spare], *results], [], site, []),
        ]
        arms.append(Block([], ops))
    if len(arms) > 1:
        arms.insert(0, Block([], [nodes.Switch([closure], [], site, [*arms], [*targets[:-1]])]))
    elif not arms:
        arms.append(Block([], [nodes.Fault([closure], [], site, [], "Quotation")]))
    return Function("call", site, params, [Value() for _ in apply.results], blocks=arms)
