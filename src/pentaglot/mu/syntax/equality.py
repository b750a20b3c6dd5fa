"""Equality that stays cheap when the same heavy values are compared step after step."""

import marshal
import math
import sys
from _blake2 import blake2b  # hashlib's own, without loading OpenSSL
from typing import Generic, TypeVar

from pentaglot.mu.syntax.numbers import SPELLED
from pentaglot.mu.syntax.validity import assert_members, assert_node
from pentaglot.mu.syntax.values import CONTAINERS, KINDS, Mu, bottom_up, compare

T = TypeVar("T")

_FIRST_SWEEP = 1 << 14  # entries
_GLANCE = 32  # items compared directly before a comparison counts as heavy
_HEAVY_WALKS = 2  # walking beats digesting, until comparisons turn out to repeat
_DIGEST_FUEL = 4  # digesting an item costs about this many comparisons of one
_LONG_TEXT = 256  # characters; a longer string is digested once, like a container


class Memo(dict[int, tuple[Mu, T]], Generic[T]):
    """Facts about values, by `id`. An entry holds its value, so that the id is not reused."""

    _sweep_at = _FIRST_SWEEP

    def sweep(self) -> None:
        """Once the memo has doubled, forgets the values that nothing else holds."""
        if len(self) < self._sweep_at:
            return
        kept = []
        while self:
            # Newest first, so that letting go of a parent frees its children for their turn.
            entry = self.popitem()[1]
            if sys.getrefcount(entry[0]) > 2:  # the entry's reference, and the argument
                kept.append(entry)
        self.update((id(entry[0]), entry) for entry in reversed(kept))
        self._sweep_at = 2 * len(self) + _FIRST_SWEEP


class OutOfFuelError(Exception):
    """A Comparer has done all the work that it was allowed."""


class Comparer:
    """Compares values in time proportional to their parts that it has not met before.

    Light values are walked. Heavy ones get a 256-bit digest, made from their children's digests
    and remembered, so a value built around old parts costs only its new ones.
    """

    def __init__(self) -> None:
        self._fuel = math.inf
        self._digests: Memo[bytes] = Memo()
        self._walks_left = _HEAVY_WALKS

    def with_fuel(self, fuel: int) -> "Comparer":
        """One that knows what this one knows, and raises OutOfFuelError after that much work."""
        limited = Comparer()
        limited._fuel, limited._digests = fuel, self._digests
        return limited

    def forget(self) -> None:
        """Lets go of every value, as between one run and the next."""
        self._walks_left = _HEAVY_WALKS
        if self._digests:
            self._digests = Memo()

    def same(self, left: Mu, right: Mu) -> bool:
        if left is right:
            return True
        if type(left) is str:
            return bool(left == right)
        verdict = None
        if id(left) not in self._digests and id(right) not in self._digests:
            verdict = self._walk(left, right, _GLANCE)
            if verdict is None and self._walks_left:
                self._walks_left -= 1
                verdict = self._walk(left, right, self._fuel)
        return self.digest(left) == self.digest(right) if verdict is None else verdict

    def digest(self, value: Mu) -> bytes:
        """Bytes that equal values share and others do not. Raises TypeError unless it is a Mu."""
        assert_node(value)
        if type(value) not in CONTAINERS:
            return _digest_of((_plain(value),))
        digests = self._digests
        digests.sweep()
        for node in bottom_up(value, digests, self._admit):
            shape: object
            if isinstance(node, dict):
                shape = {key: _stand_in(node[key], digests) for key in sorted(node)}
            else:
                shape = [_stand_in(child, digests) for child in node]
            digests[id(node)] = node, _digest_of(shape)
        return digests[id(value)][1]

    def _admit(self, container: Mu) -> None:
        self._spend(_DIGEST_FUEL * (1 + len(container)))
        assert_members(container)

    def _walk(self, left: Mu, right: Mu, budget: float) -> bool | None:
        verdict, work = compare(left, right, budget)
        self._spend(work)
        return verdict

    def _spend(self, work: int) -> None:
        self._fuel -= work
        if self._fuel < 0:
            raise OutOfFuelError


def _stand_in(child: Mu, digests: Memo[bytes]) -> object:
    """What stands for `child` in its parent's digest. Bytes are no Mu, so nothing is confused."""
    if type(child) in CONTAINERS:
        return digests[id(child)][1]
    if type(child) is str and len(child) > _LONG_TEXT:
        if id(child) not in digests:
            digests[id(child)] = child, _digest_of((child,))
        return digests[id(child)][1]
    return _plain(child) if type(child) in SPELLED else child


def _plain(scalar: Mu) -> object:
    """The scalar without its spelling."""
    if type(scalar) not in SPELLED:
        return scalar
    return KINDS[type(scalar)](scalar) if math.isfinite(scalar) else (scalar.canonical(),)


def _digest_of(shape: object) -> bytes:
    # Version 2 writes each type under its own tag, and the same bytes whatever is shared.
    return blake2b(marshal.dumps(shape, 2), digest_size=32).digest()  # type: ignore[arg-type]
