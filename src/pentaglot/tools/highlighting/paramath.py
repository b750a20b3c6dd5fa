"""The Pygments lexer for Paramath."""

import re
from typing import ClassVar

from pygments.token import (
    Comment,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Whitespace,
)

from pentaglot.tools.highlighting.common import (
    ANYTHING_ELSE,
    Lexer,
    Rules,
    by_groups,
    files_of,
    whole,
)


class ParamathLexer(Lexer):
    name = "Paramath"
    aliases = ("paramath", "pm")
    filenames = files_of("paramath")
    indent = "    "
    priority = 0.2  # `.pm` is also Perl's and Promela's; given the text, `analyse_text` decides

    _functions = (
        "sin cos tan arcsin arccos arctan asin acos atan abs sqrt sign max min max0 min0 mod frac"
        " floor ceil round ln log exp"
    )

    tokens: ClassVar[Rules] = {
        "root": [
            (r"\n|[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (r"(//model)([ \t]+)([^#;\n]+)", by_groups(Comment.Preproc, Whitespace, String)),
            (r"(?:^|(?<=;))//\w*|//(?=[a-z]{4})\w+", Comment.Preproc),
            (r"(def)([ \t]+)(\w+)", by_groups(Keyword, Whitespace, Name.Function)),
            (whole("def return repeat out if"), Keyword),
            (whole("and or not"), Operator.Word),
            (r"diff(?=\()", Name.Builtin),
            (whole("true false"), Keyword.Constant),
            (whole(_functions), Name.Builtin),
            (r"(?<![\w=<>!:])=0(?=\()", Name.Builtin),
            (r"(?i:pi|euler|ans|epsilon)\b", Name.Constant),
            (r"vars(?=\.)", Name.Builtin.Pseudo),
            (r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", Number),
            (r"\w+(?=\()", Name.Function),
            (r"\w+", Name),
            # Python, after `:=`, may have strings.
            (r""""(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?""", String),
            (r"\*\*|[:=!<>]=|[-+*/%=!<>]", Operator),
            (r"[()\[\]{},;:.]", Punctuation),
            ANYTHING_ELSE,
        ]
    }

    @staticmethod
    def analyse_text(text: str) -> float:
        returns = re.search(r"^return\b[^;\n]*$", text, re.MULTILINE)
        return 0.4 if returns and "$" not in text else 0.0
