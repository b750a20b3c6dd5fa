"""Seq for the shared tools."""

from collections.abc import Collection, Iterable, Sequence

from pentaglot.core.diagnostics import Diagnostic, Warn
from pentaglot.core.editing import Buffers, Fix, Mention, Signature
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
from pentaglot.seq.tooling.editor import (
    completion,
    fixes,
    formatter,
    mentions,
    navigation,
    signatures,
    stacks,
)
from pentaglot.seq.tooling.editor.document import Document


class Service(LanguageService):
    input_label = "Standard input"

    def __init__(self, buffers: Buffers | None = None) -> None:
        self._buffers = buffers
        self._latest: Document | None = None

    def _document(self, source: Source) -> Document:
        if self._latest is None or self._latest.source is not source:
            self._latest = Document(source, self._buffers)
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
        from pentaglot.seq.tooling.editor import playground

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

    def in_editor(self, buffers: Buffers) -> LanguageService:
        return Service(buffers)

    def dependencies(self, source: Source) -> Collection[str]:
        return self._document(source).dependencies()

    def mentions(self, source: Source, included: bool = False) -> Sequence[Mention]:
        program = self._document(source).program
        return mentions.mentions(program, program.files if included else program.files[:1])

    def signature(self, source: Source, offset: int) -> Signature | None:
        return signatures.signature(self._document(source), offset)

    def fixes(self, source: Source, chosen: Span) -> Sequence[Fix]:
        return fixes.fixes(self._document(source), chosen)
