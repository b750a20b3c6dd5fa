"""The files that an editor works on: those that are open, and the rest of its folders."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from lsprotocol import types

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.programs import programs_in
from pentaglot.core.service import LanguageService
from pentaglot.core.source import Source, Span
from pentaglot.languages import Language, language_of
from pentaglot.tools.lsp.documents import Document, identity, path_of, source_at

_PERL = re.compile(r"^[ \t]*(?:package|use|sub|my|our)[ \t]+[\w$@%(]", re.MULTILINE)


class Project:
    def __init__(self, encoding: str, folders: Iterable[str]) -> None:
        self.folders = set(folders)  # as URIs
        self.documents: dict[str, Document] = {}  # the open ones, by URI
        self.buffers: dict[str, str] = {}  # their text, by `identity`
        self._encoding = encoding
        self._uris: dict[str, str] = {}
        self._services: dict[Language, LanguageService] = {}
        self._dependencies: dict[str, Collection[str]] = {}

    def open(self, uri: str, version: int, language: Language, text: str) -> Document:
        source = source_at(uri, text)
        self.documents[uri] = self._document(uri, language, source, text, version)
        self.buffers[identity(source)], self._uris[identity(source)] = text, uri
        return self.documents[uri]

    def close(self, uri: str) -> Document | None:
        self._dependencies.pop(uri, None)
        document = self.documents.pop(uri, None)
        if document and self._uris.get(file := identity(document.source)) == uri:
            del self.buffers[file], self._uris[file]
        return document

    def renew(self, uri: str) -> None:
        """Gives a document a new source, so that its service forgets what it knew of it."""
        document = self.documents[uri]
        self.documents[uri] = document._replace(source=source_at(uri, document.text))

    def note_dependencies(self, document: Document) -> None:
        self._dependencies[document.uri] = document.service.dependencies(document.source)

    def dependants(self, document: Document) -> list[str]:
        file = identity(document.source)
        return [
            uri for uri, read in self._dependencies.items() if file in read and uri != document.uri
        ]

    def holder(self, source: Source, language: Language) -> Document | None:
        """The document for a source that a service read, unless it is no file at all."""
        if uri := self._uris.get(identity(source)):
            return self.documents[uri]
        if source.path is None:
            return None
        return self._document(
            Path(os.path.abspath(source.path)).as_uri(), language, source, source.text
        )

    def location(self, span: Span, language: Language) -> types.Location | None:
        holder = self.holder(span.source, language)
        return holder and types.Location(holder.uri, holder.range(span))

    def files(self, wanted: Language | None = None) -> Iterator[Document]:
        """Each open document, each program in the folders, and each beside an open document."""
        seen = set(self._uris)
        yield from (each for each in self.documents.values() if wanted in (None, each.language))
        for path in self._paths():
            language, real = language_of(path), os.path.realpath(path)
            if (
                not language
                or wanted not in (None, language)
                or real in seen
                or not os.path.isfile(real)
            ):
                continue
            seen.add(real)
            with suppress(PentaglotError):  # it is no program that could be run
                source = read_source(path, limit=language.max_source_bytes())
                if not (path.endswith(".pm") and _PERL.search(source.text)):
                    yield self._document(Path(path).as_uri(), language, source, source.text)

    def _paths(self) -> Iterator[str]:
        folders = (
            path for path in map(path_of, sorted(self.folders)) if path and os.path.isdir(path)
        )
        yield from programs_in(map(os.fspath, folders), None, lambda _: None)
        for folder in {
            each.source.path.parent for each in self.documents.values() if each.source.path
        }:
            with suppress(OSError):
                yield from sorted(
                    os.fspath(each) for each in folder.iterdir() if each.name[0] != "."
                )

    def _document(
        self, uri: str, language: Language, source: Source, text: str, version: int = 0
    ) -> Document:
        if language not in self._services:
            self._services[language] = language.service().in_editor(self.buffers)
        return Document(
            uri, version, language, self._services[language], source, text, self._encoding
        )
