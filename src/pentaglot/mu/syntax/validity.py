"""What a Mu is, and when two are equal.

A Mu is None, a bool, an int, a finite float, a str, a list of Mu, or a dict from str to Mu.
The subclasses in `values.KINDS` count as those; no others do.
"""

import math
from typing import Any

from pentaglot.mu.syntax.values import KINDS, Mu, bottom_up, children, compare
from pentaglot.mu.syntax.writing import sha256_of

_NAMES: dict[type, str] = {
    type(None): "null",
    bool: "bool",
    int: "int",
    float: "float",
    str: "str",
    list: "list",
    dict: "dict",
}


def mu_type_name(value: object) -> str:
    """One of null, bool, int, float, str, list and dict; or INVALID."""
    return _NAMES.get(KINDS.get(type(value), object), "INVALID")


def assert_node(value: Any, context: str = "value") -> None:
    """Raises TypeError unless the top of `value` is Mu. It does not look inside containers."""
    if type(value) not in KINDS:
        raise TypeError(f"{context} must be a Mu, but holds a {type(value).__name__}")
    if type(value) is float and not math.isfinite(value):
        raise TypeError(f"{context} must be a Mu, but holds {value}")


def assert_members(container: Mu, context: str = "value") -> None:
    """Raises TypeError unless the keys and the tops of the items are Mu."""
    if isinstance(container, dict):
        for key in container:
            if type(key) is not str:
                raise TypeError(f"{context} must be a Mu, but has a key that is not a str")
    for child in children(container):
        assert_node(child, context)


def assert_mu(value: object, context: str = "value") -> None:
    """Raises TypeError, naming `context`, unless all of `value` is Mu."""
    assert_node(value, context)
    checked: set[int] = set()
    for container in bottom_up(value, checked):
        assert_members(container, context)
        checked.add(id(container))


def is_mu(value: object) -> bool:
    try:
        assert_mu(value)
    except TypeError:
        return False
    return True


validate_mu = is_mu


def mu_equal(left: Mu, right: Mu) -> bool:
    """Mu's one equality: true, 1 and 1.0 differ, as do 0.0 and -0.0; key order does not count."""
    return bool(compare(left, right)[0])


def mu_hash(value: Mu) -> str:
    """Hex SHA-256 of the value's JSON with sorted keys, spaces after separators and raw UTF-8."""
    assert_mu(value)
    return sha256_of(value, spaced=True, ascii_only=False)
