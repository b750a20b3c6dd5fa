"""One run: it counts the steps, and stops a value that will never stall."""

from collections.abc import Callable, Iterable
from itertools import islice, repeat
from operator import length_hint
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.core.platform.processes import resident_bytes
from pentaglot.mu.engine import reports
from pentaglot.mu.engine.codegen import Function
from pentaglot.mu.engine.options import Firing, Options, Watchers
from pentaglot.mu.errors import CycleError, FunctionError
from pentaglot.mu.rules.applying import bindings_for
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.equality import Comparer, OutOfFuelError
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import preview

# Looking for a cycle at every step would cost more than the steps. Instead, each time their count
# doubles, the run looks ahead for the current value with a small share of the work done so far.
_FIRST_LOOK = 4096
_STEPS_PER_FUEL = 64
_LAST_LOOK_FUEL = 500_000  # at the step limit, to tell a cycle from a long run
_TRACED_FUEL_PER_STEP = 64  # a trace should end soon after it starts to repeat itself

_NODES_BETWEEN_AUDITS = 1 << 18
_FIRST_NOTICE = 64
_SHOWN_RULES = 6


class Machine(NamedTuple):
    """Rules, ready to run."""

    rule_set: RuleSet
    rewrite: Function  # returns its very argument at a stall
    select: Callable[[Mu], Rule | None]
    comparer: Comparer
    largest_body: int


def firing(step: int, rule: Rule, value: Mu, result: Mu, place: str = "") -> Firing:
    bindings = bindings_for(rule, value)
    assert bindings is not None
    return Firing(step, rule, bindings, place, result)


def _at_root() -> str:
    return ""


class Run:
    def __init__(self, machine: Machine, options: Options, watchers: Watchers) -> None:
        self.machine = machine
        self.steps = 0
        self.place: Callable[[], str] = _at_root
        self.trace = watchers.trace
        # What `settle` and `advance` call. A strategy may wrap it.
        self.rewrite = self._watched if watchers.trace or watchers.firings else machine.rewrite
        self._options = options
        self._watchers = watchers
        self._audit_every = _NODES_BETWEEN_AUDITS // machine.largest_body + 1
        self._next_notice = _FIRST_NOTICE if watchers.notice else options.steps
        self._next_audit = min(options.steps, self._audit_every, self._next_notice)
        self._first_resident: int | None = None

    def settle(self, value: Mu) -> Mu:
        """Rewrites `value` at its root until it stalls."""
        rewrite = self.rewrite
        start = self.steps
        next_look = _FIRST_LOOK if self.trace is None else 2
        while True:
            end = min(start + next_look, self._next_audit)
            ticks = repeat(None, end - self.steps)
            for _ in ticks:
                result = rewrite(value, ticks)
                if result is value:
                    self.steps = end - length_hint(ticks) - 1
                    return value
                value = result
            self.steps = end
            if end == self._next_audit:
                if self.machine.rewrite(value, ()) is value:
                    return value
                if end == self._options.steps:
                    self._look_for_cycle(value, end - start, _LAST_LOOK_FUEL)
                self._audit(value)
            if end == start + next_look:
                self._look_for_cycle(value, next_look, self._fuel(next_look))
                next_look *= 2

    def advance(self, value: Mu, result: Mu) -> None:
        """Counts one step that a strategy is about to take by itself."""
        if self.steps == self._next_audit:
            self._audit(value)
        taken = self.steps + 1
        if self.trace or self._watchers.firings:
            self._tell(value, result)
        self.steps = taken

    def cycle(self, value: Mu, length: int, rules: Iterable[Rule]) -> CycleError:
        distinct = list({rule.number: rule for rule in rules}.values())
        names = ", ".join(map(str, distinct[:_SHOWN_RULES]))
        more = ", ..." if len(distinct) > _SHOWN_RULES else ""
        return CycleError(
            Diagnostic(
                f"the rules go round in a cycle: the value comes back every {length} steps",
                self.machine.rule_set.span(distinct[0].number, "pattern"),
                "part of the cycle",
                "a run ends only when no rule matches, or the first that does changes nothing",
                (self._state(value), f"the cycle goes through {names}{more}"),
            )
        )

    def _fuel(self, taken: int) -> int:
        return taken // _STEPS_PER_FUEL if self.trace is None else taken * _TRACED_FUEL_PER_STEP

    def _watched(self, value: Mu, ticks: Iterable[None]) -> Mu:
        result = self.machine.rewrite(value, ())
        if result is not value:
            self._tell(value, result)
            self.steps += 1
        return result

    def _tell(self, value: Mu, result: Mu) -> None:
        rule = self._next_rule(value)
        if self._watchers.firings:
            self._watchers.firings[rule.number - 1] += 1
        if self.trace:
            self.trace(firing(self.steps + 1, rule, value, result, self.place()))

    def _audit(self, value: Mu) -> None:
        """Raises if a value that has not stalled may not go on."""
        rules, options = self.machine.rule_set, self._options
        if self.steps == options.steps:
            raise reports.out_of_steps(rules, self._next_rule(value), options, self._state(value))
        resident = resident_bytes()
        if self._first_resident is None:
            self._first_resident = resident
        if resident - self._first_resident > options.memory_mib << 20:
            rule, state = self._next_rule(value), self._state(value)
            raise reports.out_of_memory(rules, rule, options, state, self.steps)
        if self._watchers.notice and self.steps == self._next_notice:
            self._watchers.notice()
            self._next_notice += self._next_notice // 2
        self._next_audit = min(options.steps, self.steps + self._audit_every, self._next_notice)

    def _look_for_cycle(self, value: Mu, steps: int, fuel: int) -> None:
        """Raises if `value` comes back within `steps`, as far as `fuel` lets it see."""
        same = self.machine.comparer.with_fuel(fuel).same
        try:
            for length, later in enumerate(islice(self._future(value), min(steps, fuel)), 1):
                if same(value, later):
                    states = [value, *islice(self._future(value), min(length - 1, 100))]
                    raise self.cycle(value, length, filter(None, map(self.machine.select, states)))
        except (OutOfFuelError, FunctionError):
            return

    def _future(self, value: Mu) -> Iterable[Mu]:
        while (result := self.machine.rewrite(value, ())) is not value:
            value = result
            yield value

    def _next_rule(self, value: Mu) -> Rule:
        rule = self.machine.select(value)
        assert rule is not None
        return rule

    def _state(self, value: Mu) -> str:
        return reports.state(self.steps, self.place(), preview(value))
