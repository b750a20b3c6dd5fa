"""Text to tokens. Nothing here fails on a bad character, so editors can use it on any text."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from pentaglot.core.source import Source, Span
from pentaglot.seam.limits import MAX_SOURCE_BYTES, MAX_TOKENS
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.syntax.operators import Op

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

# ASCII spellings. Unlike keywords, these give way to a variable of the same name.
ALIASES = {op.ascii: op for op in Op if op.ascii != op.symbol}

_KEYWORDS = {op.symbol: op for op in Op if NAME.fullmatch(op.symbol)}
_SYMBOLS = {op.symbol: op for op in Op} | dict.fromkeys(("α±", "α_+-"), Op.ENERGY)
_PLAIN = str.maketrans("∙⋅•−–⁺₊⁻₋", "···--++--")

_BEFORE_BRACKET = r"(?=(?:\s|%[^\n]*+)*+\[)"
_TOKEN = re.compile(
    rf"""
      (?P<space>[\s\u200b\u2060\ufeff]+)
    | (?P<comment>%[^\n]*)
    | (?P<conditional>
          S(?:_|\s*+)(?P<named>learnable[_\ ]k\*|k\*|τ|tau\b)
        | S(?:_|\s*+)(?P<fixed>[0-9]++\.[0-9]+|[0-9]++{_BEFORE_BRACKET})
        | S{_BEFORE_BRACKET})
    | (?P<punctuation>k\*|\|\||[][()?:=τ])
    | (?P<operator>P[-+−–⁺₊⁻₋]|α_?±|α_\+-|[-+−–§σΦ$.·∙⋅•])
    | (?P<name>{NAME.pattern})
    | (?P<number>[0-9]+(?:\.[0-9]+)?)
    | (?P<unknown>.)
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # a group name of _TOKEN, "end", or the punctuation itself
    span: Span
    op: Op | None = None
    threshold: str = ""  # of a conditional, as written; "" for a bare `S`


def tokenize(source: Source, variables: Collection[str] = ()) -> list[Token]:
    """The tokens, comments included. `variables` are names that must not be read as aliases."""
    if len(source.text) > MAX_SOURCE_BYTES:
        raise fault(
            "ParseError",
            f"the program is longer than the limit of {MAX_SOURCE_BYTES >> 20} MiB",
            source.span(0),
        )
    tokens: list[Token] = []
    for match in _TOKEN.finditer(source.text):
        if match.lastgroup != "space":
            tokens.append(_token(match, source.span(*match.span())))
            if len(tokens) > MAX_TOKENS:
                raise fault(
                    "ParseError",
                    f"the program has more than the limit of {MAX_TOKENS:,} tokens",
                    tokens[-1].span,
                )
    return _with_words_resolved(tokens, variables)


def _token(match: re.Match[str], span: Span) -> Token:
    kind = str(match.lastgroup)
    if kind == "operator":
        return Token(kind, span, _SYMBOLS[match[0].translate(_PLAIN)])
    if kind == "conditional":
        return Token(kind, span, threshold=(match["named"] or match["fixed"] or ""))
    return Token(match[0] if kind == "punctuation" else kind, span)


def _with_words_resolved(tokens: list[Token], variables: Collection[str]) -> list[Token]:
    code = [at for at, token in enumerate(tokens) if token.kind != "comment"]
    databases = {
        tokens[at].span.text for before, at in pairwise(code) if tokens[before].op is Op.DOT
    }
    words = _KEYWORDS | {
        word: op for word, op in ALIASES.items() if word not in variables and word not in databases
    }
    previous = None
    for at in code:
        token = tokens[at]
        if token.kind == "name" and previous is not Op.DOT and token.span.text in words:
            token = tokens[at] = Token("operator", token.span, words[token.span.text])
        previous = token.op
    return tokens
