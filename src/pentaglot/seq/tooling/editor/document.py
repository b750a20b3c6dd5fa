"""A file as an editor sees it: checked, with its tokens at hand."""

import os
from bisect import bisect_right
from functools import cached_property, lru_cache
from operator import itemgetter
from pathlib import Path

from pentaglot.core.collector import collector_paused
from pentaglot.core.decoding import system_path
from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.source import Source, Span
from pentaglot.seq.loading.program import load
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import PUNCTUATION, Token, tokenize
from pentaglot.seq.syntax.parser import parse
from pentaglot.seq.types.checker import check

_REMEMBERED_INCLUDES = 256


@lru_cache(_REMEMBERED_INCLUDES)
def _parse_included(text: str, name: str, path: Path | None) -> tuple[tree.File, list[Diagnostic]]:
    return parse(Source(text, name, path))


class Document:
    def __init__(self, source: Source) -> None:
        self.source = source
        with collector_paused():
            self.program = load(source, parse=self._parse)
            self.checked = check(self.program)
        self.file = self.program.files[0]

    def _parse(self, source: Source) -> tuple[tree.File, list[Diagnostic]]:
        if source is self.source:
            return parse(source)
        return _parse_included(source.text, source.name, source.path)

    @cached_property
    def tokens(self) -> list[Token]:
        return tokenize(self.source.text, comments=True)

    def token_index(self, offset: int) -> int:
        """Of the last token that starts at or before the offset; -1 if none does."""
        return bisect_right(self.tokens, offset, key=itemgetter(1)) - 1

    def name_at(self, offset: int) -> Span | None:
        """The word or literal under the cursor, or else the one that ends there."""
        index = self.token_index(offset)
        for text, start in reversed(self.tokens[max(index - 1, 0) : index + 1]):
            if offset <= start + len(text) and text not in PUNCTUATION:
                return None if text[0] == "#" else self.source.span(start, start + len(text))
        return None

    def definition_at(self, offset: int) -> tree.Definition | None:
        around = (d for d in self.file.definitions if d.extent.start <= offset < d.extent.end)
        return next(around, None)

    def included(self, include: tree.Include, parent: tree.File) -> tree.File | None:
        if include.scheme:
            name = f"{include.scheme}:{include.name}"
            return next((file for file in self.program.files if file.source.name == name), None)
        folder = parent.source.path.parent if parent.source.path else Path()
        name = system_path(include.name)
        paths = (folder / f"{name}.seq", folder / name)
        found = (self._files.get(os.path.realpath(each)) for each in paths if os.path.isfile(each))
        return next(found, None)

    @cached_property
    def _files(self) -> dict[str, tree.File]:
        files = self.program.files
        return {os.path.realpath(file.source.path): file for file in files if file.source.path}

    def diagnostics(self) -> list[Diagnostic]:
        """A fault in an included file is shown at the `include` that brought it in."""
        shown = []
        for diagnostic in self.checked.diagnostics:
            span = diagnostic.span
            if span is None or span.source is self.source:
                shown.append(diagnostic)
            elif diagnostic.severity == "error":
                include = self._entrances.get(span.source)
                place = include.span if include else self.source.span(0, 0)
                message = f"in {span}: {diagnostic.message}"
                shown.append(diagnostic._replace(message=message, span=place, label=""))
        return shown

    @cached_property
    def _entrances(self) -> dict[Source, tree.Include]:
        entrances: dict[Source, tree.Include] = {}
        for file in self.program.files:  # each comes after the one that first included it
            for include in file.includes:
                if (found := self.included(include, file)) and found is not self.file:
                    entrances.setdefault(found.source, entrances.get(file.source, include))
        return entrances
