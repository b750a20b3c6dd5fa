"""What the page asks for that runs nothing: the languages, their examples, and colours."""

from functools import cache

from pygments.token import Comment, Keyword, Name, Number, Operator, String, _TokenType

from pentaglot.languages import LANGUAGES
from pentaglot.tools.highlighting import LEXERS

# The page's classes, for the most specific of these that a token is a kind of.
_COLOURS = {
    Comment: "comment",
    Comment.Preproc: "keyword",
    Keyword: "keyword",
    Keyword.Constant: "number",
    Keyword.Type: "type",
    Name.Attribute: "variable",
    Name.Builtin: "builtin",
    Name.Class: "type",
    Name.Constant: "number",
    Name.Function: "function",
    Name.Namespace: "string",
    Name.Tag: "builtin",
    Name.Variable: "variable",
    Number: "number",
    Operator: "operator",
    String: "string",
}


def catalogue() -> list[dict[str, object]]:
    return [_entry(name) for name in LANGUAGES]


def _entry(name: str) -> dict[str, object]:
    language = LANGUAGES[name]
    service = language.service()
    choice = service.choice()
    return {
        "name": name,
        "title": language.title,
        "summary": language.summary,
        "indent": LEXERS[name].indent,
        "live": service.live,
        "inputLabel": service.input_label,
        "choice": choice and {"label": choice.label, "options": list(choice.options.items())},
        "examples": [example._asdict() for example in service.examples()],
    }


def colours(language: str, text: str) -> list[tuple[int, int, str]]:
    """The start, end and class of each coloured stretch, counted in code points."""
    return [
        (start, start + len(token), colour)
        for start, kind, token in LEXERS[language]().get_tokens_unprocessed(text)
        if (colour := _colour(kind))
    ]


@cache
def _colour(kind: _TokenType) -> str:
    return next((_COLOURS[each] for each in reversed(kind.split()) if each in _COLOURS), "")
