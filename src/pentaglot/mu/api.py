"""The fast engine: rules compiled once, then run on any number of values."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from pentaglot.mu.engine.options import Options, Tracer, Watchers, mode_of
from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS
from pentaglot.mu.native.choice import Chooser, Wanted
from pentaglot.mu.native.handover import Runner
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.values import Mu

if TYPE_CHECKING:
    from pentaglot.mu.engine.portable import PortableEngine

Strategy = Literal["outermost", "innermost"]

_KEPT_RUNNERS = 8


class Outcome(NamedTuple):
    value: Mu
    steps: int  # the rewrites that changed something


class Engine:
    """Runs a list of projections, or a seed. Raises PentaglotError if they are malformed.

    Values must be Mu, as `loads` gives them; checking would cost what they weigh, so it is left to
    `mu_type.assert_mu`. A result may share parts with the input and with the rules: copy it before
    changing it in place. A long run is handed to the native engine, unless `engine` is "python".
    """

    def __init__(self, rules: Mu | RuleSet, *, engine: Wanted = "auto") -> None:
        if not isinstance(rules, RuleSet):
            from pentaglot.mu.syntax.validity import assert_mu

            assert_mu(rules, "a list of rules")
            rules = RuleSet(rules)
        self._rules = rules
        self._chooser = self._make_chooser(engine)
        self._runners: dict[Options, Runner] = {}

    def _make_chooser(self, engine: Wanted) -> Chooser:
        return Chooser(self._rules, engine)

    @cached_property
    def _portable(self) -> PortableEngine:
        from pentaglot.mu.engine.portable import PortableEngine

        return PortableEngine(self._rules)

    def _runner(self, options: Options) -> Runner:
        runner = self._runners.get(options)
        if runner is None:
            if options.steps < 0:
                raise ValueError("steps cannot be negative")
            if len(self._runners) >= _KEPT_RUNNERS:
                self._runners.clear()
            runner = self._runners[options] = Runner(lambda: self._portable, self._chooser, options)
        return runner

    def select(self, value: Mu) -> Rule | None:
        """The first rule that matches `value` at its root."""
        return self._portable.select(value)

    def step(self, value: Mu, *, trace: Tracer | None = None) -> Mu:
        """One step at the root, exactly as `eval_seed.step` takes it."""
        if self._chooser.wanted == "native":
            return self._runner(Options("step")).to_value(value, trace)[0]
        return self._portable.step(value, Watchers(trace))[0]

    def run(
        self,
        value: Mu,
        *,
        steps: int = DEFAULT_STEPS,
        deep: bool = False,
        trace: Tracer | None = None,
        memory_mib: int = DEFAULT_MEMORY_MIB,
        strategy: Strategy | None = None,
        once: bool = False,
    ) -> Outcome:
        """Rewrites `value` until it stalls, or raises StepLimitError, CycleError or GrowthError."""
        options = Options(mode_of(deep, strategy, once), steps, memory_mib)
        return Outcome(*self._runner(options).to_value(value, trace))

    def to_json(
        self,
        *,
        steps: int = DEFAULT_STEPS,
        deep: bool = False,
        memory_mib: int = DEFAULT_MEMORY_MIB,
        strategy: Strategy | None = None,
        once: bool = False,
    ) -> Callable[[Mu], str]:
        """A function that is `run` and then `dumps`, with the least overhead for each value."""
        to_text = self._runner(Options(mode_of(deep, strategy, once), steps, memory_mib)).to_text
        return lambda value: to_text(value, parsed=False)[0]

    def dumps(self, outcome: Outcome) -> str:
        """The outcome's value as JSON. Raises GrowthError if its shared parts make that vast."""
        return self._portable.write(*outcome, Options())

    def describe_stall(self, outcome: Outcome, deep: bool = False) -> str:
        """The last line of a trace: whether no rule matched, or one matched and changed nothing."""
        return self._portable.describe_ending(*outcome, "outermost" if deep else "root")


def load(path: str | os.PathLike[str], *, engine: Wanted = "auto") -> Engine:
    """An engine for a rule file of either kind. Faults are reported with their line and column."""
    return Engine(RuleSet.load(path), engine=engine)


def runner_of(engine: Engine, options: Options) -> Runner:
    """For the commands, which work on text."""
    return engine._runner(options)
