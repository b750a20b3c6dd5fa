"""Transforms as permutations of the classes, so that any nest of them is one look-up."""

from collections.abc import Iterable
from functools import cache, lru_cache

from pentaglot.core.diagnostics import error
from pentaglot.sigil.syntax.classes import CLASSES, TRIPLES, Triple, within
from pentaglot.sigil.syntax.tree import Sigil, Transform

# The class that each class becomes, padded to the 256 entries that `bytes.translate` wants.
Permutation = bytes
IDENTITY = bytes(range(256))

REFLECTIONS = ("h", "l")


class Transforms:
    """What transforms do, given the axes that the mirror reflects besides flipping d."""

    def __init__(self, reflect: Iterable[str] = ()) -> None:
        self._reflect = frozenset(reflect)
        if unknown := self._reflect.difference(REFLECTIONS):
            raise error(f"the mirror can reflect the axes h and l, not {min(unknown)!r}")

    def under(self, outer: Permutation, prefix: Transform) -> Permutation:
        """The effect of `prefix`, followed by that of the prefixes around it."""
        return _permutation(prefix, self._reflect).translate(outer)

    def own_class(self, sigil: Sigil) -> int:
        """The class of a sigil after its postfix, before any prefix."""
        number, rotate, mirror, _, axis = sigil
        if not 0 <= number < CLASSES:
            within(number, CLASSES, "class")
        if rotate or mirror:
            return _postfix_permutation(axis, rotate, mirror, self._reflect)[number]
        return number


@lru_cache(maxsize=1024)
def _postfix_permutation(
    axis: str, amount: int | None, mirror: bool, reflect: frozenset[str]
) -> Permutation:
    rotate, cycle, twist = (amount if axis == each else None for each in "RDT")
    return _permutation(Transform(rotate, cycle, twist, mirror), reflect)


@lru_cache(maxsize=1024)
def _permutation(x: Transform, reflect: frozenset[str]) -> Permutation:
    return _reduced_permutation((x.R or 0) % 4, (x.D or 0) % 3, (x.T or 0) % 8, x.M, reflect)


@cache
def _reduced_permutation(
    rotate: int, cycle: int, twist: int, mirror: bool, reflect: frozenset[str]
) -> Permutation:
    # Negation mod 3 swaps 1 and 2, so the mirror is a change of sign on every axis it touches.
    h_sign, d_sign, l_sign = (
        -1 if mirror and touched else 1 for touched in ("h" in reflect, True, "l" in reflect)
    )
    moved = bytes(
        Triple(
            h_sign * (scope + rotate) % 4,
            d_sign * (modality + cycle) % 3,
            l_sign * (context + twist) % 8,
        ).number
        for scope, modality, context in TRIPLES
    )
    return moved + IDENTITY[CLASSES:]
