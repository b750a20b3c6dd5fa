"""Paramath for the checker, editors, REPL and playground."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn
from pentaglot.core.editing import Mention, Signature
from pentaglot.core.extras import install_hint
from pentaglot.core.service import (
    Choice,
    Completion,
    Example,
    Hover,
    LanguageService,
    Session,
    Symbol,
    View,
)
from pentaglot.core.source import Source, Span
from pentaglot.paramath.api import Program, compile
from pentaglot.paramath.models.choice import BUILT_IN
from pentaglot.paramath.syntax.parser import parse
from pentaglot.paramath.tooling import advice, editor, mentions
from pentaglot.paramath.tooling.analysis import Analysis
from pentaglot.paramath.tooling.formatter import format_source
from pentaglot.paramath.tooling.inputs import parse_values, shown_results
from pentaglot.paramath.tooling.session import ParamathSession


class Service(LanguageService):
    input_label = "Values, such as x=3 y=pi/2"

    def __init__(self, model: str | None = None) -> None:
        self._model = model
        self._latest: Analysis | None = None

    def check(self, source: Source) -> Sequence[Diagnostic]:
        return self._analysis(source).diagnostics

    def format(self, source: Source) -> str:
        return format_source(source)

    def session(self) -> Session:
        return ParamathSession()

    def examples(self) -> Sequence[Example]:
        from pentaglot.core.samples import read_samples

        return read_samples("paramath")

    def choice(self) -> Choice:
        from pentaglot.paramath.models.reading import built_in

        titles = {name: built_in(name).title for name in BUILT_IN}
        return Choice("Calculator", {"": "Any calculator", **titles})

    def having_chosen(self, value: str) -> LanguageService:
        return Service(value or None)

    def views(self, source: Source, input: Source, warn: Warn) -> Iterator[View]:
        program = compile(source, warn=warn, model=self._model)
        listing = program.listing()
        borrowed = f" (borrowing {' '.join(listing.borrowed)})" if listing.borrowed else ""
        yield View(f"Lines{borrowed}", str(listing))
        if program.model:
            for diagnostic in advice.warnings_about(program, listing, None):
                warn(diagnostic)
            yield View("Display", str(program.listing(math_output=True)))
            keys = program.listing(keys=True)
            yield View("Keys", str(keys), wraps=True)
            notes = [
                *advice.notes_about(program, listing, as_keys=False),
                *advice.notes_about(program, keys, as_keys=True),
            ]
            yield View("Notes", "\n".join(dict.fromkeys(notes)))
        values = {program.variable(k): v for k, v in parse_values([input.text]).items()}
        unset = [name for name in program.inputs if name not in values]
        if program.inputs and len(unset) <= 1:
            yield _plot_view(program, values, warn)
        if unset:
            yield View("Values", f"Give a value for {', '.join(unset)}, such as {unset[0]}=1.")
        else:
            targets = [result.target for result in program.results]
            yield View("Values", "\n".join(shown_results(targets, program.simulate(**values))))

    def hover(self, source: Source, offset: int) -> Hover | None:
        return editor.hover(self._analysis(source), offset)

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        return editor.completions(self._analysis(source), offset)

    def definition(self, source: Source, offset: int) -> Span | None:
        return editor.definition(self._analysis(source), offset)

    def symbols(self, source: Source) -> Sequence[Symbol]:
        return editor.symbols(self._analysis(source))

    def mentions(self, source: Source, included: bool = False) -> Sequence[Mention]:
        return mentions.mentions(parse(source).body)

    def signature(self, source: Source, offset: int) -> Signature | None:
        return editor.signature(self._analysis(source), offset)

    def _analysis(self, source: Source) -> Analysis:
        """An editor asks many questions of one text."""
        latest = self._latest
        if latest is None or latest.module.source is not source:
            latest = self._latest = Analysis(source, model=self._model)
        return latest


def _plot_view(program: Program, values: dict[str, float], warn: Warn) -> View:
    if find_spec("matplotlib") is None:
        return View("Plot", f"Plots need Matplotlib: {install_hint('plot')}")
    from pentaglot.paramath.tooling.plot import Axis, plot

    try:
        return View("Plot", plot(program, values, Axis(), "svg", warn).decode(), "svg")
    except PentaglotError as fault:
        return View("Plot", fault.diagnostics[0].message)
