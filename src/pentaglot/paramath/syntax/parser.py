"""From logical lines to statements and blocks. One error spoils one statement, not the rest."""

import re
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.limits import recursion_room
from pentaglot.core.source import Source, Span
from pentaglot.paramath.limits import MAX_ERRORS, MAX_NESTING, MAX_SOURCE_BYTES
from pentaglot.paramath.syntax.expressions import ExpressionParser
from pentaglot.paramath.syntax.lexer import NAME, LogicalLine, Token, defines_not, logical_lines
from pentaglot.paramath.syntax.pasted import pasted_symbol
from pentaglot.paramath.syntax.tree import (
    KEYWORDS,
    Assign,
    Broken,
    Def,
    Expression,
    Name,
    Out,
    Pragma,
    Python,
    Repeat,
    Return,
    Statement,
    statements_in,
)

_FRAMES = 16 * MAX_NESTING
_VARS = re.compile(rf"\bvars\s*\.\s*({NAME})")
_USAGE = {
    "def": "write `def NAME PARAMETER...`, without brackets, commas or a colon",
    "out": "write `out VARIABLE` on a line of its own, before a `return`",
    "repeat": "write `repeat COUNT` or `repeat COUNT NAME`",
}


class Module(NamedTuple):
    source: Source
    body: tuple[Statement, ...]
    errors: tuple[Diagnostic, ...]

    def checked(self) -> "Module":
        if self.errors:
            raise PentaglotError(*self.errors)
        return self


def parse(source: Source, bare_expressions: bool = False, not_is_a_name: bool = False) -> Module:
    """The flags are for a REPL, where an expression alone stands for its `return`, and an
    earlier entry may have defined `not`."""
    if len(source.text) > MAX_SOURCE_BYTES:
        message = f"{source.name} is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB"
        return Module(source, (), (Diagnostic(message),))
    with recursion_room(_FRAMES):
        return _Parser(source, bare_expressions, not_is_a_name or defines_not(source.text)).module()


def parse_expression(source: Source) -> Expression:
    """A source that must be one expression and nothing else."""
    match parse(source, bare_expressions=True).checked().body:
        case [Return(value, span)] if not re.match(r"return\b", span.text):
            return value
    raise error("expected one expression", source.span(0, len(source.text)))


class _Parser:
    def __init__(self, source: Source, bare_expressions: bool, not_is_a_name: bool) -> None:
        self._not_is_a_name = not_is_a_name
        self._source = source
        self._bare_expressions = bare_expressions
        self._lines = (
            line for line in logical_lines(source.text) if line.tokens[0].kind != "comment"
        )
        self._next = next(self._lines, None)
        self._errors: list[Diagnostic] = []

    def module(self) -> Module:
        body = self._block(-1, 0)
        errors = sorted(self._errors, key=lambda each: each.span.start if each.span else 0)
        return Module(self._source, body, tuple(errors))

    def _block(self, outer_indent: int, depth: int) -> tuple[Statement, ...]:
        """The statements indented under a heading, or after it and a `;`."""
        body: list[Statement] = []
        indent = None
        while (line := self._next) and len(self._errors) < MAX_ERRORS:
            if not line.shares_line:
                if line.indent <= outer_indent:
                    break
                if indent is None:
                    indent = line.indent
                elif line.indent != indent:
                    self._complain(
                        "Unexpected indentation", line, "does not line up with its block"
                    )
            self._next = next(self._lines, None)
            body.append(self._statement_and_block(line, depth))
        return tuple(body)

    def _complain(self, message: str, line: LogicalLine, label: str = "") -> None:
        first = line.tokens[0]
        self._errors.append(Diagnostic(message, self._source.span(first.start, first.end), label))

    def _statement_and_block(self, line: LogicalLine, depth: int) -> Statement:
        tokens = [token for token in line.tokens if token.kind != "comment"]
        span = Span(self._source, tokens[0].start, tokens[-1].end)
        try:
            statement = self._statement(tokens, span)
        except PentaglotError as fault:
            self._errors += fault.diagnostics
            statement = Broken(self._intended_name(tokens), span)
        if tokens[0].text not in ("def", "repeat"):
            return statement
        if depth >= MAX_NESTING:
            self._complain(f"blocks nest deeper than the limit of {MAX_NESTING}", line)
            self._next = None
            return Broken(None, span)
        body = self._block(line.indent, depth + 1)
        if isinstance(statement, Def):
            return self._function(statement._replace(body=body))
        if isinstance(statement, Repeat):
            if not body and not self._errors:
                self._complain("`repeat` has no body", line, "indent the lines to repeat")
            return statement._replace(body=body)
        return statement

    def _intended_name(self, tokens: list[Token]) -> Name | None:
        if len(tokens) < 2 or not (tokens[0].text == "def" or tokens[1].text in ("=", ":=")):
            return None
        token = tokens[tokens[0].text == "def"]
        return Name(token.text, self._source.span(token.start, token.end))

    def _statement(self, tokens: list[Token], span: Span) -> Statement:
        cursor = ExpressionParser(self._source, tokens, self._not_is_a_name)
        first = tokens[0]
        if first.kind == "pragma":
            return _pragma(span)
        if first.text in KEYWORDS:
            return _keyword_statement(cursor, span)
        if first.kind == "name" and len(tokens) > 1 and tokens[1].text in ("=", ":="):
            return _definition(cursor, span)
        if self._bare_expressions:
            value = cursor.expression()
            cursor.finish()
            return Return(value, span)
        raise _unknown_statement(cursor, tokens)

    def _function(self, function: Def) -> Statement:
        name, last = function.name, function.body[-1] if function.body else None
        problems = []
        for statement in statements_in(function.body):
            if isinstance(statement, Def | Out):
                word = "def" if isinstance(statement, Def) else "out"
                problems.append(
                    Diagnostic(f"`{word}` cannot be used in a function", statement.span)
                )
            elif isinstance(statement, Return) and statement is not last:
                message = f"`return` must be the last statement of function '{name.name}'"
                problems.append(Diagnostic(message, statement.span))
        if not problems and not isinstance(last, Return | Broken):
            message = f"Function '{name.name}' missing return statement"
            hint = "end its indented body with `return EXPRESSION`"
            problems.append(Diagnostic(message, name.span, help=hint))
        self._errors += problems[:1]
        return Broken(name, function.span) if problems else function


def _pragma(span: Span) -> Pragma:
    source = span.source
    words = [
        Name(word[0], source.span(*word.span()))
        for word in re.compile(r"\S+").finditer(source.text, span.start + 2, span.end)
    ]
    return Pragma(words[0] if words else Name("", span), tuple(words[1:]), span)


def _definition(cursor: ExpressionParser, span: Span) -> Assign | Python:
    target = cursor.name(cursor.take())
    operator = cursor.take()
    if operator.text == "=":
        value = cursor.expression()
        cursor.finish()
        return Assign(target, value, span)
    code = cursor.span(cursor.take())
    if not code.text:
        raise error("Empty expression", cursor.span(operator), label="Python must follow this")
    reads = _VARS.finditer(span.source.text, code.start, code.end)
    names = tuple(Name(read[1], span.source.span(*read.span())) for read in reads)
    return Python(target, code, names, span)


def _keyword_statement(cursor: ExpressionParser, span: Span) -> Statement:
    keyword = cursor.take()
    if keyword.text == "return":
        value = cursor.expression()
        cursor.finish()
        return Return(value, span)
    if cursor.next.text in ("=", ":="):
        raise error(f"'{keyword.text}' conflicts with a keyword", cursor.span(keyword))
    if keyword.text == "repeat":
        times = cursor.expression()
        iterator = _names(cursor, keyword, least=0, most=1)
        return Repeat(times, iterator[0] if iterator else None, (), span)
    if keyword.text == "out":
        return Out(_names(cursor, keyword, least=1, most=1)[0], span)
    name, *parameters = _names(cursor, keyword, least=1, most=None)
    seen = set()
    for parameter in parameters:
        if parameter.name in seen:
            raise error(f"parameter '{parameter.name}' is named twice", parameter.span)
        seen.add(parameter.name)
    return Def(name, tuple(parameters), (), span)


def _names(cursor: ExpressionParser, keyword: Token, least: int, most: int | None) -> list[Name]:
    """The names that end a heading."""
    names: list[Name] = []
    while cursor.next.kind == "name" and cursor.next.text not in KEYWORDS and len(names) != most:
        names.append(cursor.name(cursor.take()))
    if cursor.next.text == ")":
        cursor.finish()
    if cursor.next.kind != "end" or len(names) < least:
        culprit = keyword if cursor.next.kind == "end" else cursor.next
        hint = pasted_character(culprit.text) or _USAGE[keyword.text]
        raise error(f"Malformed `{keyword.text}` statement", cursor.span(culprit), help=hint)
    return names


def _unknown_statement(cursor: ExpressionParser, tokens: list[Token]) -> PentaglotError:
    first = tokens[0]
    if first.text == ")":
        cursor.finish()
    hint = pasted_symbol("".join(token.text for token in tokens[:2]))
    if not hint and not first.text.isprintable():
        hint = f"delete the control character U+{ord(first.text[0]):04X}"
    if not hint and first.kind == "name":
        hint = did_you_mean(first.text.lower(), KEYWORDS)
    if not hint and len(tokens) > 2 and tokens[1].text in "+-*/" and tokens[2].text == "=":
        hint = f"write `{first.text} = {first.text} {tokens[1].text} ...`"
    return error(
        f"Unknown statement: {first.text}",
        cursor.span(first),
        help=hint or "write `return` before an expression to output it",
    )
