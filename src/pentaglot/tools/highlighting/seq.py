"""The Pygments lexer for Seq."""

from typing import ClassVar

from pygments.lexer import default, include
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

from pentaglot.tools.highlighting.common import SPACE, Lexer, Rules, by_groups, files_of, whole


class SeqLexer(Lexer):
    name = "Seq"
    aliases = ("seq", "son")
    filenames = files_of("seq")
    name_character = r'[^\s()\[\]{}:;,#"]'

    _word = f"{name_character}+"
    _end = f"(?!{name_character})"
    _stack_words = "dup drop swap over rot nip tuck pick roll 2dup 3drop >aux aux> call dip keep bi"
    _plain_words = (
        "format compare negate band bor bxor bnot shl shr popcount clz ctz int-bits spawn send"
        " receive inf -inf"
    )
    _families = (
        "i f io file dir string symbol list map chan strand net os args variant time regex crypto"
        " encoding compress signal terminal test stack range int float son"
    )

    tokens: ClassVar[Rules] = {
        "gaps": [SPACE, (r"#.*", Comment.Single)],
        "root": [
            include("gaps"),
            (rf'"(?=(?:[^"\\\n]|\\.)*+"[ \t]+format{_end})', String, "template"),
            (r'"', String, "string"),
            (r"(:>)([ \t]*)(\()", by_groups(Keyword, Whitespace, Punctuation), "names"),
            (rf"(:>)([ \t]+)({_word})", by_groups(Keyword, Whitespace, Name.Variable)),
            (rf"(:)([ \t]*)({_word})(?=[ \t]*\()", by_groups(Keyword, Whitespace, Name.Function)),
            (rf"^(:)([ \t]+)({_word})", by_groups(Keyword, Whitespace, Name.Function)),
            (rf":{_word}", String.Symbol),
            (r"[:;]", Keyword),
            (r"\(", Punctuation, "effect"),
            (
                rf"(include)(\s+)((?:std|ffi):{name_character}*)",
                by_groups(Keyword.Namespace, Whitespace, Name.Namespace),
            ),
            (rf"include{_end}", Keyword.Namespace),
            (rf"(union)([ \t]+)({_word})", by_groups(Keyword, Whitespace, Name.Class), "union"),
            (rf"union{_end}", Keyword),
            (whole("if else then match end cond when unless while yield ->", _end), Keyword),
            (r"_(?=[ \t]+->)", Keyword.Pseudo),
            (whole("true false", _end), Keyword.Constant),
            (rf"0[xX][0-9a-fA-F]+{_end}", Number.Hex),
            (rf"0[bB][01]+{_end}", Number.Bin),
            (rf"[+-]?\d++{_end}", Number.Integer),
            (rf"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?{_end}", Number.Float),
            (whole("+ - * / % = < > <= >= <> and or not", _end), Operator),
            (whole(f"{_stack_words} {_plain_words}", _end), Name.Builtin),
            (whole(_families, rf"\.{_word}"), Name.Builtin),
            (whole("int float string symbol char byte fd socket", f"->{_word}"), Name.Builtin),
            (rf"wrap-\d+{_end}", Name.Builtin),
            (rf">{_word}", Name.Attribute),
            (rf"[A-Z]{name_character}*", Name.Class),
            (_word, Name),
            (r"[)\[\]{},]", Punctuation),
        ],
        "string": [
            (r'[^"\\]+', String),
            (r"\\(?:x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|[\s\S])?", String.Escape),
            (r'"', String, "#pop"),
        ],
        "template": [
            (r'\{\{|\}\}|\{[^{}"\\]*\}', String.Escape),
            (r'[^"\\{}]+|[{}]', String),
            include("string"),
        ],
        "names": [
            include("gaps"),
            (r"\)", Punctuation, "#pop"),
            (_word, Name.Variable),
            default("#pop"),
        ],
        "effect": [
            include("gaps"),
            (r"\)", Punctuation, "#pop"),
            (whole("-- |", _end), Operator),
            (rf"\.\.{name_character}*", Name.Variable),
            (_word, Keyword.Type),
            (r"[\[\]]", Punctuation),
            default("#pop"),
        ],
        "field effect": [
            (r"\[", Punctuation, "#push"),
            (r"\]", Punctuation, "#pop"),
            include("effect"),
        ],
        "union": [
            include("gaps"),
            (r"\{", Punctuation, "variants"),
            default("#pop"),
        ],
        "variants": [
            include("gaps"),
            (r"\{", Punctuation, "#push"),
            (r"\}", Punctuation, "#pop"),
            (
                rf"({_word})(\s*)(:)(\s*)({name_character}*)",
                by_groups(Name.Attribute, Whitespace, Punctuation, Whitespace, Keyword.Type),
            ),
            (_word, Name.Class),
            (r"\[", Punctuation, "field effect"),
            (r",", Punctuation),
            default("#pop"),
        ],
    }
