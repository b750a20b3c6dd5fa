"""What to tell someone who is about to key a listing in."""

import re
from collections.abc import Iterator

from pentaglot.core.diagnostics import Diagnostic, warning
from pentaglot.paramath.api import Listing, ModelListing, Program
from pentaglot.paramath.graph.nodes import TRIGONOMETRY, postorder
from pentaglot.paramath.graph.operations import ROUNDINGS

_LONGEST_INPUT = 199  # keys, on the scientific calculators known
_FUNCTION_OF_AN_ANGLE = re.compile(r"(?:sin|cos|tan)\(")


def warnings_about(
    program: Program, listing: Listing, max_line: int | None
) -> Iterator[Diagnostic]:
    if isinstance(listing, ModelListing) and program.model:
        model = program.model
        for name, other in listing.stand_ins.items():
            shown = model.variables[other]
            yield warning(f"the {model.title} has no variable {name}, so {shown} stands in for it")
        for span, reason in listing.plan.unrolled.items():
            yield warning(f"this loop is written out, not keyed once: {reason}", span)
    elif max_line is None:
        for line in listing.lines:
            if len(line.text) > _LONGEST_INPUT < (length := len(line.text.replace(" ", ""))):
                yield warning(
                    f"a line of {length:,} characters is too long to key in: "
                    f"scientific calculators take at most {_LONGEST_INPUT} keys",
                    line.span,
                    help="`--model NAME` or `--max-line N` splits it",
                )
                return


def notes_about(program: Program, listing: Listing, as_keys: bool) -> Iterator[str]:
    model = program.model
    if listing.borrowed:
        yield f"borrowed variables, which get overwritten: {' '.join(listing.borrowed)}"
    if not isinstance(listing, ModelListing) or model is None:
        if any(_FUNCTION_OF_AN_ANGLE.search(line.text) for line in listing.lines):
            yield "put the calculator in radian mode"
        return
    from pentaglot.paramath.keying.entries import operations_in
    from pentaglot.paramath.keying.forms import rounding_range

    if as_keys:
        yield "the keys are for input on one line, not for textbook display"
    written = {node.op for node in postorder(result.node for result in program.results)}
    # A comparison made of arctangents is a ratio of them, and so the same in any mode.
    if operations_in(listing.plan.entries) & (TRIGONOMETRY - ({"arctan"} - written)):
        yield "put the calculator in radian mode"
    if written & ROUNDINGS and not model.has("floor"):
        limit = rounding_range(model)
        yield f"rounding is exact for numbers, and quotients in mod, below {limit:,.0f}"
