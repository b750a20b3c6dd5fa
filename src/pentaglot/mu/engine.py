"""The fast engine: rules compiled once, then run on any number of values."""

import gc
import os
from collections import Counter
from typing import NamedTuple

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import Diagnostic
from pentaglot.mu.deep import rewrite_deep
from pentaglot.mu.eval_seed import apply_projection, is_var
from pentaglot.mu.identity import Comparer
from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS, MAX_RESULT_CHARACTERS
from pentaglot.mu.mu_type import assert_mu
from pentaglot.mu.rules import Rule, RuleSet
from pentaglot.mu.run import GrowthError, Machine, Run, Tracer, firing
from pentaglot.mu.tree import DecisionTree
from pentaglot.mu.values import Mu
from pentaglot.mu.writing import dumps, least_length

_ALL_TYPES: frozenset[type] = frozenset({dict, list, str, int, float, bool, type(None)})
_HARMLESS_COPIES = 256
_HARMLESS_NODES = 1 << 25


class Outcome(NamedTuple):
    value: Mu
    steps: int  # the rewrites that changed something


class Engine:
    """Runs a list of projections, or a seed. Raises PentaglotError if they are malformed.

    A result shares parts with the input and with the rules: copy it before changing it in place.
    """

    def __init__(self, rules: Mu | RuleSet) -> None:
        if not isinstance(rules, RuleSet):
            assert_mu(rules, "a list of rules")
            rules = RuleSet(rules)
        self._rules = rules.rules
        self._machine = self._assemble(rules)
        patterns = [rule.pattern.value for rule in self._rules]
        self._matchable = _ALL_TYPES if any(map(is_var, patterns)) else set(map(type, patterns))
        self._copies = max(map(_most_copies, self._rules), default=1)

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
        if steps < 0:
            raise ValueError("steps cannot be negative")
        run = Run(self._machine, steps, memory_mib, trace)
        # Values have no cycles to collect, and looking for them would triple the time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            value = rewrite_deep(value, run, self._matchable) if deep else run.settle(value)
        finally:
            self._machine.comparer.forget()
            if collecting:
                gc.enable()
        return Outcome(value, run.steps)

    def dumps(self, outcome: Outcome) -> str:
        """The outcome's value as JSON. Raises GrowthError if its shared parts make that vast."""
        value, steps = outcome
        multiplied = self._copies > 1 and self._copies ** min(steps, 64) > _HARMLESS_COPIES
        suspect = multiplied or steps * self._machine.largest_body > _HARMLESS_NODES
        if suspect and least_length(value) > MAX_RESULT_CHARACTERS:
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
        return f"stall after {outcome.steps} step{'s' * (outcome.steps != 1)}: {reason}"


def load(path: str | os.PathLike[str]) -> Engine:
    """An engine for a rule file. Faults are reported with their line and column."""
    return Engine(RuleSet.read(read_source(path)))


def largest_body(rules: RuleSet) -> int:
    return max((rule.body.size for rule in rules.rules), default=1)


def _most_copies(rule: Rule) -> int:
    names = rule.body.variables
    return max(Counter(names).values()) if len(names) > 1 else 1
