"""Seq for the shared tools."""

from collections.abc import Iterable, Sequence

from pentaglot.core.diagnostics import Diagnostic, Warn
from pentaglot.core.service import (
    Completion,
    Example,
    Hover,
    InlayHint,
    LanguageService,
    Session,
    Symbol,
    View,
)
from pentaglot.core.source import Source, Span
from pentaglot.seq.tooling.editor import completion, formatter, navigation, playground, stacks
from pentaglot.seq.tooling.editor.document import Document


class Service(LanguageService):
    input_label = "Standard input"

    def __init__(self) -> None:
        self._latest: Document | None = None

    def _document(self, source: Source) -> Document:
        if self._latest is None or self._latest.source is not source:
            self._latest = Document(source)
        return self._latest

    def check(self, source: Source) -> Sequence[Diagnostic]:
        self._latest = None  # a file that it includes may have changed
        return self._document(source).diagnostics()

    def format(self, source: Source) -> str:
        return formatter.format_source(source)

    def session(self) -> Session:
        from pentaglot.seq.tooling.repl.session import SeqSession

        return SeqSession()

    def examples(self) -> Sequence[Example]:
        from pentaglot.core.samples import read_samples

        return read_samples("seq")

    def views(self, source: Source, input: Source, warn: Warn) -> Iterable[View]:
        return playground.views(source, input, warn)

    def hover(self, source: Source, offset: int) -> Hover | None:
        return navigation.hover(self._document(source), offset)

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        return completion.completions(self._document(source), offset)

    def definition(self, source: Source, offset: int) -> Span | None:
        return navigation.definition(self._document(source), offset)

    def symbols(self, source: Source) -> Sequence[Symbol]:
        return navigation.symbols(self._document(source))

    def inlay_hints(self, source: Source) -> Sequence[InlayHint]:
        return stacks.inlay_hints(self._document(source))
