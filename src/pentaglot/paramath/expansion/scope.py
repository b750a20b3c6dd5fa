"""What names mean at a point in a program, and what to say when they mean nothing."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Span
from pentaglot.paramath.expansion.settings import RESERVED, Settings
from pentaglot.paramath.graph.nodes import ANS, CONSTANTS, Node
from pentaglot.paramath.graph.operations import DIFF, FUNCTIONS, REDEFINABLE
from pentaglot.paramath.syntax.pasted import pasted_symbol
from pentaglot.paramath.syntax.tree import (
    Assign,
    Call,
    Def,
    Name,
    Statement,
    names_read,
    statements_in,
    terms_of,
)

_ELSEWHERE = {
    "pow": "write `a ** b`",
    "log10": "write `log(a)`",
    "log2": "write `ln(a) / ln(2)`",
    **dict.fromkeys(("and", "or"), "it goes between two conditions, as in `a > 0 and b > 0`"),
}


class Data(NamedTuple):
    """A result of `:=` that is not a number. Only another `:=` can use it."""

    value: Any


class Function(NamedTuple):
    definition: Def
    captured: Scope


class Scope:
    """The substitutions and functions in sight."""

    def __init__(self, values: dict[str, Node | Data], functions: dict[str, Function]) -> None:
        self.values = values
        self.functions = functions

    def copy(self) -> Scope:
        return Scope(dict(self.values), dict(self.functions))

    def captured_by(self, definition: Def) -> Scope:
        """The part of this scope that a function's body can name."""
        values, functions = {}, {}
        for statement in statements_in(definition.body):
            for term in terms_of(statement):
                if isinstance(term, Name):
                    for spelling in {term.name, term.name.lower()} & self.values.keys():
                        values[spelling] = self.values[spelling]
                elif isinstance(term, Call):
                    name = term.function.name
                    if name == definition.name.name:
                        raise recursive_function(term.function)
                    if name == DIFF and name not in self.functions:
                        name = differentiated(term) or name
                    if name in self.functions:
                        functions[name] = self.functions[name]
        return Scope(values, functions)

    def reserved_as(self, name: str) -> str:
        """What already owns a name that a program wants to define, or ""."""
        if name in RESERVED or name == "epsilon":
            return "a global constant"
        if name in self.functions or (name in FUNCTIONS and name not in REDEFINABLE):
            return "a function name"
        return ""


def differentiated(call: Call) -> str | None:
    """The name of the function in `diff(f, a)`."""
    first = call.arguments[0] if call.arguments else None
    return first.name if isinstance(first, Name) else None


def conflict(name: Name, owner: str, prefix: str = "") -> PentaglotError:
    hint = "choose another name"
    if name.name == "epsilon":
        hint = "set it with a pragma, such as `//epsilon 1e-10`"
    return error(f"{prefix}'{name.name}' conflicts with {owner}", name.span, help=hint)


def recursive_function(name: Name) -> PentaglotError:
    return error(
        f"Recursive substitution detected for '{name.name}'",
        name.span,
        label=f"`{name.name}` calls itself",
        help="functions are expanded at compile time, so recursion never ends; use `repeat`",
    )


def not_differentiable(span: Span) -> PentaglotError:
    return error(
        "diff needs the name of a function of one parameter",
        span,
        help="define `def f t` with the expression in `t` as its `return`, then write `diff(f, x)`",
    )


def undefined_value(
    name: Name, scope: Scope, settings: Settings, program: Iterable[Statement]
) -> PentaglotError:
    definitions = [each for each in statements_in(program) if isinstance(each, Assign)]
    if _is_circular(name, definitions, scope):
        return error(
            f"Recursive substitution detected for '{name.name}'",
            name.span,
            label="defined in terms of itself",
            help=f"give `{name.name}` a first value on an earlier line",
        )
    later = [each.target for each in definitions if each.target.name == name.name]
    if name.name in FUNCTIONS or name.name in scope.functions:
        hint = f"`{name.name}` is a function: call it with brackets"
    elif later and later[0].span.start > name.span.start:
        hint = f"it is defined only later, on line {later[0].span.line}"
    else:
        known = [*scope.values, *settings.variables, *CONSTANTS, ANS, "epsilon"]
        hint = pasted_symbol(name.name) or did_you_mean(name.name, known)
    hint = hint or f"define it with `{name.name} = ...`, or declare it in //variables"
    return error(f"Undefined identifier '{name.name}'", name.span, help=hint)


def undefined_function(name: Name, scope: Scope, settings: Settings) -> PentaglotError:
    if name.name in scope.values or name.name in CONSTANTS or settings.variable(name.name):
        hint = f"`{name.name}` is not a function; write `*` for a product"
    else:
        known = [*scope.functions, *FUNCTIONS, DIFF]
        hint = _ELSEWHERE.get(name.name) or pasted_symbol(name.name)
        hint = hint or did_you_mean(name.name.lower(), known)
    hint = hint or "define it with `def` before it is used"
    return error(f"Undefined identifier '{name.name}'", name.span, help=hint)


def _is_circular(name: Name, definitions: list[Assign], scope: Scope) -> bool:
    """Whether what `name` is yet to be defined as leads back to the line that reads it."""
    first: dict[str, Assign] = {}
    for each in definitions:
        first.setdefault(each.target.name, each)
    pending = [name.name]
    while pending:
        if definition := first.pop(pending.pop(), None):
            if _holds(definition.span, name.span):
                return True
            pending += names_read(definition).difference(scope.values)
    return False


def _holds(outer: Span, inner: Span) -> bool:
    return outer.source is inner.source and outer.start <= inner.start < outer.end
