"""Which rules make one part of a value appear in several places."""

from collections.abc import Hashable, Iterable

from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.shapes import is_compilable
from pentaglot.mu.syntax.values import CONTAINERS, Mu, is_var, members
from pentaglot.mu.syntax.writing import dumps


def any_copies(rules: Iterable[Rule]) -> bool:
    return any(len(set(rule.body.variables)) < len(rule.body.variables) for rule in rules)


def shared_body(rule: Rule) -> tuple[Mu, set[int]]:
    """The body with one object for its equal parts that hold a variable; and those objects' ids."""
    body = rule.body.value
    if not any_copies([rule]) or not is_compilable(body):
        return body, set()
    known: dict[Hashable, tuple[Mu, int]] = {}
    repeated = set()

    def merge(part: Mu) -> tuple[Mu, Hashable, bool]:
        """The part, a key that its equals share, and whether it holds a variable."""
        if is_var(part):
            return part, part["var"], True
        if type(part) not in CONTAINERS:
            return part, (dumps(part),), False
        inner = {at: merge(child) for at, child in members(part)}
        key: Hashable = type(part) is list, tuple((at, each[1]) for at, each in inner.items())
        if not any(each[2] for each in inner.values()):
            return part, key, False
        if key in known:
            repeated.add(id(known[key][0]))
        else:
            made = {at: each[0] for at, each in inner.items()}
            known[key] = made if type(part) is dict else list(made.values()), len(known)
        return *known[key], True

    return merge(body)[0], repeated
