"""Mu for the checker, editors, the REPL and the playground."""

from collections.abc import Iterator, Sequence
from importlib.resources import files

from pentaglot.core.diagnostics import Diagnostic, Warn, error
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
from pentaglot.mu import editing, lint
from pentaglot.mu.engine import Engine
from pentaglot.mu.formatter import format_source
from pentaglot.mu.reading import parse
from pentaglot.mu.rules import RuleSet
from pentaglot.mu.run import StepLimitError
from pentaglot.mu.session import MuSession, first_steps, result_text
from pentaglot.mu.values import Mu

# Each example's file in samples/, and its input.
_EXAMPLES = {
    "Addition": ("add", '{"add": [{"succ": {"succ": "zero"}}, {"succ": "zero"}]}'),
    "Reverse a list": ("reverse", '{"reverse": ["a", ["b", ["c", null]]]}'),
    "Look up a key": ("lookup", '{"find": "b", "in": ["a", 1, ["b", 2, ["c", 3, null]]]}'),
    "Tidy a document": (
        "tidy",
        '{"_id": {"$oid": "65f1"}, "stops": [{"lat": 59.91, "lon": 10.75}, {"$oid": "65f2"}]}',
    ),
}


class Service(LanguageService):
    input_label = "Input (JSON)"

    def check(self, source: Source) -> Sequence[Diagnostic]:
        return lint.check(source)

    def format(self, source: Source) -> str:
        return format_source(source)

    def session(self) -> Session:
        return MuSession()

    def examples(self) -> Sequence[Example]:
        samples = files("pentaglot.mu") / "samples"
        return [
            Example(title, (samples / f"{name}.mu.json").read_text(encoding="utf-8"), input)
            for title, (name, input) in _EXAMPLES.items()
        ]

    def views(self, source: Source, input: Source, warn: Warn) -> Iterator[View]:
        engine = Engine(RuleSet.read(source))
        if not input.text.strip():
            raise error("the rules need a value to rewrite", help="put some JSON in the input box")
        value = parse(input, warn)
        # The page has no --deep switch, so it is tried when a plain run would do nothing.
        deep = engine.select(value) is None and _changes_inside(engine, value)
        mode = " with --deep" if deep else ""
        yield View(f"Steps{mode}", first_steps(engine, value, deep))
        yield View(f"Result{mode}", result_text(engine, value, deep))

    def hover(self, source: Source, offset: int) -> Hover | None:
        return editing.hover(source, offset)

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        return editing.completions(source, offset)

    def definition(self, source: Source, offset: int) -> Span | None:
        return editing.definition(source, offset)

    def symbols(self, source: Source) -> Sequence[Symbol]:
        return editing.symbols(source)


def _changes_inside(engine: Engine, value: Mu) -> bool:
    try:
        engine.run(value, deep=True, steps=0)
    except StepLimitError:
        return True
    return False
