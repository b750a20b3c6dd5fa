"""What the lexers share."""

from collections.abc import Callable
from typing import Any

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import (
    Text,
    Whitespace,
)

from pentaglot.languages import LANGUAGES

Rules = dict[str, list[Any]]
by_groups: Callable[..., object] = bygroups  # its stub has no types
SPACE = (r"\s+", Whitespace)
ANYTHING_ELSE = (r".", Text)


class Lexer(RegexLexer):
    name_character = r"\w"  # what a name is made of, for completion
    indent = "  "


def files_of(language: str) -> list[str]:
    return [f"*{extension}" for extension in LANGUAGES[language].extensions]


def whole(names: str, boundary: str = r"\b") -> words:
    return words(names.split(), suffix=boundary)
