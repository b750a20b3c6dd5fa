"""Walking and comparing values without recursion.

Values share their parts freely, so nothing here or elsewhere changes one in place.
"""

import math
from collections import deque
from collections.abc import Callable, Container, Iterator
from typing import Any, TypeAlias

# Code tells the kinds apart by `type(value) is ...`, so that True is never taken for 1.
Mu: TypeAlias = Any

CONTAINERS: frozenset[type] = frozenset({list, dict})
ALL_TYPES = CONTAINERS | {type(None), bool, int, float, str}


def children(container: Mu) -> Any:
    return container.values() if type(container) is dict else container


def members(container: Mu) -> Iterator[tuple[Any, Mu]]:
    """Each key or index, with its item."""
    return iter(container.items()) if type(container) is dict else enumerate(container)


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
    kind = type(left)
    if kind is not type(right):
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
        kind = type(left)
        if kind in CONTAINERS and kind is type(right) and len(left) == len(right):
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
