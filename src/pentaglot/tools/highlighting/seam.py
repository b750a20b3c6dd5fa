"""The Pygments lexer for SEAM."""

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


class SeamLexer(Lexer):
    name = "SEAM"
    aliases = ("seam",)
    filenames = files_of("seam")
    indent = "    "

    tokens: ClassVar[Rules] = {
        "root": [
            SPACE,
            (r"%.*", Comment.Single),
            (r"S(?:_| +)(?:learnable_k\*|k\*|τ|tau\b)|S_(?=\d)|S\b|k\*|τ|\?", Keyword),
            (r"α_±|P[-+−]|[§σΦ$·∙⋅•]", Name.Builtin),
            (whole("top_k dup encode decode seam canon energy dot dual"), Name.Builtin),
            (whole("Pos Neg Z4"), Keyword.Constant),
            (whole("Vec Scalar Results"), Keyword.Type),
            (r"\[(?:Can|Even|Odd|Seam)\]", Keyword.Type),
            (r"\d+(?:\.\d+)?", Number),
            (r"[A-Za-z_][A-Za-z0-9_]*", Name),
            (r"\|\||[-+−=]", Operator),
            (r"\.", Keyword),
            (r"[\[\]():]", Punctuation),
            ANYTHING_ELSE,
        ]
    }
