"""Tidies spaces and indentation. Comments, line breaks and the author's spellings stay."""

from pentaglot.core.source import Source
from pentaglot.sigil.syntax.parser import parse_phrase
from pentaglot.sigil.syntax.tokens import PREFIX_STARTS, TOKEN_OR_COMMENT

_INDENT = "  "
_DEEPEST_INDENT = 20  # keeps the output linear however deep the brackets go
_OPERATORS = (".", "||")


def format_phrase(source: Source) -> str:
    parse_phrase(source)
    layout = _Layout()
    lines: list[str] = []
    for line in source.text.split("\n"):
        tidy = layout.line(TOKEN_OR_COMMENT.findall(line))
        if tidy or (lines and lines[-1]):
            lines.append(tidy)
    return "\n".join(lines).rstrip("\n") + "\n"


class _Layout:
    def __init__(self) -> None:
        self._previous = "("
        self._in_prefix = False  # whether the previous token was part of one
        self._indents = [0]  # of the lines inside each open bracket

    def line(self, tokens: list[str]) -> str:
        if not tokens:
            return ""
        indent = self._indents[-1] - (tokens[0] == ")")
        parts = [_INDENT * min(indent, _DEEPEST_INDENT)]
        for place, token in enumerate(tokens):
            if token.startswith("//"):
                parts.append(("  " if place else "") + token.rstrip())
                break
            parts.append(f" {token}" if place and self._space_before(token) else token)
            self._note(token, indent)
        return "".join(parts)

    def _space_before(self, token: str) -> bool:
        previous = self._previous
        if token in _OPERATORS or previous in (*_OPERATORS, ","):
            return True
        return self._in_prefix and (previous == "@" or token in PREFIX_STARTS)

    def _note(self, token: str, indent: int) -> None:
        if token == "(":
            self._indents.append(indent + 1)
        elif token == ")":
            self._indents.pop()
        after_prefix = self._in_prefix and self._previous == "@"
        if after_prefix or self._previous in (*_OPERATORS, ",", "("):
            self._in_prefix = token in PREFIX_STARTS
        self._previous = token
