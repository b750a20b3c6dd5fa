"""Mu's REPL: an entry is a rule to add, or a value to run through the rules so far."""

import os
from collections.abc import Callable, Iterable, Mapping

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.service import Session
from pentaglot.core.source import Source
from pentaglot.mu.engine import Engine, Outcome
from pentaglot.mu.limits import MAX_INTERACTIVE_STEPS, MAX_SHOWN_STEPS
from pentaglot.mu.lint import hidden_rules
from pentaglot.mu.mismatch import match_or_explain, mismatch, read_pattern
from pentaglot.mu.outline import TOKEN, outline
from pentaglot.mu.reading import parse
from pentaglot.mu.rules import Rule, RuleSet
from pentaglot.mu.run import Firing
from pentaglot.mu.values import Mu
from pentaglot.mu.writing import dumps, preview


class _EnoughError(Exception):
    """Ends a traced run once it has more steps than are shown."""


def first_steps(engine: Engine, value: Mu, deep: bool) -> str:
    """The start of a run, step by step. A run that fails shows the steps that led there."""
    lines = [f"start: {preview(value)}"]

    def show(firing: Firing) -> None:
        if firing.step > MAX_SHOWN_STEPS:
            raise _EnoughError
        lines.extend((str(firing), f"  → {preview(firing.result)}"))

    try:
        lines.append(engine.describe_stall(engine.run(value, deep=deep, trace=show), deep))
    except _EnoughError:
        lines.append(f"... only the first {MAX_SHOWN_STEPS} steps are shown")
    except PentaglotError as fault:
        lines.append(fault.diagnostics[0].message)
    return "\n".join(lines)


def result_text(engine: Engine, value: Mu, deep: bool) -> str:
    return engine.dumps(engine.run(value, deep=deep, steps=MAX_INTERACTIVE_STEPS))


class MuSession(Session):
    def __init__(self) -> None:
        self._rules: list[Rule] = []
        self._engine = Engine([])
        self._deep = False
        self._commands: dict[str, tuple[Callable[[str, Warn], str], str]] = {
            "rules": (self._list, "List the rules."),
            "load FILE": (self._load, "Add the rules of a file."),
            "drop N": (self._drop, "Remove rule N."),
            "clear": (self._clear, "Remove every rule."),
            "run VALUE": (self._run, "Run a value, even one that looks like a rule."),
            "step VALUE": (self._step, "Take one step."),
            "trace VALUE": (self._trace, "Run a value and show each step."),
            "why VALUE": (self._why, "Say why each rule does or does not match."),
            "match PATTERN VALUE": (self._match, "Show the bindings."),
            "deep": (self._toggle_deep, "Turn rewriting inside values on or off."),
        }

    def evaluate(self, entry: Source, warn: Warn) -> str:
        if not entry.text.strip():
            return ""
        value = parse(entry)
        if _is_rule(value):
            return self._add(RuleSet([value], entry, lone=True), warn)
        is_list = type(value) is list and value and all(map(_is_rule, value))
        if is_list or (type(value) is dict and "projections" in value):
            return self._add(RuleSet(value, entry), warn)
        return result_text(self._engine, value, self._deep)

    def is_complete(self, text: str) -> bool:
        depth = {"[": 1, "{": 1, "]": -1, "}": -1}
        return sum(depth.get(token, 0) for token in TOKEN.findall(text)) <= 0

    def names(self) -> Iterable[str]:
        variables = {name for rule in self._rules for name in rule.pattern.variables}
        return sorted({"pattern", "body", "id", "var", "true", "false", "null", *variables})

    def commands(self) -> Mapping[str, str]:
        return {usage: about for usage, (_, about) in self._commands.items()}

    def command(self, name: str, argument: str, warn: Warn) -> str:
        for usage, (action, _) in self._commands.items():
            word, _, takes = usage.partition(" ")
            if word == name:
                if bool(takes) != bool(argument.strip()):
                    raise error(f"usage: :{usage}")
                return action(argument.strip(), warn)
        raise KeyError(name)

    def _use(self, rules: list[Rule]) -> RuleSet:
        numbered = RuleSet([{"id": rule.id, **rule.projection} for rule in rules])
        self._engine, self._rules = Engine(numbered), numbered.rules
        return numbered

    def _add(self, added: RuleSet, warn: Warn) -> str:
        before = len(self._rules)
        for rule, earlier in hidden_rules(self._use(self._rules + added.rules)):
            if rule.number > before:
                message = f"{rule} can never fire: it is hidden by {earlier}"
                warn(warning(message, help=f":drop {earlier.number} removes the earlier rule"))
        count = len(added.rules)
        return f"added {self._rules[-1] if count == 1 else f'{count} rules'}"

    def _list(self, argument: str, warn: Warn) -> str:
        lines = [
            f"{rule}: {preview(rule.pattern.value)} → {preview(rule.body.value)}"
            for rule in self._rules
        ]
        return "\n".join(lines) or 'no rules yet; enter one as {"pattern": ..., "body": ...}'

    def _load(self, argument: str, warn: Warn) -> str:
        path = os.path.expanduser(argument.strip("\"'"))
        return self._add(RuleSet.load(path, warn), warn)

    def _drop(self, argument: str, warn: Warn) -> str:
        dropped = next((rule for rule in self._rules if str(rule.number) == argument), None)
        if dropped is None:
            raise error(f"there is no rule {argument}", help=":rules lists them by number")
        self._use([rule for rule in self._rules if rule is not dropped])
        return f"dropped {dropped}"

    def _clear(self, argument: str, warn: Warn) -> str:
        self._use([])
        return "no rules"

    def _run(self, argument: str, warn: Warn) -> str:
        return result_text(self._engine, _value(argument, warn), self._deep)

    def _step(self, argument: str, warn: Warn) -> str:
        return self._engine.dumps(Outcome(self._engine.step(_value(argument, warn)), 1))

    def _trace(self, argument: str, warn: Warn) -> str:
        return first_steps(self._engine, _value(argument, warn), self._deep)

    def _why(self, argument: str, warn: Warn) -> str:
        value = _value(argument, warn)
        lines = [f"{it}: {mismatch(it.pattern.value, value) or 'matches'}" for it in self._rules]
        return "\n".join(lines) or "no rules"

    def _match(self, argument: str, warn: Warn) -> str:
        end = outline(Source(argument)).end
        pattern = read_pattern(Source(argument[:end], "<pattern>"))
        return dumps(match_or_explain(pattern, _value(argument[end:], warn)))

    def _toggle_deep(self, argument: str, warn: Warn) -> str:
        self._deep = not self._deep
        return "rules apply inside values too" if self._deep else "rules apply at the root only"


def _is_rule(value: Mu) -> bool:
    return type(value) is dict and "pattern" in value and "body" in value


def _value(text: str, warn: Warn) -> Mu:
    return parse(Source(text.strip(), "<value>"), warn)
