"""Tidies spacing and indentation. It keeps every token, comment and line break in brackets."""

from pentaglot.core.source import Source
from pentaglot.paramath.syntax.lexer import LogicalLine, Token, defines_not, logical_lines
from pentaglot.paramath.syntax.parser import parse
from pentaglot.paramath.syntax.tree import KEYWORDS, Def, Repeat, Statement

_INDENT = "    "
_MOST_BLANK_LINES = 2


def format_source(source: Source) -> str:
    depths: dict[int, int] = {}
    _note_depths(parse(source).checked().body, 0, depths)
    not_is_a_name = defines_not(source.text)
    lines = list(logical_lines(source.text))
    written: list[str] = []
    previous_end = 0
    for line, depth in zip(lines, _depths_with_comments(lines, depths), strict=True):
        first = line.tokens[0]
        text = _statement(source.text, line.tokens, depth, not_is_a_name)
        if first.kind == "comment" and line.shares_line:
            written[-1] += "  " + text.lstrip()
        else:
            blanks = source.text.count("\n", previous_end, first.start) - 1 if written else 0
            written += [""] * min(blanks, _MOST_BLANK_LINES) + [text]
        previous_end = line.tokens[-1].end
    return "".join(f"{line}\n" for line in written)


def _note_depths(body: tuple[Statement, ...], depth: int, depths: dict[int, int]) -> None:
    for statement in body:
        depths[statement.span.start] = depth
        if isinstance(statement, Def | Repeat):
            _note_depths(statement.body, depth + 1, depths)


def _depths_with_comments(lines: list[LogicalLine], depths: dict[int, int]) -> list[int]:
    """A comment goes with the next statement, unless it is indented to end the block before."""
    following: list[int] = []
    depth = 0
    for line in reversed(lines):
        depth = depths.get(line.tokens[0].start, depth)
        following.append(depth)
    result = []
    open_indents: list[int] = []
    for line, depth in zip(lines, reversed(following), strict=True):
        if line.tokens[0].kind != "comment":
            open_indents[depth:] = [line.indent + line.shares_line * depth]
        else:
            depth = max(depth, sum(indent <= line.indent for indent in open_indents[1:]))
        result.append(depth)
    return result


def _statement(text: str, tokens: list[Token], depth: int, not_is_a_name: bool) -> str:
    parts = [_INDENT * depth]
    brackets = 0
    previous: Token | None = None
    code: list[Token] = []  # the tokens so far, without comments
    for token in tokens:
        brackets -= token.text == ")"
        if previous is not None:
            if "\n" in text[previous.end : token.start]:
                parts.append("\n" + _INDENT * (depth + brackets))
            else:
                parts.append("  " if token.kind == "comment" else _gap(code, token))
        brackets += token.text == "("
        parts.append(_pragma(token.text) if token.kind == "pragma" else token.text.rstrip())
        previous = token
        if token.kind != "comment":
            infix = token.text in ("and", "or") and bool(code) and _ends_operand(code[-1])
            is_operator = infix or (token.text == "not" and not not_is_a_name)
            code.append(token._replace(kind="symbol") if is_operator else token)
    return "".join(parts)


def _pragma(text: str) -> str:
    return "//" + " ".join(text[2:].split())


def _gap(code: list[Token], token: Token) -> str:
    last = code[-1]
    if token.text in (")", ",") or last.text in ("(", "!"):
        return ""
    if token.text == "(" and _ends_operand(last):
        return ""
    is_prefix = last.text in ("+", "-", "=") and not _ends_operand(code[-2])
    return "" if is_prefix else " "


def _ends_operand(token: Token) -> bool:
    return token.text == ")" or (token.kind in ("name", "number") and token.text not in KEYWORDS)
