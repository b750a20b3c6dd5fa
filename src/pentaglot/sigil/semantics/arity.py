"""The typing rule: in `f . g`, g runs first and must give as many wires as f takes."""

from collections.abc import Sequence
from typing import NamedTuple

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import Diagnostic, Severity
from pentaglot.core.source import Span
from pentaglot.core.wording import counted
from pentaglot.sigil.limits import MAX_REPORTED
from pentaglot.sigil.syntax.generators import GENERATORS
from pentaglot.sigil.syntax.tokens import leaf_spans
from pentaglot.sigil.syntax.tree import Op, Par, Phrase, Seq, Step, walk


class _Mismatch(NamedTuple):
    takes: int
    gives: int
    first_leaf: int  # of the term that gives
    last_leaf: int


class Typing(NamedTuple):
    inputs: int
    outputs: int
    faults: list[Diagnostic]


@collector_paused()
def check_arity(tree: Phrase, severity: Severity = "warning") -> Typing:
    mismatches: list[_Mismatch] = []
    leaves = 0
    # The inputs, outputs and first leaf of the parts seen so far of each open Seq and Par.
    open_nodes: list[tuple[bool, int, int, int]] = []
    sequential, inputs, outputs, start = False, 0, 0, 0
    for step, node in walk(tree):
        if isinstance(node, Op):
            takes, gives = GENERATORS[node.op][:2]
            first, leaves = leaves, leaves + 1
        elif step is Step.BETWEEN or not isinstance(node, Seq | Par):
            continue
        elif step is Step.ENTER:
            open_nodes.append((sequential, inputs, outputs, start))
            sequential, inputs, outputs, start = isinstance(node, Seq), 0, 0, leaves
            continue
        else:
            takes, gives, first = inputs, outputs, start
            sequential, inputs, outputs, start = open_nodes.pop()
        if sequential and first > start:
            if gives != inputs:
                mismatches.append(_Mismatch(inputs, gives, first, leaves - 1))
            inputs = takes
        else:
            inputs, outputs = inputs + takes, outputs + gives
    return Typing(inputs, outputs, _diagnostics(tree, mismatches, severity))


def _diagnostics(
    tree: Phrase, mismatches: Sequence[_Mismatch], severity: Severity
) -> list[Diagnostic]:
    shown = sorted(mismatches[:MAX_REPORTED], key=lambda each: each.first_leaf)
    spans = _spans(tree, {leaf for each in shown for leaf in (each.first_leaf, each.last_leaf)})
    diagnostics = [
        Diagnostic(
            f"arity mismatch: the right of `.` gives {counted(gives, 'wire')}, "
            f"but the left takes {takes}",
            spans[first].to(spans[last]) if spans else None,
            f"gives {counted(gives, 'wire')}",
            "" if place else "`f . g` runs g first, and f must take as many wires as g gives",
            severity=severity,
        )
        for place, (takes, gives, first, last) in enumerate(shown)
    ]
    if hidden := len(mismatches) - len(shown):
        diagnostics.append(
            Diagnostic(f"{hidden:,} more like this are not shown", severity=severity)
        )
    return diagnostics


def _spans(tree: Phrase, leaves: set[int]) -> dict[int, Span]:
    if tree.source is None or not leaves:
        return {}
    numbered = zip(range(max(leaves) + 1), leaf_spans(tree.source), strict=False)
    return {leaf: span for leaf, span in numbered if leaf in leaves}
