"""Open documents, and positions as the editor counts them."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types
from pygls.uris import to_fs_path

from pentaglot.core.decoding import system_path
from pentaglot.core.service import LanguageService
from pentaglot.core.source import Source, Span
from pentaglot.languages import LANGUAGES, Language

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@cache
def _service(language: str) -> LanguageService:
    return LANGUAGES[language].service()


class Document(NamedTuple):
    """One version of an open file. A service may cache its work by `source`."""

    uri: str
    version: int
    language: Language
    source: Source
    text: str  # as the editor has it: `source` has no carriage returns or byte-order mark
    encoding: str  # the unit in which the editor counts columns

    @property
    def service(self) -> LanguageService:
        return _service(self.language.name)

    def offset(self, position: types.Position) -> int:
        line_start = self.source.offset(position.line + 1, 1)
        line = self.source.text[line_start : self.source.offset(position.line + 1, 1 << 62)]
        codec, width = _CODECS[self.encoding]
        units = max(position.character - self._hidden_units(self.source, position.line), 0)
        before = line.encode(codec, "replace")[: units * width].decode(codec, "ignore")
        return line_start + len(before)

    def position(self, offset: int, source: Source | None = None) -> types.Position:
        source = source or self.source
        offset = min(offset, len(source.text))
        line, column = source.position(offset)
        units = column - 1
        if not source.text.isascii():
            units = self._units(source.text[offset - units : offset])
        return types.Position(line - 1, units + self._hidden_units(source, line - 1))

    def range(self, span: Span) -> types.Range:
        start, end = (self.position(offset, span.source) for offset in (span.start, span.end))
        return types.Range(start, end)

    def holds(self, span: Span) -> bool:
        ours, theirs = self.source.path, span.source.path
        if ours is None or theirs is None:
            return span.source.name == self.source.name
        return ours == theirs or os.path.realpath(ours) == os.path.realpath(theirs)

    def location(self, span: Span) -> types.Location | None:
        """Where an editor can open a span, which may be in an included file."""
        if self.holds(span):
            return types.Location(self.uri, self.range(span))
        if span.source.path is None:
            return None
        return types.Location(Path(os.path.abspath(span.source.path)).as_uri(), self.range(span))

    def _units(self, text: str) -> int:
        codec, width = _CODECS[self.encoding]
        return len(text.encode(codec, "replace")) // width

    def _hidden_units(self, source: Source, line: int) -> int:
        marked = line == 0 and source is self.source and self.text.startswith("\ufeff")
        return self._units("\ufeff") if marked else 0


def source_at(uri: str, text: str) -> Source:
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return Source(text, path or uri, Path(system_path(path)) if path else None)
