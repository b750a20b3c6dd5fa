"""Paramath for the checker, editors, REPL and playground."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn
from pentaglot.core.extras import install_hint
from pentaglot.core.service import (
    Completion,
    Example,
    Hover,
    LanguageService,
    Session,
    Symbol,
    View,
)
from pentaglot.core.source import Source, Span
from pentaglot.paramath import editor
from pentaglot.paramath.analysis import Analysis
from pentaglot.paramath.formatter import format_source
from pentaglot.paramath.inputs import parse_values, shown_results
from pentaglot.paramath.program import Program, compile
from pentaglot.paramath.session import ParamathSession

_EXAMPLES = (
    Example(
        "Rounding without a rounding key",
        "# Each of these becomes arithmetic and trigonometry.\n"
        "return floor(x)\nreturn mod(x, 3)\nreturn max(x, 2) * sign(x)\n",
        "x=7.5",
    ),
    Example(
        "Square root by Newton's method",
        "# Each step is computed once, and waits in ans for the next.\n"
        "guess = 1\nrepeat 6\n    guess = (guess + abs(x) / guess) / 2\nreturn guess\n",
        "x=2",
    ),
    Example(
        "A square wave from sines",
        "terms = 6\nwave = 0\nrepeat terms i\n    k = 2 * i + 1\n"
        "    wave = wave + sin(k * x) / k\nreturn 4 / pi * wave\nreturn sign(sin(x))\n",
        "x=1",
    ),
    Example(
        "A soft comparison",
        "# A large epsilon turns a step into a slope that has a gradient.\n"
        "return x > a\n//epsilon 2\nreturn x > a\n",
        "x=3 a=1",
    ),
)


class Service(LanguageService):
    input_label = "Values, such as x=3 y=pi/2"

    def __init__(self) -> None:
        self._latest: Analysis | None = None

    def check(self, source: Source) -> Sequence[Diagnostic]:
        return self._analysis(source).diagnostics

    def format(self, source: Source) -> str:
        return format_source(source)

    def session(self) -> Session:
        return ParamathSession()

    def examples(self) -> Sequence[Example]:
        return _EXAMPLES

    def views(self, source: Source, input: Source, warn: Warn) -> Iterator[View]:
        program = compile(source, warn=warn)
        listing = program.listing()
        borrowed = f" (borrowing {' '.join(listing.borrowed)})" if listing.borrowed else ""
        yield View(f"Lines{borrowed}", str(listing))
        values = {program.variable(k): v for k, v in parse_values([input.text]).items()}
        unset = [name for name in program.inputs if name not in values]
        if program.inputs and len(unset) <= 1:
            yield _plot_view(program, values, warn)
        if unset:
            yield View("Values", f"Give a value for {', '.join(unset)}, such as {unset[0]}=1.")
        else:
            targets = [result.target for result in program.results]
            yield View("Values", "\n".join(shown_results(targets, program(**values))))

    def hover(self, source: Source, offset: int) -> Hover | None:
        return editor.hover(self._analysis(source), offset)

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        return editor.completions(self._analysis(source), offset)

    def definition(self, source: Source, offset: int) -> Span | None:
        return editor.definition(self._analysis(source), offset)

    def symbols(self, source: Source) -> Sequence[Symbol]:
        return editor.symbols(self._analysis(source))

    def _analysis(self, source: Source) -> Analysis:
        """An editor asks many questions of one text."""
        latest = self._latest
        if latest is None or latest.module.source is not source:
            latest = self._latest = Analysis(source)
        return latest


def _plot_view(program: Program, values: dict[str, float], warn: Warn) -> View:
    if find_spec("matplotlib") is None:
        return View("Plot", f"Plots need Matplotlib: {install_hint('plot')}")
    from pentaglot.paramath.plot import Axis, plot

    try:
        return View("Plot", plot(program, values, Axis(), "svg", warn).decode(), "svg")
    except PentaglotError as fault:
        return View("Plot", fault.diagnostics[0].message)
