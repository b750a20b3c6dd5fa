"""C that finds the first rule that matches, by switching on tags.

Neighbouring rules that test the same place share a switch, and a value that none of them takes
goes on to the next group. Each rule appears once, so the code is as long as the rules are.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from pentaglot.mu.native.layout import Layout
from pentaglot.mu.syntax.tree import Form, ListForm, ObjectForm

_MOST_NESTED_SWITCHES = 24

# A step down is an item's index, with -1; or a key's tag, with the object's size, or with 0 if
# the object is open and may lack the key.
Path = tuple[tuple[int, int], ...]


class Row(NamedTuple):
    place: int
    tests: dict[Path, int]  # the tags that the pattern fixes, each after its parent's
    guesses: dict[Path, int]  # where each key is written among its object's


def row_of(place: int, pattern: Form, layout: Layout) -> Row:
    row = Row(place, {}, {})
    parts: list[tuple[Path, Form]] = [((), pattern)]
    if isinstance(pattern, ObjectForm) and not pattern.closed:
        parts = [(((layout.key_tag(key), 0),), inner) for key, inner in pattern.named.items()]
        row.guesses.update((path, 0) for path, _ in parts)
    for path, form in parts:
        if (tag := layout.tag(form)) is not None:
            row.tests[path] = tag
            for at, (step, inner) in enumerate(steps_into(form, layout)):
                row.guesses[(*path, step)] = at
                parts.append(((*path, step), inner))
    return row


def steps_into(form: Form, layout: Layout) -> list[tuple[tuple[int, int], Form]]:
    """The parts of a form that fixes its tag."""
    items = layout.term_items(form)
    if items is None and isinstance(form, ObjectForm) and len(form.named) > 1:
        return [((layout.key_tag(key), len(form.named)), it) for key, it in form.named.items()]
    if items is None:
        items = form.items if isinstance(form, ListForm) else []
        items = list(form.named.values()) if isinstance(form, ObjectForm) else items
    return [((at, -1), item) for at, item in enumerate(items)]


def fetch(parent: str, step: tuple[int, int], guess: int) -> str:
    which, size = step
    if size < 0:
        return f"{parent}->items[{which}]"
    if size:
        return f"mu_member({parent}, {size}, {guess}, {which})"
    return f"mu_lookup({parent}, {which})"


class Dispatch:
    """`lines` call `rule_N(m, value)`, which may count on the tests in `tested[N]`."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.tested: dict[int, frozenset[Path]] = {}
        self.lines = list(self._choose(rows, {(): "value"}, frozenset()))

    def _choose(
        self, rows: Sequence[Row], nodes: dict[Path, str], tested: frozenset[Path]
    ) -> Iterator[str]:
        at = 0
        while at < len(rows):
            first = rows[at]
            path = next((each for each in first.tests if each not in tested), None)
            group = [first]
            if path is not None and len(tested) < _MOST_NESTED_SWITCHES:
                later = (rows[each] for each in range(at, len(rows)))
                group = list(takewhile(lambda row: path in row.tests, later))  # noqa: B023
            at += len(group)
            if path is None or len(group) == 1:
                self.tested[first.place] = tested
                yield f"if ((step = rule_{first.place}(m, value)).value) return step;"
            else:
                yield from self._switch(group, path, nodes, tested)

    def _switch(
        self, rows: Sequence[Row], path: Path, nodes: dict[Path, str], tested: frozenset[Path]
    ) -> Iterator[str]:
        name = f"part{len(tested)}"
        found = fetch(nodes[path[:-1]], path[-1], rows[0].guesses[path]) if path else "value"
        cases: dict[int, list[Row]] = {}
        for row in rows:
            cases.setdefault(row.tests[path], []).append(row)
        yield f"{{ Node *{name} = {found}; switch ({name}->tag) {{"
        for tag, wanting in cases.items():
            yield f"case {tag}:"
            yield from self._choose(wanting, nodes | {path: name}, tested | {path})
            yield "break;"
        yield "} }"
