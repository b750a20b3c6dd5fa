"""One rule, from either kind of file."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from pentaglot.core.hints import did_you_mean
from pentaglot.mu.syntax.values import Mu, is_var
from pentaglot.mu.syntax.writing import preview

if TYPE_CHECKING:
    from pentaglot.mu.rules.extended import Extension
    from pentaglot.mu.syntax.tree import Clause

HINTED_NAMES = 50  # beyond this many candidates, looking for a near miss is slow and no help


class Term(NamedTuple):
    """A pattern or a body."""

    value: Mu
    variables: tuple[str, ...]  # one for each site, in order
    size: int  # in nodes


class Rule(NamedTuple):
    """With an `extension`, that has the meaning, and the terms' values only sketch it.

    The pattern's then matches at least what the rule does, and the body's is null.
    """

    number: int  # from 1
    id: str | None
    pattern: Term
    body: Term
    clause: Clause | None = None  # as it was written, if that was in rule text
    extension: Extension | None = None

    @property
    def projection(self) -> Mu:
        if self.extension:
            raise ValueError(f"{self} is more than a projection")
        return {"pattern": self.pattern.value, "body": self.body.value}

    def __str__(self) -> str:
        return rule_name(self.number, self.id)


def rule_name(number: int, id: str | None) -> str:
    if not id:
        return f"rule {number}"
    return f"rule {number} ({id if id.isprintable() and len(id) < 80 else preview(id, 80)})"


def term_of(value: Mu) -> Term:
    variables = []
    size = 0
    pending = [value]
    while pending:
        part = pending.pop()
        size += 1
        if type(part) is list:
            pending += reversed(part)
        elif type(part) is dict:
            if "var" in part and is_var(part):
                variables.append(part["var"])
            else:
                pending += reversed(part.values())
    return Term(value, tuple(variables), size)


def what_is_bound(name: str, bound: set[str]) -> str:
    """Help for an unbound variable."""
    if len(bound) > HINTED_NAMES:
        return ""
    names = ", ".join(f"`{each}`" for each in sorted(bound) if each)
    return did_you_mean(name, bound) or f"the pattern binds {names or 'no variables'}"
