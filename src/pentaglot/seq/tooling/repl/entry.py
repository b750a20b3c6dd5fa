"""What was typed: any mixture of definitions, unions, includes and code to run."""

from itertools import pairwise
from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import Token, tokenize
from pentaglot.seq.syntax.parser import parse, parse_body, starts_bind
from pentaglot.seq.tooling.editor.completion import is_open_string

_DEPTHS = {"[": 1, "{": 1, "(": 1, "match": 1, "]": -1, "}": -1, ")": -1, "end": -1}


class Entry(NamedTuple):
    file: tree.File
    code: tree.Body


class _Parts(NamedTuple):
    items: list[Token]
    code: list[Token]
    is_finished: bool


def read_entry(source: Source) -> Entry:
    parts = _separate(tokenize(source.text))
    file, faults = parse(source, parts.items)
    if faults:
        raise PentaglotError(*faults)
    return Entry(file, parse_body(source, parts.code))


def is_unclosed(text: str) -> bool:
    """Whether a string, bracket, match, union or definition is still open."""
    tokens = tokenize(text)
    return bool(tokens) and (is_open_string(tokens[-1][0]) or not _separate(tokens).is_finished)


def has_open_if(text: str) -> bool:
    """Whether an `if` has no `then`, and follows no quotation that would make it the combinator."""
    texts = [token for token, _ in _separate(tokenize(text)).code]
    open_ifs = 0
    for before, token in pairwise(["", *texts]):
        if before != ":":
            open_ifs += (token == "if" and before != "]") - (token == "then")
    return open_ifs > 0


def _separate(tokens: list[Token]) -> _Parts:
    items: list[Token] = []
    code: list[Token] = []
    index = depth = 0
    while index < len(tokens):
        length = 0 if depth > 0 else _item_length(tokens, index)
        if length is None:
            return _Parts(items + tokens[index:], code, False)
        if length:
            items += tokens[index : index + length]
        else:
            if not code or code[-1][0] != ":":
                depth += _DEPTHS.get(tokens[index][0], 0)
            code.append(tokens[index])
        index += length or 1
    return _Parts(items, code, depth <= 0)


def _item_length(tokens: list[Token], index: int) -> int | None:
    """Of the top-level item that starts here: 0 if none does, and None if it has no end yet."""
    ahead = [*tokens[index : index + 3], ("", 0), ("", 0)]
    (first, start), (second, next_start), (third, _) = ahead[:3]
    if (index and tokens[index - 1][0] == ":") or starts_bind(tokens, index):
        return 0
    if first == "include":
        return 4 if third == ":" and not second.startswith('"') else 2
    is_definition = first == ":" and (next_start != start + 1 or third == "(")
    if not is_definition and first != "union":
        return 0
    braces = 0
    for position in range(index, len(tokens)):
        text = tokens[position][0]
        braces += (text == "{") - (text == "}")
        if text == ";" or (not is_definition and text == "}" and braces <= 0):
            return position - index + 1
    return None
