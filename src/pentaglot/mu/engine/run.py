"""One run: it counts the steps, and stops a value that will never stall."""

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, repeat
from operator import length_hint
from typing import NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.mu.engine.codegen import Function
from pentaglot.mu.eval_seed import NO_MATCH, match
from pentaglot.mu.rules.ruleset import Rule, RuleSet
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
_SHOWN_RULES = 6


class StepLimitError(PentaglotError):
    """The value had not stalled when the steps ran out."""


class CycleError(PentaglotError):
    """The value came back to what it had been."""


class GrowthError(PentaglotError):
    """The value outgrew the memory that it was allowed, or is too large to write."""


class Firing(NamedTuple):
    """One step of a trace."""

    step: int  # from 1
    rule: Rule
    bindings: dict[str, Mu]
    place: str  # where in the document, as in `.items[0]`; empty at the root
    result: Mu

    def __str__(self) -> str:
        place = f" at {self.place}" if self.place else ""
        bound = ", ".join(
            f"{show_name(name)} = {preview(it)}" for name, it in self.bindings.items()
        )
        return f"step {self.step}: {self.rule}{place}{': ' if bound else ''}{bound}"


Tracer = Callable[[Firing], None]


class Machine(NamedTuple):
    """Rules, ready to run."""

    rule_set: RuleSet
    rewrite: Function  # returns its very argument at a stall
    select: Callable[[Mu], Rule | None]
    comparer: Comparer
    largest_body: int


def firing(step: int, rule: Rule, value: Mu, result: Mu, place: str = "") -> Firing:
    bindings = match(rule.pattern.value, value)
    assert bindings is not NO_MATCH
    return Firing(step, rule, bindings, place, result)


def show_name(name: str) -> str:
    return name if name.isidentifier() else preview(name)


def show_path(keys: Sequence[str | int]) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{show_name(key)}" for key in keys)


def _at_root() -> str:
    return ""


class Run:
    def __init__(self, machine: Machine, limit: int, memory_mib: int, trace: Tracer | None) -> None:
        self.machine = machine
        self.steps = 0
        self.place: Callable[[], str] = _at_root
        self._limit = limit
        self._memory_mib = memory_mib
        self._trace = trace
        self._audit_every = _NODES_BETWEEN_AUDITS // machine.largest_body + 1
        self._next_audit = min(limit, self._audit_every)
        self._first_resident: int | None = None

    def settle(self, value: Mu) -> Mu:
        """Rewrites `value` at its root until it stalls."""
        rewrite = self.machine.rewrite if self._trace is None else self._traced
        start = self.steps
        next_look = _FIRST_LOOK if self._trace is None else 2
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
                self._audit(value, end - start)
            if end == start + next_look:
                self._look_for_cycle(value, next_look, self._fuel(next_look))
                next_look *= 2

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
        return taken // _STEPS_PER_FUEL if self._trace is None else taken * _TRACED_FUEL_PER_STEP

    def _traced(self, value: Mu, ticks: Iterable[None]) -> Mu:
        result = self.machine.rewrite(value, ())
        if result is not value and self._trace and (rule := self.machine.select(value)):
            self.steps += 1
            self._trace(firing(self.steps, rule, value, result, self.place()))
        return result

    def _audit(self, value: Mu, taken: int) -> None:
        """Raises if a value that has not stalled may not go on."""
        if self.steps == self._limit:
            self._look_for_cycle(value, taken, _LAST_LOOK_FUEL)
            message = f"no stall within the step limit of {self._limit}"
            raise StepLimitError(self._stopped(value, message, "--steps"))
        resident = _resident_bytes()
        if self._first_resident is None:
            self._first_resident = resident
        if resident - self._first_resident > self._memory_mib << 20:
            message = (
                f"the value outgrew the memory limit of {self._memory_mib} MiB, "
                f"with no stall after {self.steps} of the {self._limit} steps allowed"
            )
            raise GrowthError(self._stopped(value, message, "--memory"))
        self._next_audit = min(self._limit, self.steps + self._audit_every)

    def _look_for_cycle(self, value: Mu, steps: int, fuel: int) -> None:
        """Raises if `value` comes back within `steps`, as far as `fuel` lets it see."""
        same = self.machine.comparer.with_fuel(fuel).same
        try:
            for length, later in enumerate(islice(self._future(value), min(steps, fuel)), 1):
                if same(value, later):
                    states = [value, *islice(self._future(value), min(length - 1, 100))]
                    raise self.cycle(value, length, filter(None, map(self.machine.select, states)))
        except OutOfFuelError:
            return

    def _future(self, value: Mu) -> Iterable[Mu]:
        while (result := self.machine.rewrite(value, ())) is not value:
            value = result
            yield value

    def _stopped(self, value: Mu, message: str, option: str) -> Diagnostic:
        rule = self.machine.select(value)
        assert rule is not None
        return Diagnostic(
            message,
            self.machine.rule_set.span(rule.number, "pattern"),
            f"{rule} would fire next",
            f"if the rules do come to an end, raise {option}; --trace shows what fires",
            (self._state(value),),
        )

    def _state(self, value: Mu) -> str:
        place = self.place()
        return (
            f"after step {self.steps} the value {f'at {place} ' * bool(place)}is {preview(value)}"
        )


def _resident_bytes() -> int:
    """The memory that this process holds, or 0 where the system does not say."""
    try:
        with open("/proc/self/statm", "rb") as status:
            return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0
