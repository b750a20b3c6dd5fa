"""The syntax tree. Runs of operators are flat, so a long sum is not a deep tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pentaglot.core.source import Span

NOT = "¬"  # the name of a `not` that is the operator, which no function can have
LOGIC = {
    "and": "1 when both sides hold, else 0. The right side may be undefined if the left is 0.",
    "or": "1 when either side holds, else 0. The right side may be undefined if the left holds.",
    "not": "1 when what follows is 0, else 0.",
}
KEYWORDS = {
    "def": "`def NAME PARAMETER...` defines a function. Its indented body ends with `return`.",
    "out": "`out VARIABLE` stores the next `return` in a calculator variable.",
    "repeat": "`repeat COUNT [NAME]` unrolls its indented body, with NAME counting from 0.",
    "return": "`return EXPRESSION` gives a result: a line to type into the calculator.",
}


class Number(NamedTuple):
    text: str
    span: Span


class Name(NamedTuple):
    name: str
    span: Span


class Call(NamedTuple):
    """A function, or one of the operators `**`, `!` and `-`, with its arguments."""

    function: Name
    arguments: tuple[Expression, ...]
    span: Span

    @property
    def is_operator(self) -> bool:
        return self.function.name in ("**", "!", "-", NOT)


class Link(NamedTuple):
    operator: str
    operand: Expression
    span: Span  # of the operator


class Chain(NamedTuple):
    """Operators of one precedence, grouped leftwards."""

    first: Expression
    links: tuple[Link, ...]
    span: Span


class Comparison(NamedTuple):
    """One comparison or several: `a < b < c` holds when each of them does."""

    first: Expression
    links: tuple[Link, ...]
    span: Span


Expression = Number | Name | Call | Chain | Comparison


class Assign(NamedTuple):
    target: Name
    value: Expression
    span: Span


class Python(NamedTuple):
    """`target := code`."""

    target: Name
    code: Span
    reads: tuple[Name, ...]  # every `vars.NAME` in the code
    span: Span


class Return(NamedTuple):
    value: Expression
    span: Span


class Out(NamedTuple):
    variable: Name
    span: Span


class Pragma(NamedTuple):
    name: Name
    words: tuple[Name, ...]
    span: Span


class Def(NamedTuple):
    name: Name
    parameters: tuple[Name, ...]
    body: tuple[Statement, ...]
    span: Span  # of the heading


class Repeat(NamedTuple):
    times: Expression
    iterator: Name | None
    body: tuple[Statement, ...]
    span: Span  # of the heading


class Broken(NamedTuple):
    """A statement with a syntax error, and the name that it meant to define, if any."""

    target: Name | None
    span: Span


Statement = Assign | Python | Return | Out | Pragma | Def | Repeat | Broken


def statements_in(body: Iterable[Statement]) -> Iterator[Statement]:
    """Every statement at any depth, in the order written."""
    pending = list(body)[::-1]
    while pending:
        statement = pending.pop()
        yield statement
        if isinstance(statement, Def | Repeat):
            pending += statement.body[::-1]


def terms_in(expression: Expression) -> Iterator[Expression]:
    pending = [expression]
    while pending:
        term = pending.pop()
        yield term
        if isinstance(term, Call):
            pending += term.arguments
        elif isinstance(term, Chain | Comparison):
            pending += [term.first, *(link.operand for link in term.links)]


def terms_of(statement: Statement) -> Iterable[Expression]:
    """The terms of the statement itself, leaving out any block under it."""
    match statement:
        case Assign(value=expression) | Return(value=expression) | Repeat(times=expression):
            return terms_in(expression)
        case Python():
            return statement.reads
    return ()


def names_read(statement: Statement) -> set[str]:
    return {term.name for term in terms_of(statement) if isinstance(term, Name)}


def names_bound(statement: Statement) -> tuple[Name, ...]:
    """The substitutions, parameters or iterator that a statement introduces."""
    match statement:
        case Assign(target=name) | Python(target=name):
            return (name,)
        case Repeat(iterator=Name() as name) | Broken(target=Name() as name):
            return (name,)
        case Def():
            return statement.parameters
    return ()
