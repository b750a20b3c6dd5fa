"""Every name in a program, with what it stands for."""

from collections import ChainMap
from collections.abc import Sequence

from pentaglot.core.editing import Mention, Reach, Role
from pentaglot.paramath.expansion.scope import differentiated
from pentaglot.paramath.expansion.settings import DEFAULT_VARIABLES, RESERVED
from pentaglot.paramath.graph.operations import DIFF, FUNCTIONS
from pentaglot.paramath.syntax.tree import (
    Call,
    Def,
    Name,
    Out,
    Pragma,
    Repeat,
    Statement,
    names_bound,
    names_read,
    statements_in,
    terms_of,
)

# Each substitution in sight, as its first definition. Setting it again makes no new one.
_Scope = ChainMap[str, Mention]


def mentions(body: Sequence[Statement]) -> list[Mention]:
    reader = _Reader(body)
    reader.block(body, ChainMap(), "file")
    return sorted(reader.found, key=lambda each: each.span.start)


def _mention(name: Name, role: Role, referent: object, reach: Reach) -> Mention:
    """Without any `vars.` before it."""
    span = name.span._replace(start=name.span.end - len(name.name))
    return Mention(span, role, referent, reach)


class _Reader:
    def __init__(self, program: Sequence[Statement]) -> None:
        self.found: list[Mention] = []
        self.functions = {
            each.name.name for each in statements_in(program) if isinstance(each, Def)
        }
        self.declared = {
            word.name
            for each in statements_in(program)
            if isinstance(each, Pragma) and each.name.name == "variables"
            for word in each.words
        }

    def block(self, body: Sequence[Statement], scope: _Scope, reach: Reach) -> None:
        for statement in body:
            self.reads(statement, scope)
            match statement:
                case Def(name, parameters):
                    self.found.append(self.function(name)._replace(defines=True))
                    inner = scope.new_child()
                    for each in parameters:
                        self.bind(
                            each, _mention(each, "parameter", each.span.start, "local"), inner
                        )
                    self.block(statement.body, inner, "local")
                case Repeat():
                    self.loop(statement, scope, reach)
                case Out(variable):
                    self.found.append(_outside(variable))
                case Pragma(Name("variables"), words):
                    self.found += (_outside(each)._replace(defines=True) for each in words)
                case _:
                    for each in names_bound(statement):
                        first = scope.get(each.name) or _mention(
                            each, "variable", each.span.start, reach
                        )
                        self.bind(each, first, scope)

    def loop(self, loop: Repeat, scope: _Scope, reach: Reach) -> None:
        if iterator := loop.iterator:
            self.bind(iterator, _mention(iterator, "variable", iterator.span.start, "local"), scope)
        # What one pass sets the next may read, and the first then reads the calculator's variable.
        read: set[str] = set()
        set_first: set[str] = set()
        for statement in statements_in(loop.body):
            read |= {self.spelling(name, scope) for name in names_read(statement)} - set_first
            for each in () if isinstance(statement, Def) else names_bound(statement):
                set_first.add(each.name)
                if each.name in read and each.name not in scope:
                    scope[each.name] = _outside(each)
        self.block(loop.body, scope, reach)
        if iterator:
            scope.maps[0].pop(iterator.name, None)

    def bind(self, name: Name, first: Mention, scope: _Scope) -> None:
        scope[name.name] = first
        self.found.append(
            _mention(name, first.role, first.referent, first.reach)._replace(defines=True)
        )

    def spelling(self, name: str, scope: _Scope) -> str:
        is_exact = name in scope or name in self.declared
        return (
            name.lower()
            if not is_exact and name.lower() in (*RESERVED, *DEFAULT_VARIABLES)
            else name
        )

    def reads(self, statement: Statement, scope: _Scope) -> None:
        derived = set()
        for term in terms_of(statement):  # a call comes before its arguments
            if isinstance(term, Call) and not term.is_operator:
                name = term.function.name
                if name in self.functions or name in FUNCTIONS or name == DIFF:
                    self.found.append(self.function(term.function))
                if name == DIFF and name not in self.functions and differentiated(term):
                    derived.add(term.arguments[0].span)
            elif isinstance(term, Name) and term.span in derived:
                self.found.append(self.function(term))
            elif isinstance(term, Name):
                first = scope.get(self.spelling(term.name, scope)) or _outside(term)
                self.found.append(_mention(term, first.role, first.referent, first.reach))

    def function(self, name: Name) -> Mention:
        reach: Reach = "file" if name.name in self.functions else "built in"
        return _mention(name, "function", ("function", name.name), reach)


def _outside(name: Name) -> Mention:
    """A constant, or a variable of the calculator's."""
    lowered = name.name.lower()
    is_constant = lowered in RESERVED or lowered == "epsilon"
    return _mention(name, "enumMember" if is_constant else "variable", lowered, "built in")
