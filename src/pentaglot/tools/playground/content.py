"""What the page asks for that runs nothing: the languages, colours, look-ups and files."""

from functools import cache

from pygments.token import Comment, Keyword, Name, Number, Operator, String, _TokenType

from pentaglot.core.decoding import decode
from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.stage import Explorer, stage_of
from pentaglot.languages import LANGUAGES, language_of
from pentaglot.tools.highlighting import LEXERS
from pentaglot.tools.playground.tour import steps_of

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
        "extensions": language.extensions,
        "tour": [step._asdict() for step in steps_of(name)],
        "explorers": [
            {"title": title, "prompt": each.prompt, "query": each.first_query}
            for title, each in stage_of(name).explorers().items()
        ],
    }


def explored(explorer: Explorer, query: str) -> dict[str, object]:
    try:
        finding = explorer.find(query)
    except PentaglotError as fault:
        return {"error": fault.diagnostics[0].message}
    grids = [
        {**grid._asdict(), "cells": [cell._asdict() for cell in grid.cells]}
        for grid in finding.grids
    ]
    return {**finding._asdict(), "grids": grids}


def opened(name: str, data: bytes) -> dict[str, object]:
    """A file's text, read as the commands would read it, and the language that its name gives."""
    warnings: list[Diagnostic] = []
    try:
        text = decode(data, name, warnings.append).text
    except PentaglotError as fault:
        return {"error": fault.diagnostics[0].message}
    language = language_of(name)
    notes = [each.message for each in warnings]
    return {"text": text, "language": language and language.name, "notes": notes}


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
