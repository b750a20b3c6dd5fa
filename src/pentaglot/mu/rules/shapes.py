"""What can be known about a rule before it runs."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from pentaglot.mu.rules.rule import Rule, term_of
from pentaglot.mu.syntax.values import ALL_TYPES, CONTAINERS, KINDS, Mu, is_var, members, same_top

# The parts of a rule past these bounds are left to the reference, so generated code stays small.
MAX_COMPILED_NODES = 2000
MAX_COMPILED_DEPTH = 40

Path = tuple[str | int, ...]
Head = tuple[type, Hashable]  # a value's type, with its keys, its length or the scalar itself


class Shape(NamedTuple):
    """A pattern as the tests that it makes and the places that it binds."""

    tests: dict[Path, Head]  # each after its parent's
    sites: dict[str, list[Path]]  # as written: the first gives the binding, and so its key order
    complete: bool  # False if the pattern goes on past what is listed


def head_of(value: Mu) -> Head:
    kind = KINDS[type(value)]
    if kind is dict:
        return kind, frozenset(value)
    if kind is list:
        return kind, len(value)
    return kind, value.hex() if kind is float else value


def matchable_types(rules: Iterable[Rule]) -> frozenset[type]:
    """The types of value that some pattern can match."""
    kinds = set()
    for rule in rules:
        if rule.extension and rule.extension.kind:
            kinds.add(rule.extension.kind)
        elif is_var(rule.pattern.value):
            return ALL_TYPES
        else:
            kinds.add(KINDS[type(rule.pattern.value)])
    return frozenset(each for each in ALL_TYPES if KINDS[each] in kinds)


def shape_of(pattern: Mu) -> Shape:
    tests: dict[Path, Head] = {}
    sites: dict[str, list[Path]] = {}
    complete = True
    parts: list[tuple[Path, Mu]] = [((), pattern)]
    for path, part in parts:
        if is_var(part):
            sites.setdefault(part["var"], []).append(path)
            continue
        tests[path] = head_of(part)
        if type(part) in CONTAINERS:
            if len(path) < MAX_COMPILED_DEPTH and len(parts) + len(part) <= MAX_COMPILED_NODES:
                parts += [((*path, key), child) for key, child in members(part)]
            else:
                complete = False
    for paths in sites.values():
        if len(paths) > 1:
            paths.sort(key=partial(_written_order, pattern))
    return Shape(tests, sites, complete)


def _written_order(term: Mu, path: Path) -> list[int]:
    order = []
    for key in path:
        order.append(key if isinstance(key, int) else list(term).index(key))
        term = term[key]
    return order


def differences(left: Mu, right: Mu) -> Iterator[tuple[Mu, Mu]]:
    """Lays two terms over each other, and gives the pairs that clash or have a variable."""
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if is_var(left) or is_var(right) or not same_top(left, right):
            yield left, right
        elif type(left) in CONTAINERS:
            pending += [(part, right[key]) for key, part in members(left)]


def clash(left: Mu, right: Mu) -> bool:
    """True if no values for their variables could make two terms equal; False if some might."""
    return any(not is_var(one) and not is_var(other) for one, other in differences(left, right))


def may_stall(rule: Rule) -> bool:
    """False if the rule changes every value that it matches, so that nothing need be compared."""
    if rule.extension:
        return True
    for one, other in differences(rule.pattern.value, rule.body.value):
        if is_var(one) and is_var(other):
            continue
        site, term = (one, other) if is_var(one) else (other, one)
        # A clash; or a variable against a term that holds it, and no value is part of itself.
        if not is_var(site) or site["var"] in term_of(term).variables:
            return False
    return True


def may_repeat(rule: Rule) -> bool:
    """Whether the rule makes progress and could match its own result by shape alone."""
    names = rule.pattern.variables
    return (
        bool(rule.body.variables)
        and not rule.extension
        and len(set(names)) == len(names)
        and not clash(rule.pattern.value, rule.body.value)
        and not may_stall(rule)
    )


def may_interrupt(earlier: Rule, rule: Rule) -> bool:
    """Whether `earlier` might claim a result of `rule` that `rule` itself matches."""
    pattern = earlier.pattern.value
    return not clash(pattern, rule.pattern.value) and not clash(pattern, rule.body.value)


def is_compilable(body: Mu) -> bool:
    return shape_of(body).complete
