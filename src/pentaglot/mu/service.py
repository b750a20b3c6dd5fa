"""Mu for the checker, editors, the REPL and the playground."""

from collections.abc import Iterator, Sequence

from pentaglot.core.diagnostics import Diagnostic, Warn, error
from pentaglot.core.editing import Mention, Signature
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
from pentaglot.mu.api import Engine
from pentaglot.mu.engine.options import Mode
from pentaglot.mu.errors import StepLimitError
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.dialects import is_rule_text
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.tooling import editor, lint, mentions, text_editor
from pentaglot.mu.tooling.formatter import format_source
from pentaglot.mu.tooling.session import MuSession, first_steps, result_text


class Service(LanguageService):
    input_label = "Input (JSON)"

    def check(self, source: Source) -> Sequence[Diagnostic]:
        return lint.check(source)

    def format(self, source: Source) -> str:
        return format_source(source)

    def session(self) -> Session:
        return MuSession()

    def examples(self) -> Sequence[Example]:
        from pentaglot.core.samples import read_samples

        return read_samples("mu")

    def views(self, source: Source, input: Source, warn: Warn) -> Iterator[View]:
        engine = Engine(RuleSet.read(source), engine="python")
        if not input.text.strip():
            raise error("the rules need a value to rewrite", help="put some JSON in the input box")
        value = parse(input, warn)
        # The page has no --deep switch, so it is tried when a plain run would do nothing.
        deep = engine.select(value) is None and _changes_inside(engine, value)
        mode: Mode = "outermost" if deep else "root"
        title = " with --deep" if deep else ""
        yield View(f"Steps{title}", first_steps(engine, value, mode))
        yield View(f"Result{title}", result_text(engine, value, mode))

    def hover(self, source: Source, offset: int) -> Hover | None:
        return (text_editor.hover if is_rule_text(source) else editor.hover)(source, offset)

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        answer = text_editor.completions if is_rule_text(source) else editor.completions
        return answer(source, offset)

    def definition(self, source: Source, offset: int) -> Span | None:
        answer = text_editor.definition if is_rule_text(source) else editor.definition
        return answer(source, offset)

    def symbols(self, source: Source) -> Sequence[Symbol]:
        return (text_editor.symbols if is_rule_text(source) else editor.symbols)(source)

    def mentions(self, source: Source, included: bool = False) -> Sequence[Mention]:
        return mentions.mentions(source)

    def signature(self, source: Source, offset: int) -> Signature | None:
        return mentions.call_at(source, offset)


def _changes_inside(engine: Engine, value: Mu) -> bool:
    try:
        engine.run(value, deep=True, steps=0)
    except StepLimitError:
        return True
    return False
