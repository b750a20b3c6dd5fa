"""The fast engine: rules compiled once, then run on any number of values."""

import math
import os
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.wording import plural
from pentaglot.mu.engine.decisions import DecisionTree
from pentaglot.mu.engine.deep import rewrite_deep
from pentaglot.mu.engine.fast_path import MAX_QUICK_STEPS, quick_deep, quick_root
from pentaglot.mu.engine.run import GrowthError, Machine, Run, Tracer, firing
from pentaglot.mu.eval_seed import apply_projection, is_var
from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS, MAX_RESULT_CHARACTERS
from pentaglot.mu.rules.ruleset import Rule, RuleSet
from pentaglot.mu.syntax.equality import Comparer
from pentaglot.mu.syntax.validity import assert_mu
from pentaglot.mu.syntax.values import ALL_TYPES, Mu
from pentaglot.mu.syntax.writing import dumps, least_length

_HARMLESS_COPIES = 256
_HARMLESS_NODES = 1 << 25


class Outcome(NamedTuple):
    value: Mu
    steps: int  # the rewrites that changed something


class Engine:
    """Runs a list of projections, or a seed. Raises PentaglotError if they are malformed.

    Values must be Mu, as `loads` gives them; checking would cost what they weigh, so it is left to
    `mu_type.assert_mu`. A result shares parts with the input and with the rules: copy it before
    changing it in place.
    """

    def __init__(self, rules: Mu | RuleSet) -> None:
        if not isinstance(rules, RuleSet):
            assert_mu(rules, "a list of rules")
            rules = RuleSet(rules)
        self._rules = rules.rules
        self._machine = self._assemble(rules)
        patterns = [rule.pattern.value for rule in self._rules]
        self._matchable = ALL_TYPES if any(map(is_var, patterns)) else set(map(type, patterns))
        self._harmless_steps = _harmless_steps(rules)
        rewrite = self._machine.rewrite
        self._quick = {False: quick_root(rewrite), True: quick_deep(rewrite, self._matchable)}

    def _assemble(self, rules: RuleSet) -> Machine:
        comparer = Comparer()
        tree = DecisionTree(rules.rules, comparer)
        return Machine(rules, tree.rewriter(), tree.select, comparer, largest_body(rules))

    def select(self, value: Mu) -> Rule | None:
        """The first rule that matches `value` at its root."""
        try:
            return self._machine.select(value)
        finally:
            self._machine.comparer.forget()

    def step(self, value: Mu, *, trace: Tracer | None = None) -> Mu:
        """One step at the root, exactly as `eval_seed.step` takes it."""
        try:
            rule, result = self._step(value)
        finally:
            self._machine.comparer.forget()
        if rule and trace:
            trace(firing(1, rule, value, result))
        return result

    def _step(self, value: Mu) -> tuple[Rule | None, Mu]:
        rule = self._machine.select(value)
        return rule, apply_projection(rule.projection, value) if rule else value

    def run(
        self,
        value: Mu,
        *,
        steps: int = DEFAULT_STEPS,
        deep: bool = False,
        trace: Tracer | None = None,
        memory_mib: int = DEFAULT_MEMORY_MIB,
    ) -> Outcome:
        """Rewrites `value` until it stalls, or raises StepLimitError, CycleError or GrowthError."""
        return Outcome(*self._runner(steps, deep, trace, memory_mib)(value))

    def to_json(
        self,
        *,
        steps: int = DEFAULT_STEPS,
        deep: bool = False,
        memory_mib: int = DEFAULT_MEMORY_MIB,
    ) -> Callable[[Mu], str]:
        """A function that is `run` and then `dumps`, with the least overhead for each value."""
        run, harmless = self._runner(steps, deep, None, memory_mib), self._harmless_steps

        def run_to_json(value: Mu) -> str:
            value, taken = run(value)
            return dumps(value) if taken <= harmless else self.dumps(Outcome(value, taken))

        return run_to_json

    def _runner(
        self, steps: int, deep: bool, trace: Tracer | None, memory_mib: int
    ) -> Callable[[Mu], tuple[Mu, int]]:
        if steps < 0:
            raise ValueError("steps cannot be negative")
        machine = self._machine
        forget = machine.comparer.forget
        quick = self._quick[deep] if trace is None and steps >= MAX_QUICK_STEPS else None

        def run(value: Mu) -> tuple[Mu, int]:
            try:
                ended = quick(value) if quick else None
                return ended or self._run(value, Run(machine, steps, memory_mib, trace), deep)
            finally:
                forget()

        return run

    def _run(self, value: Mu, run: Run, deep: bool) -> tuple[Mu, int]:
        with collector_paused():
            value = rewrite_deep(value, run, self._matchable) if deep else run.settle(value)
        return value, run.steps

    def dumps(self, outcome: Outcome) -> str:
        """The outcome's value as JSON. Raises GrowthError if its shared parts make that vast."""
        value, steps = outcome
        if steps > self._harmless_steps and least_length(value) > MAX_RESULT_CHARACTERS:
            raise GrowthError(
                Diagnostic(
                    f"the result is longer than the limit of {MAX_RESULT_CHARACTERS} characters",
                    help="a body that uses a variable twice can double the value at every step",
                )
            )
        return dumps(value)

    def describe_stall(self, outcome: Outcome, deep: bool = False) -> str:
        """The last line of a trace: whether no rule matched, or one matched and changed nothing."""
        if deep:
            reason = "no rule changes any part"
        elif rule := self.select(outcome.value):
            reason = f"{rule} matches and changes nothing"
        else:
            reason = "no rule matches"
        return f"stall after {outcome.steps} {plural(outcome.steps, 'step')}: {reason}"


def load(path: str | os.PathLike[str]) -> Engine:
    """An engine for a rule file. Faults are reported with their line and column."""
    return Engine(RuleSet.load(path))


def largest_body(rules: RuleSet) -> int:
    return max((rule.body.size for rule in rules.rules), default=1)


def _harmless_steps(rules: RuleSet) -> float:
    """How many steps are sure to leave a value's text in proportion to its input's."""
    copies = max(map(_most_copies, rules.rules), default=1)
    doubling = math.log(_HARMLESS_COPIES, copies) if copies > 1 else math.inf
    return min(doubling, _HARMLESS_NODES / largest_body(rules))


def _most_copies(rule: Rule) -> int:
    names = rule.body.variables
    return max(Counter(names).values()) if len(names) > 1 else 1
