"""Mu's REPL: an entry is a rule to add, or a value to run through the rules so far."""

import os
from collections.abc import Iterable

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.service import Session, repl_command
from pentaglot.core.source import Source
from pentaglot.mu.api import Engine, Outcome, runner_of
from pentaglot.mu.engine.options import Firing, Mode, Options
from pentaglot.mu.limits import MAX_INTERACTIVE_STEPS, MAX_SHOWN_STEPS
from pentaglot.mu.rules.functions import FUNCTIONS
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.rules.text import read_rules, rule_of
from pentaglot.mu.syntax.dialects import is_rule_text
from pentaglot.mu.syntax.outline import outline
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.tokens import CLOSERS, OPENERS, tokens
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import dumps, preview
from pentaglot.mu.tooling.lint import hidden_rules, slips
from pentaglot.mu.tooling.mismatch import match_or_explain, read_pattern, why_not

_MODES: dict[Mode, str] = {
    "root": "rules apply at the root only",
    "outermost": "rules apply inside values too",
    "innermost": "rules apply inside values too, innermost first",
    "once": "rules apply in one pass, at most once to each node",
}


class _EnoughError(Exception):
    """Ends a traced run once it has more steps than are shown."""


def first_steps(engine: Engine, value: Mu, mode: Mode) -> str:
    """The start of a run, step by step. A run that fails shows the steps that led there."""
    lines = [f"start: {preview(value)}"]

    def show(firing: Firing) -> None:
        if firing.step > MAX_SHOWN_STEPS:
            raise _EnoughError
        lines.extend((str(firing), f"  → {preview(firing.result)}"))

    try:
        runner = runner_of(engine, Options(mode))
        lines.append(runner.portable().describe_ending(*runner.to_value(value, show), mode))
    except _EnoughError:
        lines.append(f"... only the first {MAX_SHOWN_STEPS} steps are shown")
    except PentaglotError as fault:
        lines.append(fault.diagnostics[0].message)
    return "\n".join(lines)


def result_text(engine: Engine, value: Mu, mode: Mode) -> str:
    return runner_of(engine, Options(mode, MAX_INTERACTIVE_STEPS)).to_text(value)[0]


class MuSession(Session):
    def __init__(self) -> None:
        self._rules: list[Rule] = []
        self._engine = Engine([])
        self._mode: Mode = "root"

    def evaluate(self, entry: Source, warn: Warn) -> str:
        if not entry.text.strip():
            return ""
        if is_rule_text(entry):
            added = read_rules(entry)
            return self._add(RuleSet.of(added), warn) if added else ""
        value = parse(entry)
        if _is_rule(value):
            return self._add(RuleSet([value], entry, lone=True), warn)
        is_list = type(value) is list and value and all(map(_is_rule, value))
        if is_list or (type(value) is dict and "projections" in value):
            return self._add(RuleSet(value, entry), warn)
        return result_text(self._engine, value, self._mode)

    def is_complete(self, text: str) -> bool:
        return sum((each.kind in OPENERS) - (each.kind in CLOSERS) for each in tokens(text)) <= 0

    def names(self) -> Iterable[str]:
        variables = {name for rule in self._rules for name in rule.pattern.variables}
        words = {"when", *FUNCTIONS, *variables}
        return sorted({"pattern", "body", "id", "var", "true", "false", "null", *words})

    def _use(self, rules: list[Rule]) -> RuleSet:
        numbered = RuleSet.of([_renumbered(rule, at) for at, rule in enumerate(rules, 1)])
        self._engine, self._rules = Engine(numbered), numbered.rules
        return numbered

    def _add(self, added: RuleSet, warn: Warn) -> str:
        before = len(self._rules)
        for rule, earlier in hidden_rules(self._use(self._rules + added.rules)):
            if rule.number > before:
                message = f"{rule} can never fire: it is hidden by {earlier}"
                warn(warning(message, help=f":drop {earlier.number} removes the earlier rule"))
        for slip in slips(added):
            warn(slip)
        count = len(added.rules)
        return f"added {self._rules[-1] if count == 1 else f'{count} rules'}"

    @repl_command("rules", "List the rules.")
    def _list(self, argument: str, warn: Warn) -> str:
        lines = [f"{rule}: {_sketch(rule)}" for rule in self._rules]
        return "\n".join(lines) or "no rules yet; enter one as PATTERN => BODY"

    @repl_command("load FILE", "Add the rules of a file.")
    def _load(self, argument: str, warn: Warn) -> str:
        path = os.path.expanduser(argument.strip("\"'"))
        return self._add(RuleSet.load(path, warn), warn)

    @repl_command("drop N", "Remove rule N.")
    def _drop(self, argument: str, warn: Warn) -> str:
        dropped = next((rule for rule in self._rules if str(rule.number) == argument), None)
        if dropped is None:
            raise error(f"there is no rule {argument}", help=":rules lists them by number")
        self._use([rule for rule in self._rules if rule is not dropped])
        return f"dropped {dropped}"

    @repl_command("clear", "Remove every rule.")
    def _clear(self, argument: str, warn: Warn) -> str:
        self._use([])
        return "no rules"

    @repl_command("run VALUE", "Run a value, even one that looks like a rule.")
    def _run(self, argument: str, warn: Warn) -> str:
        return result_text(self._engine, _value(argument, warn), self._mode)

    @repl_command("step VALUE", "Take one step.")
    def _step(self, argument: str, warn: Warn) -> str:
        return self._engine.dumps(Outcome(self._engine.step(_value(argument, warn)), 1))

    @repl_command("trace VALUE", "Run a value and show each step.")
    def _trace(self, argument: str, warn: Warn) -> str:
        return first_steps(self._engine, _value(argument, warn), self._mode)

    @repl_command("why VALUE", "Say why each rule does or does not match.")
    def _why(self, argument: str, warn: Warn) -> str:
        value = _value(argument, warn)
        lines = [f"{it}: {why_not(it, value) or 'matches'}" for it in self._rules]
        return "\n".join(lines) or "no rules"

    @repl_command("match PATTERN VALUE", "Show the bindings.")
    def _match(self, argument: str, warn: Warn) -> str:
        end = outline(Source(argument)).end
        pattern = read_pattern(Source(argument[:end], "<pattern>"))
        return dumps(match_or_explain(pattern, _value(argument[end:], warn)))

    @repl_command("deep", "Turn rewriting inside values on or off.")
    def _toggle_deep(self, argument: str, warn: Warn) -> str:
        return self._toggle("outermost")

    @repl_command("innermost", "The same, innermost first.")
    def _toggle_innermost(self, argument: str, warn: Warn) -> str:
        return self._toggle("innermost")

    @repl_command("once", "The same, in a single pass.")
    def _toggle_once(self, argument: str, warn: Warn) -> str:
        return self._toggle("once")

    def _toggle(self, mode: Mode) -> str:
        self._mode = "root" if self._mode == mode else mode
        return _MODES[self._mode]


def _renumbered(rule: Rule, number: int) -> Rule:
    return rule_of(rule.clause, number) if rule.clause else rule._replace(number=number)


def _sketch(rule: Rule) -> str:
    if rule.clause and (whole := rule.clause.span) and (pattern := rule.clause.pattern.span):
        return whole.source.text[pattern.start : whole.end]
    return f"{preview(rule.pattern.value)} → {preview(rule.body.value)}"


def _is_rule(value: Mu) -> bool:
    return type(value) is dict and "pattern" in value and "body" in value


def _value(text: str, warn: Warn) -> Mu:
    return parse(Source(text.strip(), "<value>"), warn)
