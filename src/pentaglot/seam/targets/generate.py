"""From a Plan to the text of a target."""

import math

from pentaglot.core.diagnostics import error
from pentaglot.seam.analysis.checker import missing_tau
from pentaglot.seam.analysis.plan import Plan
from pentaglot.seam.syntax.tree import Annotation, mentions, walk
from pentaglot.seam.targets import cpp, llvm, python


def generate(plan: Plan, target: str, *, float32: bool = False) -> str:
    _require_expressible(plan, target)
    if target == "llvm":
        return llvm.generate(plan, "float" if float32 else "double")
    return python.generate(plan) if target == "python" else cpp.generate(plan)


def _require_expressible(plan: Plan, target: str) -> None:
    if not plan.outputs:
        raise error("the program leaves nothing to output, so there is nothing to compile")
    for branch in plan.branches.values():
        if math.isnan(branch.threshold):
            raise missing_tau(branch.step.span)
    for name, span in mentions(plan.tree):
        if name in plan.inputs and plan.inputs[name].kind == "Results":
            raise error(
                f"the {target} target cannot express saved results as an input",
                span,
                help="`seam run` can; a compiled program takes vectors and matrices",
            )
    for step in walk(plan.tree.steps):
        if isinstance(step, Annotation) and step.order == 4 and target != "python":
            raise error(
                f"the {target} target cannot express Z4, as it has no complex vectors",
                step.span,
                help="use --target python, or `seam run`",
            )
