"""The operational back end: a phrase as a flat list of words."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Literal

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import PentaglotError, Warn, error
from pentaglot.sigil.semantics.arity import check_arity
from pentaglot.sigil.semantics.normal import walk_resolved
from pentaglot.sigil.syntax.classes import TRIPLES
from pentaglot.sigil.syntax.generators import GENERATORS
from pentaglot.sigil.syntax.parser import as_tree
from pentaglot.sigil.syntax.tree import Op, Phrase, Step, Transform, Xform, is_product

Style = Literal["spec", "original"]

_PRODUCT_WORDS: dict[str, dict[Step, tuple[str, ...]]] = {
    "spec": {Step.ENTER: ("[",), Step.BETWEEN: ("]", "⊗", "["), Step.LEAVE: ("]",)},
    "original": {Step.ENTER: ("⊗_begin",), Step.BETWEEN: ("⊗_sep",), Step.LEAVE: ("⊗_end",)},
}
STYLES = tuple(_PRODUCT_WORDS)


@collector_paused()
def eval_operational(
    phrase: str | Phrase,
    *,
    style: Style = "spec",
    strict: bool = False,
    warn: Warn | None = None,
    reflect: Iterable[str] = (),
) -> list[str]:
    """The words of a phrase or its tree.

    Arity mismatches are passed to `warn`, or raised if `strict`. The style "original" has the
    spelling, right-to-left order and control words of the original implementation.
    """
    if style not in STYLES:
        raise error(f"the style of words is {' or '.join(STYLES)}, not {style!r}")
    tree = as_tree(phrase)
    if strict:
        if faults := check_arity(tree, "error").faults:
            raise PentaglotError(*faults)
    elif warn is not None:
        for fault in check_arity(tree).faults:
            warn(fault)
    return _lower(tree, style, reflect)


def show_words(words: Sequence[str], style: Style = "spec") -> str:
    """Words on one line, as the specification or the original prints them."""
    if style == "original":
        return " ".join(words)
    return ", ".join(words).replace("[, ", "[").replace(", ]", "]").replace(", ⊗,", " ⊗")


def _lower(tree: Phrase, style: Style, reflect: Iterable[str]) -> list[str]:
    original = style == "original"
    product_words = _PRODUCT_WORDS[style]
    totals = [Transform()]
    words: list[str] = []
    for step, node in walk_resolved(tree, reflect, right_to_left=original):
        if isinstance(node, Op):
            words += _op_words(node.op, node.sigil.n, original)
        elif is_product(node):
            words += product_words[step]
        elif original and isinstance(node, Xform):
            if step is Step.ENTER:
                totals.append(_running_total(totals[-1], node.x))
                words += _control_words("→", totals[-1])
            else:
                words += _control_words("←", totals.pop())
    return words


@cache
def _op_words(name: str, number: int, original: bool) -> tuple[str, ...]:
    return tuple(GENERATORS[name].lower(TRIPLES[number], original))


def _running_total(outer: Transform, inner: Transform) -> Transform:
    # An outer D meets a modality that the inner mirror has already negated.
    outer_cycle = -(outer.D or 0) if inner.M else outer.D or 0
    return Transform(
        (outer.R or 0) + (inner.R or 0),
        (outer_cycle + (inner.D or 0)) % 3,
        (outer.T or 0) + (inner.T or 0),
        outer.M != inner.M,
    )


def _control_words(arrow: str, x: Transform) -> list[str]:
    amounts = zip("ρδτ", x, strict=False)
    words = [f"{arrow}{letter}[{amount}]" for letter, amount in amounts if amount]
    return [*words, f"{arrow}μ"] if x.M else words
