"""Rule text, parsed. Patterns and bodies share these forms; a pattern has no `Call`."""

from __future__ import annotations

from collections.abc import Iterator

from pentaglot.core.source import Span
from pentaglot.mu.syntax.values import Mu


class Form:
    """It has no span if it was made from a projection."""

    span: Span | None = None

    def parts(self) -> list[Form]:
        return []

    def walk(self) -> Iterator[Form]:
        """This form and all within it, as they are written."""
        pending = [self]
        while pending:
            yield (form := pending.pop())
            pending += reversed(form.parts())

    def variables(self) -> list[Variable]:
        return [form for form in self.walk() if isinstance(form, Variable)]


class Literal(Form):
    """A scalar; or, in a projection's body, any part that has no variable."""

    def __init__(self, value: Mu) -> None:
        self.value = value


class Variable(Form):
    def __init__(self, name: str) -> None:
        self.name = name


class Wildcard(Form):
    pass


class Rest(Form):
    """`...$rest`, or `...` with a wildcard."""

    def __init__(self, inner: Form) -> None:
        self.inner = inner

    def parts(self) -> list[Form]:
        return [self.inner]


class Member(Form):
    def __init__(self, key: Form, value: Form) -> None:
        self.key = key
        self.value = value

    def parts(self) -> list[Form]:
        return [self.key, self.value]


class ListForm(Form):
    def __init__(self, items: list[Form]) -> None:
        self.items = items
        self.rest = next((item for item in items if isinstance(item, Rest)), None)

    def parts(self) -> list[Form]:
        return self.items


class ObjectForm(Form):
    def __init__(self, entries: list[Member | Rest]) -> None:
        self.entries = entries
        self.members = [entry for entry in entries if isinstance(entry, Member)]
        self.named: dict[str, Form] = {
            each.key.value: each.value for each in self.members if isinstance(each.key, Literal)
        }
        self.rest = next((entry for entry in entries if isinstance(entry, Rest)), None)
        self.closed = len(self.named) == len(entries)  # it names each of its keys, once

    def parts(self) -> list[Form]:
        return [*self.entries]


class Call(Form):
    """A function or an operator. Unary minus is called `negate`."""

    def __init__(self, name: str, arguments: list[Form]) -> None:
        self.name = name
        self.arguments = arguments

    def parts(self) -> list[Form]:
        return self.arguments


class Clause(Form):
    """One rule."""

    def __init__(self, label: str | None, pattern: Form, guard: Form | None, body: Form) -> None:
        self.label = label
        self.pattern = pattern
        self.guard = guard
        self.body = body

    def parts(self) -> list[Form]:
        return [self.pattern, self.guard, self.body] if self.guard else [self.pattern, self.body]
