"""Matching one pattern for a person: the bindings, or the reason that there are none."""

from typing import Any

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Source
from pentaglot.mu.engine.run import show_path
from pentaglot.mu.eval_seed import NO_MATCH, Bindings, is_var, match
from pentaglot.mu.rules.ruleset import kind_of, term_of
from pentaglot.mu.syntax.outline import outline
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.validity import mu_equal
from pentaglot.mu.syntax.values import CONTAINERS, Mu, members, same_top
from pentaglot.mu.syntax.writing import preview

_WIDTH = 60
_SHOWN_KEYS = 12


def read_pattern(source: Source) -> Mu:
    pattern = parse(source)
    if "" in term_of(pattern).variables:
        site = next(site for name, site in outline(source).sites() if not name)
        raise error("the pattern has a variable with no name", site.span)
    return pattern


def match_or_explain(pattern: Mu, value: Mu) -> Bindings:
    bindings = match(pattern, value)
    if bindings is NO_MATCH:
        raise error(f"no match: {mismatch(pattern, value)}")
    return bindings


def mismatch(pattern: Mu, value: Mu) -> str:
    """The first difference, or "" if there is none."""
    bindings: dict[str, Mu] = {}
    # A trail is a key and the trail of its parent, so that a deep path is not copied at each level.
    pending: list[tuple[Mu, Mu, Any]] = [(pattern, value, None)]
    while pending:
        expected, found, trail = pending.pop()
        if is_var(expected):
            bound = bindings.setdefault(expected["var"], found)
            if not mu_equal(bound, found):
                was, now = preview(bound, _WIDTH), preview(found, _WIDTH)
                return f"{_at(trail)}`{expected['var']}` is already {was}, but here it is {now}"
        elif not same_top(expected, found):
            return _at(trail) + _difference(expected, found)
        elif type(expected) in CONTAINERS:
            parts = [(part, found[key], (key, trail)) for key, part in members(expected)]
            pending += reversed(parts)
    return ""


def _at(trail: Any) -> str:
    keys: list[str | int] = []
    while trail and len(keys) < _SHOWN_KEYS:
        key, trail = trail
        keys.insert(0, key)
    return f"at {'(...)' if trail else ''}{show_path(keys)}, " if keys else ""


def _difference(expected: Mu, found: Mu) -> str:
    if type(expected) is type(found) is list:
        return f"expected a list of length {len(expected)}, found one of length {len(found)}"
    if type(expected) is type(found) is dict:
        for key in expected:
            if key not in found:
                return f"the key {preview(key, _WIDTH)} is missing"
        extra = next(key for key in found if key not in expected)
        return f"the key {preview(extra, _WIDTH)} is not in the pattern, which must list every key"
    wanted = kind_of(expected) if type(expected) in CONTAINERS else preview(expected, _WIDTH)
    return f"expected {wanted}, found {preview(found, _WIDTH)}"
