"""Divides a large module into parts that LLVM can compile on separate cores."""

import math
from typing import NamedTuple

from pentaglot.seq.codegen.effort import Effort
from pentaglot.seq.ir import nodes
from pentaglot.seq.ir.nodes import Function

# In IR operations. A part costs a process and its own copy of the prelude.
_OPTIMISED_PART, _PLAIN_PART = 1500, 8000


class Share(NamedTuple):
    own: list[Function]
    copies: list[Function]  # of other parts' functions, for LLVM to inline
    is_optimised: bool


def divide(effort: Effort, functions: list[Function]) -> list[Share]:
    """`functions` has callees just before their callers, so that neighbours belong together."""
    hot = [each for each in functions if each in effort.optimised]
    cold = [each for each in functions if each not in effort.optimised]
    if (
        sum(each.size for each in hot) <= _OPTIMISED_PART
        and sum(e.size for e in cold) <= _OPTIMISED_PART
    ):
        return [Share(functions, [], bool(hot))]
    return [
        *(Share(run, _inlined(effort, run), True) for run in _runs(hot, _OPTIMISED_PART)),
        *(Share(run, [], False) for run in _runs(cold, _PLAIN_PART)),
    ]


def _runs(functions: list[Function], most: int) -> list[list[Function]]:
    """Of about one size, and even in number, so that no core waits for a last one."""
    total = sum(each.size for each in functions)
    count = 2 * math.ceil(total / (2 * most)) if total > most / 2 else 1
    runs: dict[int, list[Function]] = {}
    before = 0
    for function in functions:
        runs.setdefault((before + function.size // 2) * count // total, []).append(function)
        before += function.size
    return list(runs.values())


def _inlined(effort: Effort, own: list[Function]) -> list[Function]:
    present, work = dict.fromkeys(own), own.copy()
    while work:
        for call in work.pop().ops():
            if not isinstance(call, nodes.Call) or call in effort.not_inlined:
                continue
            if call.function in effort.optimised and call.function not in present:
                present[call.function] = None
                work.append(call.function)
    return list(present)[len(own) :]
