"""The outline of a document, and the search for a name in all files."""

import re

from lsprotocol import types

from pentaglot.core.editing import Mention
from pentaglot.core.service import Symbol
from pentaglot.core.source import Span
from pentaglot.tools.lsp.documents import Document
from pentaglot.tools.lsp.project import Project

_MOST_FOUND = 1000
_KINDS = {
    "function": types.SymbolKind.Function,
    "variable": types.SymbolKind.Variable,
    "constant": types.SymbolKind.Constant,
    "type": types.SymbolKind.Enum,
    "keyword": types.SymbolKind.Key,
    "module": types.SymbolKind.Module,
    "enumMember": types.SymbolKind.EnumMember,
    "property": types.SymbolKind.Field,
}

# By URI: the text that was searched, and what it defines.
_defined: dict[str, tuple[str, list[types.SymbolInformation]]] = {}


def _symbols(document: Document) -> list[tuple[Symbol, Span]]:
    found = document.service.symbols(document.source)
    return [
        (each, each.extent or each.span)
        for each in found
        if each.name.strip() and document.holds(each.span)
    ]


def outline(document: Document) -> list[types.DocumentSymbol]:
    """A symbol is the child of the one whose extent holds it."""
    top: list[types.DocumentSymbol] = []
    around = [(len(document.source.text) + 1, top)]
    for each, extent in sorted(_symbols(document), key=lambda pair: (pair[1].start, -pair[1].end)):
        while len(around) > 1 and extent.end > around[-1][0]:
            around.pop()
        children: list[types.DocumentSymbol] = []
        whole, name = document.range(extent), document.range(each.span)
        around[-1][1].append(
            types.DocumentSymbol(
                each.name, _KINDS[each.kind], whole, name, each.detail or None, children=children
            )
        )
        around.append((extent.end, children))
    return top


def listing(document: Document) -> list[types.SymbolInformation]:
    """For an editor that cannot show an outline."""
    return [
        _information(document, each.name, each.kind, extent) for each, extent in _symbols(document)
    ]


def _information(document: Document, name: str, kind: str, span: Span) -> types.SymbolInformation:
    return types.SymbolInformation(
        types.Location(document.uri, document.range(span)), name, _KINDS[kind]
    )


def search(project: Project, query: str) -> list[types.SymbolInformation]:
    """The names that have the query's letters in order; first those that have them together."""
    query = "".join(query.lower().split())
    letters = re.compile("".join(f"[^{each}]*+{each}" for each in map(re.escape, query)))
    found = [
        each
        for file in project.files()
        for each in _definitions(file)
        if letters.match(each.name.lower())
    ]
    found.sort(key=lambda each: (query not in each.name.lower(), len(each.name)))
    return found[:_MOST_FOUND]


def _definitions(document: Document) -> list[types.SymbolInformation]:
    text, found = _defined.get(document.uri, (None, []))
    if text != document.text:
        first: dict[object, Mention] = {}
        for each in document.service.mentions(document.source):
            if each.defines and each.reach in ("file", "program"):
                first.setdefault(each.referent, each)
        found = [
            _information(document, each.span.text, each.role, each.span) for each in first.values()
        ]
        _defined[document.uri] = document.text, found
    return found
