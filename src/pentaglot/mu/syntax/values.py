"""Walking and comparing values without recursion.

Values share their parts freely, so nothing here or elsewhere changes one in place.
"""

import math
from collections import deque
from collections.abc import Callable, Container, Iterator
from typing import Any, TypeAlias

from pentaglot.mu.syntax.lazy import LazyDict
from pentaglot.mu.syntax.numbers import NegativeZero, Spelled

# Code tells the kinds apart by `type(value)`, so that True is never taken for 1.
Mu: TypeAlias = Any

# Each type that a value may have, and the plain type that it counts as.
KINDS: dict[type, type] = {
    **{kind: kind for kind in (type(None), bool, int, float, str, list, dict)},
    Spelled: float,
    NegativeZero: int,
    LazyDict: dict,
}
CONTAINERS: frozenset[type] = frozenset({list, dict, LazyDict})
ALL_TYPES = frozenset(KINDS)


def is_var(mu: Mu) -> bool:
    """Whether `mu` is a variable site. `{"var": 3}` and `{"var": "x", "y": 1}` are plain dicts."""
    return type(mu) is dict and len(mu) == 1 and type(mu.get("var")) is str


def kind_of(value: Mu) -> str:
    """A value's kind in JSON's words."""
    kinds = {dict: "an object", list: "a list", str: "a string", int: "a number", float: "a number"}
    return kinds.get(KINDS[type(value)]) or {None: "null", True: "true", False: "false"}[value]


def children(container: Mu) -> Any:
    return container if type(container) is list else container.values()


def members(container: Mu) -> Iterator[tuple[Any, Mu]]:
    """Each key or index, with its item."""
    return enumerate(container) if type(container) is list else iter(container.items())


def bottom_up(
    value: Mu, known: Container[int], entering: Callable[[Mu], None] | None = None
) -> Iterator[Mu]:
    """The containers in `value` whose ids are not `known`, each after its children.

    The caller adds each id to `known` as it goes, so a shared part is visited once. `entering`
    sees each container on the way down.
    """
    stack = [value] if type(value) in CONTAINERS else []
    entered: set[int] = set()
    while stack:
        identity = id(stack[-1])
        if identity in known:
            stack.pop()
        elif identity in entered:
            entered.remove(identity)
            yield stack.pop()
        else:
            entered.add(identity)
            if entering:
                entering(stack[-1])
            for child in children(stack[-1]):
                if type(child) in CONTAINERS:
                    if id(child) in entered:
                        raise TypeError("a Mu cannot contain itself")
                    stack.append(child)


def same_top(left: Mu, right: Mu) -> bool:
    """Whether two values are equal scalars, lists of one length, or dicts with one set of keys."""
    kind = KINDS.get(type(left), type(left))
    if kind is not KINDS.get(type(right), type(right)):
        return False
    if kind is dict:
        return bool(left.keys() == right.keys())
    if kind is list:
        return len(left) == len(right)
    if kind is float:
        return bool(left.hex() == right.hex())  # `==` would take -0.0 for 0.0
    return bool(left == right)


def compare(left: Mu, right: Mu, budget: float = math.inf) -> tuple[bool | None, int]:
    """Whether two values are equal, or None if `budget` items do not tell; and the items seen."""
    pending = deque([(left, right)])  # breadth first: most values differ near the top
    visited: set[int] = set()
    work = 1
    while pending:
        left, right = pending.popleft()
        if left is right:
            continue
        kind = KINDS.get(type(left))
        if kind in CONTAINERS and kind is KINDS.get(type(right)) and len(left) == len(right):
            pair = id(left) << 64 | id(right)
            if pair in visited:
                continue
            visited.add(pair)
            if work + len(left) > budget:
                return None, work
            work += len(left)
        if not same_top(left, right):
            return False, work
        if kind is dict:
            for key, child in left.items():
                pending.append((child, right[key]))
        elif kind is list:
            pending.extend(zip(left, right, strict=True))
    return True, work
