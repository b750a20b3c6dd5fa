"""The Pygments lexer for Mu."""

from typing import ClassVar

from pygments.token import (
    Keyword,
    Name,
    Number,
    Punctuation,
    String,
    Text,
    Whitespace,
)

from pentaglot.tools.highlighting.common import (
    ANYTHING_ELSE,
    SPACE,
    Lexer,
    Rules,
    by_groups,
    files_of,
    whole,
)


class MuLexer(Lexer):
    name = "Mu"
    aliases = ("mu",)
    filenames = files_of("mu")
    priority = 0.1  # JSON's lexer matches these files too

    _string = r'"(?:[^"\\\n]|\\.)*+"?'

    tokens: ClassVar[Rules] = {
        "root": [
            SPACE,
            (
                rf'(\{{)(\s*+)("var")(\s*+)(:)(\s*+)({_string})(?=\s*+\}})',
                by_groups(
                    Punctuation,
                    Whitespace,
                    Name.Builtin,
                    Whitespace,
                    Punctuation,
                    Whitespace,
                    Name.Variable,
                ),
            ),
            (r'"(?:pattern|body|projections|meta)"(?=\s*+:)', Keyword),
            (rf"{_string}(?=\s*+:)", Name.Tag),
            (_string, String),
            (r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?", Number),
            (whole("true false null"), Keyword.Constant),
            (r"[\[\]{},:]", Punctuation),
            (r"\w+", Text),
            ANYTHING_ELSE,
        ]
    }
