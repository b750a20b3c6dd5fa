"""The Pygments lexer for Mu: projections and rule text."""

from typing import ClassVar

from pygments.token import (
    Comment,
    Keyword,
    Name,
    Number,
    Operator,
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
    _name = r"[^\W\d]\w*+(?:-[^\W\d]\w*+)*+"

    tokens: ClassVar[Rules] = {
        "root": [
            SPACE,
            (r"#.*", Comment.Single),
            (r"\$\w*", Name.Variable),
            (rf"^{_name}(?=[ \t]*+:)", Name.Label),
            (rf"{_name}(?=[ \t]*+:)", Name.Tag),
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
            (whole("when"), Keyword),
            (whole("and or not"), Operator.Word),
            (r"\w++(?=\()", Name.Builtin),
            (whole("_"), Keyword.Pseudo),
            (r"=>|\.\.\.|[=!<>]=|[-+*/<>]", Operator),
            (r"[\[\]{}(),:]", Punctuation),
            (rf"{_name}|\w+", Text),
            ANYTHING_ELSE,
        ]
    }
