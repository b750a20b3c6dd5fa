"""Rules such as `{$key: null, ...$rest} => {...$rest}`, which drop one key a step.

Each step builds the object again, so a wide one would cost the square of its size. Where no earlier
rule could tell, the runtime takes all those steps at once, and counts each.
"""

from collections.abc import Iterator, Sequence

from pentaglot.mu.syntax.tree import Clause, ObjectForm, Variable, Wildcard


def dropping_rules(clauses: Sequence[Clause]) -> Iterator[tuple[int, int]]:
    """The place of each, and the size at which an earlier rule may begin to match the object."""
    size = 0
    for place, clause in enumerate(clauses):
        pattern = clause.pattern
        if isinstance(pattern, Variable | Wildcard) or _looks_at_rest(clause):
            return
        if _only_drops(clause):
            yield place, size
        if isinstance(pattern, ObjectForm) and not pattern.rest:
            size = max(size, len(pattern.members))


def _rest_name(form: object) -> str | None:
    rest = form.rest if isinstance(form, ObjectForm) else None
    return rest.inner.name if rest and isinstance(rest.inner, Variable) else None


def _looks_at_rest(clause: Clause) -> bool:
    """If not, an open pattern that misses an object also misses it with fewer keys."""
    used = clause.pattern.variables() + (clause.guard.variables() if clause.guard else [])
    return [each.name for each in used].count(_rest_name(clause.pattern) or "") > 1


def _only_drops(clause: Clause) -> bool:
    pattern, body = clause.pattern, clause.body
    return (
        isinstance(pattern, ObjectForm)
        and len(pattern.members) == 1
        and not pattern.named
        and len(body.parts()) == 1
        and _rest_name(pattern) == _rest_name(body) is not None
    )
