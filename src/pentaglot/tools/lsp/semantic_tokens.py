"""Colour for an editor: the lexer's tokens, with each name as its language understands it."""

from collections.abc import Iterator
from functools import cache, lru_cache

from lsprotocol import types
from pygments import token

from pentaglot.tools.highlighting import LEXERS
from pentaglot.tools.highlighting.common import TokenType
from pentaglot.tools.lsp.capabilities import TOKEN_MODIFIERS, TOKEN_TYPES
from pentaglot.tools.lsp.documents import Document

_DECLARATION = 1 << TOKEN_MODIFIERS.index("declaration")
_LIBRARY = 1 << TOKEN_MODIFIERS.index("defaultLibrary")

# A type that is not here is as its parent.
_TYPES = {
    token.Comment: "comment",
    token.Comment.Preproc: "macro",
    token.Keyword: "keyword",
    token.Keyword.Type: "type",
    token.Name.Attribute: "property",
    token.Name.Builtin: "function",
    token.Name.Class: "type",
    token.Name.Constant: "enumMember",
    token.Name.Function: "function",
    token.Name.Label: "function",
    token.Name.Namespace: "namespace",
    token.Name.Tag: "property",
    token.Name.Variable: "variable",
    token.Number: "number",
    token.Operator: "operator",
    token.String: "string",
    token.String.Escape: "macro",
    token.String.Symbol: "enumMember",
}

_Token = tuple[int, int, str, int]  # start, end, type and modifiers


def semantic_tokens(document: Document, only_names: bool) -> types.SemanticTokens:
    """`only_names` is for an editor that has a grammar for the rest."""
    names = _names(document)
    named = bytearray(len(document.source.text))
    for start, end, *_ in names:
        named[start:end] = b"\1" * (end - start)
    lexical = (
        ()
        if only_names
        else (each for each in _lexed(document) if 1 not in named[each[0] : each[1]])
    )
    return types.SemanticTokens(list(_encoded(document, sorted([*names, *lexical]))))


def _names(document: Document) -> list[_Token]:
    found: dict[int, _Token] = {}
    for each in document.service.mentions(document.source):
        whole, is_built_in = each.whole, each.reach == "built in"
        if not (is_built_in and _is_notation(document.language.name, whole.text)):
            modifiers = _DECLARATION * each.defines + _LIBRARY * is_built_in
            found[whole.start] = whole.start, whole.end, each.role, modifiers
    return list(found.values())


@lru_cache(4096)
def _is_notation(language: str, name: str) -> bool:
    """A builtin such as `while` or `+` keeps the colour of a keyword or an operator."""
    _, kind, _ = next(LEXERS[language]().get_tokens_unprocessed(name))
    return _type_of(kind) in ("keyword", "operator")


def _lexed(document: Document) -> Iterator[_Token]:
    lexer = LEXERS[document.language.name]()
    for start, kind, text in lexer.get_tokens_unprocessed(document.source.text):
        if name := _type_of(kind):
            yield start, start + len(text), name, _LIBRARY * (kind is token.Name.Builtin)


@cache
def _type_of(kind: TokenType) -> str:
    return next((_TYPES[each] for each in reversed(kind.split()) if each in _TYPES), "")


def _encoded(document: Document, tokens: list[_Token]) -> Iterator[int]:
    """Five numbers for each line of each token, which place it from the one before."""
    text = document.source.text
    last, lead = 0, document.hidden_units(0)  # where the token before starts
    for start, end, name, modifiers in tokens:
        for line in text[start:end].split("\n"):
            if line:
                lines = text.count("\n", last, start)
                gap = text[max(text.rfind("\n", last, start) + 1, last) : start]
                yield from (lines, document.units(gap) + lead * (not lines), document.units(line))
                yield from (TOKEN_TYPES.index(name), modifiers)
                last, lead = start, 0
            start += len(line) + 1
