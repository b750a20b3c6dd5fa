"""What the lexers share."""

from collections.abc import Callable
from typing import Any

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import (
    Text,
    Whitespace,
    _TokenType,
)

from pentaglot.languages import LANGUAGES

Rules = dict[str, list[Any]]
TokenType = _TokenType
SPACE = (r"\s+", Whitespace)
ANYTHING_ELSE = (r".", Text)


class Groups:
    """Pygments' `bygroups`, which keeps its token types where a grammar can read them."""

    def __init__(self, *kinds: TokenType) -> None:
        self.kinds = kinds
        make: Callable[..., Callable[..., object]] = bygroups  # its stub has no types
        self._action = make(*kinds)

    def __call__(self, *arguments: object) -> object:
        return self._action(*arguments)


by_groups = Groups


class Lexer(RegexLexer):
    name_character = r"\w"  # what a name is made of, for completion
    indent = "  "


def files_of(language: str) -> list[str]:
    return [f"*{extension}" for extension in LANGUAGES[language].extensions]


def whole(names: str, boundary: str = r"\b") -> words:
    return words(names.split(), suffix=boundary)
