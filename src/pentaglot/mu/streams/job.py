"""What to do with each record, and the count of what was done."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.mu.engine.options import Watchers
from pentaglot.mu.native.choice import BYTES_PER_WORK
from pentaglot.mu.native.handover import Runner
from pentaglot.mu.native.progress import FULL, Progress
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.reading import loads
from pentaglot.mu.syntax.values import Mu, compare

if TYPE_CHECKING:
    from pentaglot.mu.native.machine import Machine

Output = bytes | memoryview  # a view must be used before the next piece is asked for


class Tally:
    def __init__(self, rules: RuleSet) -> None:
        self.records = self.unchanged = 0
        self.firings = [0] * len(rules.rules)

    def add(self, records: int, unchanged: int, firings: list[int]) -> None:
        self.records += records
        self.unchanged += unchanged
        self.firings = [old + new for old, new in zip(self.firings, firings, strict=True)]


class Job:
    """`say` gets the lines of a trace. `refuse` gives the error for a record left unchanged."""

    def __init__(
        self,
        runner: Runner,
        say: Callable[[object], None] | None = None,
        tally: Tally | None = None,
        refuse: Callable[[Mu], PentaglotError] | None = None,
    ) -> None:
        self.runner = runner
        self.say = say
        self.is_watched = bool(say or tally or refuse)
        self._tally = tally
        self._refuse = refuse
        self._expected = 0

    def expect(self, size: int) -> None:
        """Says how many bytes there are in all the files."""
        self._expected = size

    def rewrite(self, value: Mu) -> str:
        if not self.is_watched:
            return self.runner.to_text(value)[0]
        firings = [0] * len(self._tally.firings) if self._tally else None
        text, steps = (
            self._traced(value, firings) if self.say else self.runner.to_text(value, firings)
        )
        unchanged = not steps
        if steps and self.runner.options.mode in ("step", "once"):  # these need not stall
            unchanged = bool(compare(value, loads(text))[0])
        if unchanged and self._refuse:
            raise self._refuse(value)
        if self._tally and firings is not None:
            self._tally.add(1, unchanged, firings)
        return text

    def _traced(self, value: Mu, firings: list[int] | None) -> tuple[str, int]:
        assert self.say is not None
        portable, options = self.runner.portable(), self.runner.options
        result, steps = self.runner.in_python(value, Watchers(self.say, firings))
        if ending := portable.describe_ending(result, steps, options.mode):
            self.say(ending)
        return portable.write(result, steps, options), steps

    def machine(self, waiting_bytes: int) -> Machine | None:
        """The native machine, if it should take over. A trace is always Python's."""
        waiting = max(waiting_bytes, self._expected) // BYTES_PER_WORK
        return None if self.say else self.runner.machine(waiting)

    def attempt(
        self, machine: Machine, padded: bytes, at: int, lines: bool, repeated_keys: bool
    ) -> Progress:
        return machine.rewrite(
            padded,
            at,
            lines=lines,
            counting=self._tally is not None,
            require_change=self._refuse is not None,
            repeated_keys=repeated_keys,
        )

    def accept(self, progress: Progress) -> Generator[Output, None, bool]:
        """Counts what the native engine did. Returns whether it can simply be called again."""
        if self._tally:
            self._tally.add(progress.records, progress.unchanged, progress.firings)
        if progress.output:
            yield progress.output
        return progress.status == FULL


def in_record(fault: PentaglotError, name: str, line: int) -> PentaglotError:
    first = fault.diagnostics[0]
    note = f"the record is on line {line} ({name}:{line})"
    return PentaglotError(first._replace(notes=(note, *first.notes)))
