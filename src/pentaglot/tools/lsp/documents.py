"""Documents, and positions as the editor counts them."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types
from pygls.uris import to_fs_path

from pentaglot.core.decoding import system_path
from pentaglot.core.editing import Edit
from pentaglot.core.service import LanguageService
from pentaglot.core.source import Source, Span
from pentaglot.languages import Language
from pentaglot.tools.lsp.capabilities import CODECS


class Document(NamedTuple):
    """One version of a file. A service may cache its work by `source`."""

    uri: str
    version: int
    language: Language
    service: LanguageService
    source: Source
    text: str  # as the editor has it: `source` has no carriage returns or byte-order mark
    encoding: str  # the unit in which the editor counts columns

    def offset(self, position: types.Position) -> int:
        line_start = self.source.offset(position.line + 1, 1)
        line = self.source.text[line_start : self.source.offset(position.line + 1, 1 << 62)]
        codec, width = CODECS[self.encoding]
        units = max(position.character - self.hidden_units(position.line), 0)
        before = line.encode(codec, "replace")[: units * width].decode(codec, "ignore")
        return line_start + len(before)

    def position(self, offset: int) -> types.Position:
        text = self.source.text
        offset = min(offset, len(text))
        line, column = self.source.position(offset)
        units = column - 1
        if not text.isascii():
            units = self.units(text[offset - units : offset])
        return types.Position(line - 1, units + self.hidden_units(line - 1))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.start), self.position(span.end))

    def edit(self, edit: Edit) -> types.TextEdit:
        text = (
            edit.text.replace("\n", "\r\n")
            if "\n" in edit.text and "\r\n" in self.text
            else edit.text
        )
        return types.TextEdit(self.range(edit.span), text)

    def holds(self, span: Span) -> bool:
        return span.source is self.source or identity(span.source) == identity(self.source)

    def units(self, text: str) -> int:
        codec, width = CODECS[self.encoding]
        return len(text) if text.isascii() else len(text.encode(codec, "replace")) // width

    def hidden_units(self, line: int) -> int:
        return self.units("\ufeff") if line == 0 and self.text.startswith("\ufeff") else 0


def identity(source: Source) -> str:
    """The same for every source of one file, however its path was spelt."""
    return os.path.realpath(source.path) if source.path else source.name


def path_of(uri: str) -> Path | None:
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return Path(system_path(path)) if path else None


def source_at(uri: str, text: str) -> Source:
    path = path_of(uri)
    return Source(text, (path and to_fs_path(uri)) or uri, path)
