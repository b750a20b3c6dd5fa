"""Hover, completion, definitions and symbols, from a program that may be half written."""

import re
from collections.abc import Iterator, Sequence

from pentaglot.core.editing import Signature, call_signature, open_call
from pentaglot.core.service import Completion, Hover, NameKind, Symbol
from pentaglot.core.source import Span
from pentaglot.paramath.api import Listing
from pentaglot.paramath.expansion.expand import Result
from pentaglot.paramath.expansion.settings import PRAGMAS
from pentaglot.paramath.graph.nodes import Node
from pentaglot.paramath.graph.operations import DIFF, FUNCTIONS, OPERATIONS
from pentaglot.paramath.models.choice import BUILT_IN
from pentaglot.paramath.syntax.lexer import logical_lines
from pentaglot.paramath.syntax.tree import (
    KEYWORDS,
    LOGIC,
    Assign,
    Broken,
    Call,
    Def,
    Name,
    Pragma,
    Python,
    Repeat,
    Return,
    Statement,
    names_bound,
    statements_in,
    terms_of,
)
from pentaglot.paramath.tooling.analysis import Analysis
from pentaglot.paramath.tooling.inputs import shown

NAMED_VALUES = {
    "pi": "The number π.",
    "euler": "Euler's number.",
    "ans": "The value of the previous `return`.",
    "epsilon": "The number set by `//epsilon`.",
}
_DIFF_USAGE = "diff(f, a)"
_DIFF_SUMMARY = "The derivative of the function f, at a."
_SHOWN_LINES = 12
_SHOWN_CHARACTERS = 400

Definition = tuple[Name, Statement]


def hover(analysis: Analysis, offset: int) -> Hover | None:
    statement = _statement_at(analysis, offset)
    if statement is None:
        return None
    if isinstance(statement, Pragma):
        pragma = PRAGMAS.get(statement.name.name)
        return pragma and Hover(statement.span, pragma.example, pragma.summary)
    name, is_call = _name_at(statement, offset)
    about = name and _about(analysis, name, is_call)
    if isinstance(statement, Return) and (lines := _lines_of(analysis, statement.span)):
        if name is None or about is None:
            return Hover(statement.span, lines)
        return about._replace(code=f"{about.code}\n\n# this line compiles to\n{lines}")
    if about is None and isinstance(statement, Assign | Python):
        return _about(analysis, statement.target, is_call=False)
    keyword = next((word for word in KEYWORDS if statement.span.text.startswith(word)), None)
    if about is None and keyword and not isinstance(statement, Broken):
        return Hover(statement.span, statement.span.text, KEYWORDS[keyword])
    return about or None


def definition(analysis: Analysis, offset: int) -> Span | None:
    statement = _statement_at(analysis, offset)
    name, is_call = _name_at(statement, offset) if statement else (None, False)
    found = name and _definition_of(analysis, name, is_call)
    return found[0].span if found else None


def symbols(analysis: Analysis) -> list[Symbol]:
    found: dict[tuple[str, NameKind], Symbol] = {}
    for name, statement in _in_sight(analysis.module.body, None):
        kind = _kind(name, statement)
        *_, last = statements_in([statement])
        symbol = Symbol(
            name.name, kind, name.span, _heading(statement), statement.span.to(last.span)
        )
        found.setdefault((name.name, kind), symbol)
    return list(found.values())


def signature(analysis: Analysis, offset: int) -> Signature | None:
    known = {DIFF: (_DIFF_USAGE, _DIFF_SUMMARY)}
    for name, op in FUNCTIONS.items():
        known[name] = OPERATIONS[op].usage, OPERATIONS[op].summary
    for _, each in _in_sight(analysis.module.body, offset):
        if isinstance(each, Def):
            parameters = ", ".join(name.name for name in each.parameters)
            known[each.name.name] = f"{each.name.name}({parameters})", ""
    lines = list(logical_lines(analysis.module.source.text[:offset]))
    tokens = lines[-1].tokens if lines else []
    if (call := open_call((each.text for each in tokens if each.kind != "comment"), known)) is None:
        return None
    usage, summary = known[call[0]]
    return call_signature(usage, call[1], summary)


def completions(analysis: Analysis, offset: int) -> list[Completion]:
    text = analysis.module.source.text
    before = text[text.rfind("\n", 0, offset) + 1 : offset]
    if "#" in before:
        return []
    if re.fullmatch(r"\s*//\w*", before):
        return [Completion(name, "keyword", each.summary) for name, each in PRAGMAS.items()]
    if re.fullmatch(r"\s*//model\s+[\w-]*", before):
        return [Completion(name, "constant", "A calculator model.") for name in BUILT_IN]
    variables = [
        Completion(name, "variable", "A calculator variable.")
        for name in analysis.expander.settings.variables
    ]
    if re.fullmatch(r"\s*out\s+\w*", before):
        return variables
    own = [
        Completion(name.name, _kind(name, statement), _heading(statement))
        for name, statement in _in_sight(analysis.module.body, offset)
    ]
    if re.search(r"\bvars\.\w*$", before[-200:]):
        found = [each for each in own if each.kind != "function"]
    else:
        found = [*built_in_completions(), *variables, *own]
    return list({each.name: each for each in found}.values())


def built_in_completions() -> Iterator[Completion]:
    yield from (Completion(word, "keyword", text) for word, text in (KEYWORDS | LOGIC).items())
    yield Completion(DIFF, "function", _DIFF_USAGE)
    yield from (Completion(name, "constant", text) for name, text in NAMED_VALUES.items())
    for name, op in FUNCTIONS.items():
        if name.isidentifier():
            yield Completion(name, "function", OPERATIONS[op].usage)


def _statement_at(analysis: Analysis, offset: int) -> Statement | None:
    return next((s for s in statements_in(analysis.module.body) if _touches(s.span, offset)), None)


def _touches(span: Span, offset: int) -> bool:
    return span.start <= offset <= span.end


def _name_at(statement: Statement, offset: int) -> tuple[Name | None, bool]:
    """The name under the cursor, and whether it names a function."""
    names = [(name, False) for name in names_bound(statement)]
    if isinstance(statement, Def):
        names.append((statement.name, True))
    for term in terms_of(statement):
        if isinstance(term, Name):
            names.append((term, False))
        elif isinstance(term, Call) and not term.is_operator:
            names.append((term.function, True))
    return next((each for each in names if _touches(each[0].span, offset)), (None, False))


def _in_sight(body: Sequence[Statement], offset: int | None) -> Iterator[Definition]:
    """The definitions before `offset` that it can see, or all global ones for None."""
    for index, statement in enumerate(body):
        if offset is not None and statement.span.start > offset:
            return
        following = body[index + 1].span.start if index + 1 < len(body) else None
        inside = offset is not None and _within_block(statement, offset, following)
        if isinstance(statement, Def):
            yield statement.name, statement
        if inside or not isinstance(statement, Def | Repeat):
            for name in names_bound(statement):
                # In `s = s + 1`, the second `s` is the earlier one.
                if offset is None or not name.span.end < offset <= statement.span.end:
                    yield name, statement
        if isinstance(statement, Repeat) or (inside and isinstance(statement, Def)):
            yield from _in_sight(statement.body, offset)


def _within_block(statement: Statement, offset: int, following: int | None) -> bool:
    """An indented line that is still being typed belongs to the block above it."""
    if not isinstance(statement, Def | Repeat) or (following is not None and offset >= following):
        return False
    source = statement.span.source
    number, _ = source.position(offset)
    line = source.line(number)
    return number == statement.span.line or len(line) - len(line.lstrip()) >= statement.span.column


def _definition_of(analysis: Analysis, name: Name, is_call: bool) -> Definition | None:
    matches = [
        (defined, statement)
        for defined, statement in _in_sight(analysis.module.body, name.span.start)
        if defined.name == name.name and (_kind(defined, statement) == "function") == is_call
    ]
    return matches[-1] if matches else None


def _kind(name: Name, statement: Statement) -> NameKind:
    if isinstance(statement, Def) and name is statement.name:
        return "function"
    return "constant" if isinstance(statement, Python) else "variable"


def _heading(statement: Statement) -> str:
    return _clipped(" ".join(statement.span.text.split()))


def _about(analysis: Analysis, name: Name, is_call: bool) -> Hover | None:
    if found := _definition_of(analysis, name, is_call):
        return _about_definition(analysis, *found)._replace(span=name.span)
    if is_call and name.name in FUNCTIONS:
        operation = OPERATIONS[FUNCTIONS[name.name]]
        form = f" = {operation.form}" if operation.form else ""
        return Hover(name.span, operation.usage + form, operation.summary)
    if is_call and name.name == DIFF:
        return Hover(name.span, _DIFF_USAGE, _DIFF_SUMMARY)
    if summary := NAMED_VALUES.get(name.name.lower()):
        return Hover(name.span, name.name.lower(), summary)
    return None


def _about_definition(analysis: Analysis, name: Name, statement: Statement) -> Hover:
    value = analysis.expander.bindings.get(name.span)
    heading = _heading(statement)
    if isinstance(statement, Python):
        return Hover(name.span, heading, "Computed by Python when the program is compiled.")
    if not isinstance(value, Node):
        return Hover(name.span, heading)
    listing = analysis.listing_of([Result(value, None, analysis.expander.settings, name.span)])
    if not isinstance(listing, Listing):
        return Hover(name.span, heading)
    *steps, last = listing.lines
    lines = [f"{step.target} = {step.text}" for step in steps] + [f"{name.name} = {last.text}"]
    about = f"Its value is {shown(float(value.value))}." if value.value is not None else ""
    return Hover(name.span, _abridged(lines), about)


def _lines_of(analysis: Analysis, span: Span) -> str:
    if not isinstance(analysis.listing, Listing):
        return ""
    lines = [line for line in analysis.listing.lines if line.span == span]
    return _abridged([f"to {line.target}:\n{line.text}" for line in lines])


def _abridged(lines: list[str]) -> str:
    hidden = len(lines) - _SHOWN_LINES
    more = [f"# and {hidden:,} more"] if hidden > 0 else []
    return "\n".join([*map(_clipped, lines[:_SHOWN_LINES]), *more])


def _clipped(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "..."
