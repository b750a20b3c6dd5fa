"""Tidies spacing, indentation and spelling. Line breaks and comments stay where they were."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from pentaglot.core.source import Source
from pentaglot.seam.syntax.lexer import Token, tokenize
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import Annotation, walk

Spelling = Literal["unicode", "ascii", "keep"]

_INDENT = "    "
_COMMENT_COLUMN = 60  # longer lines do not push their neighbours' comments to the right


class _Line(NamedTuple):
    code: str
    comment: str


def format_source(
    source: Source, spelling: Spelling = "keep", variables: Collection[str] = ()
) -> str:
    tree = parse(source, variables)
    tokens = tokenize(source, variables)
    names = {token.span.text for token in tokens if token.kind == "name"}.union(variables)
    claims = [c for step in walk(tree.steps) if isinstance(step, Annotation) for c in step.claims]
    inside_types = {at for claim in claims for at in range(claim.span.start + 1, claim.span.end)}

    lines: list[_Line] = []
    depth = 0
    for row in _rows(tokens):
        comment = row.pop().span.text.rstrip() if row and row[-1].kind == "comment" else ""
        code = _INDENT * (depth - bool(row and row[0].kind == "]"))
        for at, token in enumerate(row):
            if at and _spaced(row[at - 1], token) and token.span.start not in inside_types:
                code += " "
            code += _spelt(token, spelling, names)
            depth += (token.kind == "[") - (token.kind == "]")
        lines.append(_Line(code, comment) if row else _Line(comment and code + comment, ""))
    return "".join(f"{line}\n" for line in _aligned(lines))


def _rows(tokens: list[Token]) -> Iterator[list[Token]]:
    """The tokens line by line, with one empty row for each run of blank lines."""
    row: list[Token] = []
    for token in tokens:
        breaks = (
            token.span.source.text.count("\n", row[-1].span.end, token.span.start) if row else 0
        )
        if breaks:
            yield row
            row = []
        if breaks > 1:
            yield []
        row.append(token)
    if row:
        yield row


def _spaced(previous: Token, token: Token) -> bool:
    return previous.kind not in ("(", "[") and token.kind not in ("(", ")", "]")


def _spelt(token: Token, spelling: Spelling, names: set[str]) -> str:
    written = token.span.text
    if token.kind == "conditional":
        threshold = token.threshold.replace(" ", "_")
        if threshold in ("τ", "tau") and spelling != "keep":
            threshold = "tau" if spelling == "ascii" else "τ"
        return f"S_{threshold}" if threshold else "S"
    if token.op is None:
        return written
    plain = spelling == "ascii" or (spelling == "keep" and written == token.op.ascii)
    # Where a variable has an operator's ASCII name, only the symbol still means the operator.
    return token.op.ascii if plain and token.op.ascii not in names else token.op.symbol


def _aligned(lines: list[_Line]) -> Iterator[str]:
    for commented, group in groupby(lines, key=lambda line: bool(line.comment)):
        run = list(group)
        width = max((len(code) for code, _ in run if len(code) <= _COMMENT_COLUMN), default=0)
        yield from (f"{code:{width}}  {comment}" if commented else code for code, comment in run)
