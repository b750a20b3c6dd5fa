"""The Pygments lexer for Sigil."""

from typing import ClassVar

from pygments.token import (
    Comment,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
)

from pentaglot.tools.highlighting.common import ANYTHING_ELSE, SPACE, Lexer, Rules, files_of, whole


class SigilLexer(Lexer):
    name = "Sigil"
    aliases = ("sigil",)
    filenames = files_of("sigil")

    tokens: ClassVar[Rules] = {
        "root": [
            SPACE,
            (r"//.*", Comment.Single),
            (whole("mark copy swap merge split quote evaluate"), Name.Builtin),
            (whole("scope step NOT AND OR"), Name.Function),
            (r"c\d+\b", Name.Constant),
            (r"[RDTM]\b|[~^]", Keyword),
            (r"[+-]?\d+", Number.Integer),
            (r"\|\||[-+.@]", Operator),
            (r"[(),]", Punctuation),
            (r"\w+", Name),
            ANYTHING_ELSE,
        ]
    }
