"""The tokens of rule text. Any text has them, because editors ask mid-keystroke."""

import re
from collections.abc import Iterator
from typing import NamedTuple

NAME = r"[^\W\d]\w*+(?:-[^\W\d]\w*+)*+"
OPENERS = ("[", "{", "(")
CLOSERS = ("]", "}", ")")

_TOKEN = re.compile(
    r"(?P<comment>#[^\n]*+)|(?P<newline>\n)"
    r'|(?P<string>"(?:[^"\\\n]++|\\.?)*+"?)'
    r"|(?P<number>\d(?:[eE][-+]\d|[\w.])*+)"
    rf"|(?P<variable>\$\w*+)|(?P<name>{NAME})"
    r"|\.\.\.|[=-]>|[=!<>]=|&&|\|\||//|\S"
)


class Token(NamedTuple):
    kind: str  # a group's name above, or else the text
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        yield Token(found.lastgroup or found[0], found[0], found.start())


def rule_tokens(text: str) -> Iterator[list[Token]]:
    """Each rule's tokens, less comments: it ends with its line, unless a bracket is open."""
    rule: list[Token] = []
    depth = 0
    for token in tokens(text):
        if token.kind == "newline":
            if rule and not depth:
                yield rule
                rule = []
        elif token.kind != "comment":
            depth = max(depth + (token.kind in OPENERS) - (token.kind in CLOSERS), 0)
            rule.append(token)
    if rule:
        yield rule
