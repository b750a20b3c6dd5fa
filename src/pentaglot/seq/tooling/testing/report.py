"""The lines of a run's report, produced as the tests finish."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from textwrap import indent

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import PentaglotError, Warn
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.limits import MAX_SOURCE_BYTES
from pentaglot.seq.tooling.testing.runner import Outcome, compiled
from pentaglot.seq.tooling.testing.suite import Suite, read_suite


@dataclass
class Run:
    wanted: str  # part of the name of each test to run
    verbose: bool
    timeout: float
    foreign: Sequence[Builtin]
    warn: Warn
    passed: int = 0
    failures: list[tuple[str, Outcome]] = field(default_factory=list)
    uncompiled: dict[str, PentaglotError] = field(default_factory=dict)

    def file(self, path: str) -> Iterator[str]:
        try:
            suite = read_suite(read_source(path, self.warn, MAX_SOURCE_BYTES), self.wanted)
            if suite.tests:
                with compiled(suite, self.foreign) as runner:
                    yield from self._lines(path, suite, runner.outcomes(self.timeout))
            elif suite.skipped:
                yield from self._lines(path, suite, iter(()))
        except PentaglotError as fault:
            self.uncompiled[path] = PentaglotError(*fault.diagnostics[:MAX_SHOWN_DIAGNOSTICS])

    def _lines(self, path: str, suite: Suite, outcomes: Iterator[Outcome]) -> Iterator[str]:
        yield f"\nRunning tests in {path}..."
        for outcome in outcomes:
            if outcome.passed:
                self.passed += 1
            else:
                self.failures.append((path, outcome))
            timing = f" ({outcome.seconds * 1000:.0f}ms)" if self.verbose else ""
            yield f"  {outcome.name} ... {'ok' if outcome.passed else 'FAILED'}{timing}"
        for name, effect in suite.skipped.items():
            reason = f"its stack effect is {effect}" if effect else "it declares no stack effect"
            yield f"  {name} ... skipped — {reason}, and a test's is ( -- )"

    def summary(self) -> Iterator[str]:
        yield f"\n{'=' * 40}"
        uncompiled = f", {len(self.uncompiled)} failed to compile" if self.uncompiled else ""
        yield f"Results: {self.passed} passed, {len(self.failures)} failed{uncompiled}"
        if self.failures:
            yield "\nTEST FAILURES:\n"
        for path, outcome in self.failures:
            lines = [f"{outcome.name} ... FAILED", *outcome.details]
            yield f"{path}::{outcome.name}\n" + "".join(f"  {line}\n" for line in lines)
        if self.uncompiled:
            yield "\nCOMPILATION FAILURES:\n"
        for path, fault in self.uncompiled.items():
            yield f"{path}:\n{indent(str(fault), '  ')}\n"
