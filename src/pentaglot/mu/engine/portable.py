"""The engine that is written in Python. It starts at once, and needs no compiler."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property

from pentaglot.core.collector import collector_paused
from pentaglot.core.wording import plural
from pentaglot.mu.engine.decisions import DecisionTree
from pentaglot.mu.engine.fast_path import MAX_QUICK_STEPS, QuickRun, quick_deep, quick_root
from pentaglot.mu.engine.options import Mode, Options, Watchers
from pentaglot.mu.engine.reports import too_long
from pentaglot.mu.engine.run import Machine, Run, firing
from pentaglot.mu.limits import MAX_RESULT_CHARACTERS
from pentaglot.mu.rules.applying import bindings_for, body_for
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.rules.shapes import matchable_types
from pentaglot.mu.rules.sharing import any_copies
from pentaglot.mu.syntax.equality import Comparer
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import dumps, indented, least_length

_HARMLESS_COPIES = 256
_HARMLESS_NODES = 1 << 25
_COMPUTED_NODES = 1 << 13  # what a function or a splice is taken to build, for pacing the audits


class PortableEngine:
    def __init__(self, rules: RuleSet) -> None:
        self._rules = rules
        self._machine = self._assemble(sharing=False)
        self._matchable = matchable_types(rules.rules)
        self._copies = any_copies(rules.rules)
        self._harmless_steps = _harmless_steps(rules)
        self._quick: dict[Mode, QuickRun] = {"root": quick_root(self._machine.rewrite)}
        if not self._copies:
            self._quick["outermost"] = quick_deep(self._machine.rewrite, self._matchable)

    def _assemble(self, sharing: bool) -> Machine:
        comparer = Comparer()
        tree = DecisionTree(self._rules.rules, comparer, sharing)
        size = largest_body(self._rules)
        return Machine(self._rules, tree.rewriter(), tree.select, comparer, size)

    @cached_property
    def _sharing_machine(self) -> Machine:
        return self._assemble(sharing=True)

    def select(self, value: Mu) -> Rule | None:
        try:
            return self._machine.select(value)
        finally:
            self._machine.comparer.forget()

    def runner(self, options: Options) -> Callable[[Mu, Watchers], tuple[Mu, int]]:
        """A function from a value to its result and the steps that were taken."""
        if options.mode == "step":
            return self.step
        quick = self._quick.get(options.mode) if options.steps >= MAX_QUICK_STEPS else None
        forget = self._machine.comparer.forget

        def run(value: Mu, watchers: Watchers) -> tuple[Mu, int]:
            try:
                unwatched = not watchers.trace and not watchers.firings
                ended = quick(value) if quick and unwatched else None
                return ended or self._run(value, options, watchers)
            finally:
                forget()

        return run

    def write(self, value: Mu, steps: int, options: Options) -> str:
        """A result as JSON. Raises GrowthError if shared parts or indents make that vast."""
        suspect = steps > self._harmless_steps or options.indent
        if suspect and least_length(value, options.indent) > MAX_RESULT_CHARACTERS:
            raise too_long(options)
        return indented(value, options.indent) if options.indent else dumps(value)

    def describe_ending(self, value: Mu, steps: int, mode: Mode) -> str:
        """The last line of a trace, if it needs one."""
        if mode == "step":
            return "" if steps else "no rule matches"
        count = f"{steps} {plural(steps, 'step')}"
        if mode == "once":
            return f"the pass ends after {count}"
        if mode != "root":
            return f"stall after {count}: no rule changes any part"
        if rule := self.select(value):
            return f"stall after {count}: {rule} matches and changes nothing"
        return f"stall after {count}: no rule matches"

    def step(self, value: Mu, watchers: Watchers) -> tuple[Mu, int]:
        try:
            rule, result = self._step(value)
        finally:
            self._machine.comparer.forget()
        if rule and watchers.firings:
            watchers.firings[rule.number - 1] += 1
        if rule and watchers.trace:
            watchers.trace(firing(1, rule, value, result))
        return result, int(rule is not None)

    def _step(self, value: Mu) -> tuple[Rule | None, Mu]:
        rule = self._machine.select(value)
        bindings = bindings_for(rule, value) if rule else None
        return rule, value if rule is None or bindings is None else body_for(rule, bindings)

    def _run(self, value: Mu, options: Options, watchers: Watchers) -> tuple[Mu, int]:
        mode = options.mode
        # A trace shows what happens to each copy of a part.
        sharing = self._copies and mode in ("outermost", "innermost") and not watchers.trace
        run = Run(self._sharing_machine if sharing else self._machine, options, watchers)
        try:
            with collector_paused():
                if mode == "root":
                    value = run.settle(value)
                elif mode == "once":
                    from pentaglot.mu.engine.once import rewrite_once

                    value = rewrite_once(value, run, self._matchable)
                else:
                    from pentaglot.mu.engine.deep import rewrite_deep

                    value = rewrite_deep(value, run, self._matchable, sharing, mode == "innermost")
        finally:
            run.machine.comparer.forget()
            # These refer back to the run, and the cycle collector may be off.
            del run.place, run.rewrite
        return value, run.steps


def largest_body(rules: RuleSet) -> int:
    sizes = (rule.body.size + _COMPUTED_NODES * bool(rule.extension) for rule in rules.rules)
    return max(sizes, default=1)


def _harmless_steps(rules: RuleSet) -> float:
    """How many steps are sure to leave a value's text in proportion to its input's."""
    copies = max(map(_most_copies, rules.rules), default=1)
    doubling = math.log(_HARMLESS_COPIES, copies) if copies > 1 else math.inf
    return min(doubling, _HARMLESS_NODES / largest_body(rules))


def _most_copies(rule: Rule) -> int:
    names = rule.body.variables
    return max(Counter(names).values()) if len(names) > 1 else 1
