"""The layout of rule text. Lines break where their author broke them; only spaces change."""

from pentaglot.core.source import Source
from pentaglot.mu.syntax.parser import parse_rule
from pentaglot.mu.syntax.tokens import CLOSERS, OPENERS, Token, rule_tokens, tokens

_INDENT = "  "
_OPERATOR_WORDS = ("when", "and", "or", "not")


def format_text(source: Source) -> str:
    for rule in rule_tokens(source.text):
        parse_rule(source, rule)
    lines: list[str] = []
    line: list[Token] = []
    levels: list[int] = []  # for each open bracket, the indent of the line that opened it
    previous: Token | None = None
    for token in [*tokens(source.text), Token("newline", "\n", len(source.text))]:
        if token.kind != "newline":
            line.append(token)
            continue
        if line:
            previous = previous if levels else None
            level = levels[-1] + (line[0].kind not in CLOSERS) if levels else 0
            lines.append(_INDENT * level + _spaced(line, previous))
            for each in line:
                if each.kind in OPENERS:
                    levels.append(level)
                elif each.kind in CLOSERS:
                    levels.pop()
                previous = previous if each.kind == "comment" else each
        elif lines and lines[-1]:
            lines.append("")
        line = []
    text = "\n".join(lines).rstrip("\n")
    return f"{text}\n" if text else ""


def _spaced(line: list[Token], previous: Token | None) -> str:
    """`previous` is the rule's last token before this line."""
    pieces: list[str] = []
    joins = True  # whether the next token follows with no space
    for token in line:
        is_call = token.kind == "(" and previous is not None and _ends_a_value(previous)
        if token.kind == "comment":
            pieces.append("  " * bool(pieces) + token.text.rstrip())
        elif joins or is_call or token.kind in (",", ":", *CLOSERS):
            pieces.append(token.text)
        else:
            pieces.append(f" {token.text}")
        is_sign = token.kind == "-" and not (previous and _ends_a_value(previous))
        joins, previous = is_sign or token.kind in ("...", *OPENERS), token
    return "".join(pieces)


def _ends_a_value(token: Token) -> bool:
    if token.kind == "name":
        return token.text not in _OPERATOR_WORDS
    return token.kind in ("string", "number", "variable", *CLOSERS)
