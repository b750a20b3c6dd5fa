"""A file as an editor sees it: checked, with its tokens at hand."""

import os
from bisect import bisect_right
from functools import cached_property, lru_cache
from operator import itemgetter
from pathlib import Path

from pentaglot.core.collector import collector_paused
from pentaglot.core.decoding import system_path
from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.editing import Buffers, Edit, edited
from pentaglot.core.source import Source, Span
from pentaglot.seq.loading.program import load
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.lexer import PUNCTUATION, Token, tokenize
from pentaglot.seq.syntax.parser import parse
from pentaglot.seq.tooling.editor.surroundings import Surroundings
from pentaglot.seq.tooling.lint.findings import Finding
from pentaglot.seq.types.checker import CheckedProgram, check

_REMEMBERED_INCLUDES = 256


@lru_cache(_REMEMBERED_INCLUDES)
def parse_included(text: str, name: str, path: Path | None) -> tuple[tree.File, list[Diagnostic]]:
    return parse(Source(text, name, path))


class Document:
    """`buffers` is given in an editor, which also gets lint and the manifests beside the file."""

    def __init__(self, source: Source, buffers: Buffers | None = None) -> None:
        self.source, self.buffers = source, buffers
        with collector_paused():
            self._parsed = parse(source)
            self.program = load(source, (), self._parse, buffers)
            self.surroundings = Surroundings(None if buffers is None else self.program)
            if foreign := self.surroundings.foreign_words:
                self.program = load(source, foreign, self._parse, buffers)
        self.file = self.program.files[0]

    def _parse(self, source: Source) -> tuple[tree.File, list[Diagnostic]]:
        if source is self.source:
            return self._parsed
        return parse_included(source.text, source.name, source.path)

    @cached_property
    def checked(self) -> CheckedProgram:
        with collector_paused():
            return check(self.program)

    @cached_property
    def findings(self) -> list[Finding]:
        if self.buffers is None:
            return []
        from pentaglot.seq.tooling.lint.linter import doubts

        with collector_paused():
            return list(doubts(self.checked, self.surroundings.rules))

    def after(self, *edits: Edit) -> "Document":
        return Document(edited(self.source, edits), self.buffers)

    def count_errors(self) -> int:
        return sum(each.severity == "error" for each in self.checked.diagnostics)

    def dependencies(self) -> set[str]:
        return {os.path.realpath(each) for each in self.program.consulted}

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
        return next(filter(None, (self._files.get(os.path.realpath(each)) for each in paths)), None)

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
        shown += self.surroundings.faults
        for each in self.findings:
            label = f"lint: {each.id}"
            shown.append(
                Diagnostic(each.message, each.span, label, each.suggestion, (), each.severity)
            )
        return shown

    @cached_property
    def _entrances(self) -> dict[Source, tree.Include]:
        entrances: dict[Source, tree.Include] = {}
        for file in self.program.files:  # each comes after the one that first included it
            for include in file.includes:
                if (found := self.included(include, file)) and found is not self.file:
                    entrances.setdefault(found.source, entrances.get(file.source, include))
        return entrances
