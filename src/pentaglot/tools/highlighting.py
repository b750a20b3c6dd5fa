"""Pygments lexers for the five languages. They accept any text, finished or not."""

import re
from collections.abc import Callable
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, default, include, words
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

from pentaglot.languages import LANGUAGES

__all__ = ["MuLexer", "ParamathLexer", "SeamLexer", "SeqLexer", "SigilLexer"]

_Rules = dict[str, list[Any]]
_by_groups: Callable[..., object] = bygroups  # its stub has no types
_SPACE = (r"\s+", Whitespace)
_ANYTHING_ELSE = (r".", Text)


class _Lexer(RegexLexer):
    name_character = r"\w"  # what a name is made of, for completion
    indent = "  "


def _files_of(language: str) -> list[str]:
    return [f"*{extension}" for extension in LANGUAGES[language].extensions]


def _whole(names: str, boundary: str = r"\b") -> words:
    return words(names.split(), suffix=boundary)


class SeqLexer(_Lexer):
    name = "Seq"
    aliases = ("seq", "son")
    filenames = _files_of("seq")
    name_character = r'[^\s()\[\]{}:;,#"]'

    _word = f"{name_character}+"
    _end = f"(?!{name_character})"
    _stack_words = "dup drop swap over rot nip tuck pick roll 2dup 3drop >aux aux> call dip keep bi"
    _families = (
        "i f io file dir string symbol list map chan strand net os args variant time regex crypto"
        " encoding compress signal terminal test stack"
    )

    tokens: ClassVar[_Rules] = {
        "gaps": [_SPACE, (r"#.*", Comment.Single)],
        "root": [
            include("gaps"),
            (r'"', String, "string"),
            (rf"(:)([ \t]*)({_word})(?=[ \t]*\()", _by_groups(Keyword, Whitespace, Name.Function)),
            (rf"^(:)([ \t]+)({_word})", _by_groups(Keyword, Whitespace, Name.Function)),
            (rf":{_word}", String.Symbol),
            (r"[:;]", Keyword),
            (r"\(", Punctuation, "effect"),
            (
                rf"(include)(\s+)((?:std|ffi):{name_character}*)",
                _by_groups(Keyword.Namespace, Whitespace, Name.Namespace),
            ),
            (rf"include{_end}", Keyword.Namespace),
            (rf"union{_end}", Keyword, "union"),
            (_whole("if else then match end cond when unless yield ->", _end), Keyword),
            (_whole("true false", _end), Keyword.Constant),
            (rf"0[xX][0-9a-fA-F]+{_end}", Number.Hex),
            (rf"0[bB][01]+{_end}", Number.Bin),
            (rf"[+-]?\d++{_end}", Number.Integer),
            (rf"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?{_end}", Number.Float),
            (_whole("+ - * / % = < > <= >= <> and or not", _end), Operator),
            (_whole(_stack_words, _end), Name.Builtin),
            (_whole(_families, rf"\.{_word}"), Name.Builtin),
            (_whole("int float string symbol char", f"->{_word}"), Name.Builtin),
            (rf">{_word}", Name.Attribute),
            (rf"[A-Z]{name_character}*", Name.Class),
            (_word, Name),
            (r"[)\[\]{},]", Punctuation),
        ],
        "string": [
            (r'[^"\\]+', String),
            (r"\\(?:x[0-9a-fA-F]{2}|[\s\S])?", String.Escape),
            (r'"', String, "#pop"),
        ],
        "effect": [
            include("gaps"),
            (r"\)", Punctuation, "#pop"),
            (_whole("-- |", _end), Operator),
            (rf"\.\.{name_character}*", Name.Variable),
            (_word, Keyword.Type),
            (r"[\[\]]", Punctuation),
            default("#pop"),
        ],
        "union": [
            include("gaps"),
            (_word, Name.Class),
            (r"\{", Punctuation, ("#pop", "variants")),
            default("#pop"),
        ],
        "variants": [
            include("gaps"),
            (r"\{", Punctuation, "#push"),
            (r"\}", Punctuation, "#pop"),
            (
                rf"({_word})(\s*)(:)(\s*)({name_character}*)",
                _by_groups(Name.Attribute, Whitespace, Punctuation, Whitespace, Keyword.Type),
            ),
            (_word, Name.Class),
            (r",", Punctuation),
            default("#pop"),
        ],
    }


class ParamathLexer(_Lexer):
    name = "Paramath"
    aliases = ("paramath", "pm")
    filenames = _files_of("paramath")
    indent = "    "
    priority = 0.2  # `.pm` is also Perl's and Promela's; given the text, `analyse_text` decides

    _functions = (
        "sin cos tan arcsin arccos arctan asin acos atan abs sqrt sign max min max0 min0 mod frac"
        " floor ceil round"
    )

    tokens: ClassVar[_Rules] = {
        "root": [
            (r"\n|[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (r"(?:^|(?<=;))//\w*|//(?=[a-z]{4})\w+", Comment.Preproc),
            (r"(def)([ \t]+)(\w+)", _by_groups(Keyword, Whitespace, Name.Function)),
            (_whole("def return repeat out if"), Keyword),
            (_whole("true false"), Keyword.Constant),
            (_whole(_functions), Name.Builtin),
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
            _ANYTHING_ELSE,
        ]
    }

    @staticmethod
    def analyse_text(text: str) -> float:
        returns = re.search(r"^return\b[^;\n]*$", text, re.MULTILINE)
        return 0.4 if returns and "$" not in text else 0.0


class SeamLexer(_Lexer):
    name = "SEAM"
    aliases = ("seam",)
    filenames = _files_of("seam")
    indent = "    "

    tokens: ClassVar[_Rules] = {
        "root": [
            _SPACE,
            (r"%.*", Comment.Single),
            (r"S(?:_| +)(?:learnable_k\*|k\*|τ|tau\b)|S_(?=\d)|S\b|k\*|τ|\?", Keyword),
            (r"α_±|P[-+−]|[§σΦ$·∙⋅•]", Name.Builtin),
            (_whole("top_k dup encode decode seam canon energy dot dual"), Name.Builtin),
            (_whole("Pos Neg Z4"), Keyword.Constant),
            (_whole("Vec Scalar Results"), Keyword.Type),
            (r"\[(?:Can|Even|Odd|Seam)\]", Keyword.Type),
            (r"\d+(?:\.\d+)?", Number),
            (r"[A-Za-z_][A-Za-z0-9_]*", Name),
            (r"\|\||[-+−=]", Operator),
            (r"\.", Keyword),
            (r"[\[\]():]", Punctuation),
            _ANYTHING_ELSE,
        ]
    }


class MuLexer(_Lexer):
    name = "Mu"
    aliases = ("mu",)
    filenames = _files_of("mu")
    priority = 0.1  # JSON's lexer matches these files too

    _string = r'"(?:[^"\\\n]|\\.)*+"?'

    tokens: ClassVar[_Rules] = {
        "root": [
            _SPACE,
            (
                rf'(\{{)(\s*+)("var")(\s*+)(:)(\s*+)({_string})(?=\s*+\}})',
                _by_groups(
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
            (_whole("true false null"), Keyword.Constant),
            (r"[\[\]{},:]", Punctuation),
            (r"\w+", Text),
            _ANYTHING_ELSE,
        ]
    }


class SigilLexer(_Lexer):
    name = "Sigil"
    aliases = ("sigil",)
    filenames = _files_of("sigil")

    tokens: ClassVar[_Rules] = {
        "root": [
            _SPACE,
            (r"//.*", Comment.Single),
            (_whole("mark copy swap merge split quote evaluate"), Name.Builtin),
            (_whole("scope step NOT AND OR"), Name.Function),
            (r"c\d+\b", Name.Constant),
            (r"[RDTM]\b|[~^]", Keyword),
            (r"[+-]?\d+", Number.Integer),
            (r"\|\||[-+.@]", Operator),
            (r"[(),]", Punctuation),
            (r"\w+", Name),
            _ANYTHING_ELSE,
        ]
    }


LEXERS: dict[str, type[_Lexer]] = {
    lexer.aliases[0]: lexer for lexer in (SeqLexer, ParamathLexer, SeamLexer, MuLexer, SigilLexer)
}


def typed_part(language: str, before: str, candidate: str) -> str:
    """The end of `before`, the text up to the cursor, that completing to `candidate` replaces.

    That is the name being typed, and more if the candidate starts earlier, as `std:math` does.
    """
    tail = before[-200:]
    name = re.match(f"{LEXERS[language].name_character}*", tail[::-1])
    least = name.end() if name else 0
    longest = min(len(candidate), len(tail))
    size = next((n for n in range(longest, least, -1) if candidate.startswith(tail[-n:])), least)
    return tail[len(tail) - size :]
