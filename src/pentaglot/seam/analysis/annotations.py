"""Checks an annotation against the state that the checker has reached."""

from pentaglot.core.wording import counted
from pentaglot.seam.analysis.types import Dimension, State, Value
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.syntax.tree import Annotation, Claim, orientation_name


def check_annotation(annotation: Annotation, state: State, order: int) -> None:
    claimed = orientation_name(annotation.orientation, annotation.order)
    actual = orientation_name(state.orientation, order)
    if claimed != actual:
        mixed = annotation.order != order
        raise fault(
            "TypeError",
            f"the annotation says {claimed}, but the orientation is {actual}",
            annotation.span,
            help="a program that uses Z4(n) uses it in every annotation"
            if mixed
            else "each `§` changes the orientation, until the next one",
        )
    claims = annotation.claims
    if len(claims) > state.depth:
        raise fault(
            "TypeError",
            f"the annotation lists {counted(len(claims), 'value')}, "
            f"but the stack is {state.shown()}",
            claims[0].span.to(claims[-1].span),
        )
    for claim, value in zip(claims, state.top(len(claims)), strict=True):
        _check_claim(claim, value, state)


def _check_claim(claim: Claim, value: Value, state: State) -> None:
    agrees = claim.kind == value.kind and claim.modifier in ("", value.modifier)
    if not agrees or (claim.kind == "Results" and claim.size not in (None, value.limit)):
        raise fault(
            "TypeError",
            f"the annotation says {claim}, but the value is {value}",
            claim.span,
            label=f"the stack is {state.shown()}",
        )
    if claim.kind != "Vec" or claim.size is None:
        return
    if claim.size == 0:
        raise fault("DimensionError", "a vector has at least one component", claim.span)
    if not value.dimension.join(Dimension(claim.size, f"the annotation on line {claim.span.line}")):
        raise fault(
            "DimensionError",
            f"the annotation says {claim}, but the value is {value}",
            claim.span,
            label=f"{value.dimension.size} comes from {value.dimension.cause}",
        )
