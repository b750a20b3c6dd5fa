"""Choosing the engine by the job.

The Python engine starts every job. It gives way once the work done, or plainly waiting, has cost
about what starting the native engine would: little if the rules are cached, and more if not.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from time import perf_counter_ns
from typing import TYPE_CHECKING, Literal

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.mu.engine.options import Options
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.values import Mu

if TYPE_CHECKING:
    from pentaglot.mu.native.build import Program
    from pentaglot.mu.native.machine import Compiled, Machine

Wanted = Literal["auto", "python", "native"]
Hosting = Callable[[], tuple[RuleSet, Mu]]  # gives the seed, and the rules as it takes them

# Work is the Python engine's time, in microseconds.
BYTES_PER_WORK = 8
_LOADING = 8000
_LOADING_PER_NODE = 30
_COMPILING = 40_000
_COMPILING_PER_NODE = 200


def clock() -> int:
    return perf_counter_ns() // 1000


class Chooser:
    def __init__(self, rules: RuleSet, wanted: Wanted, hosting: Hosting | None = None) -> None:
        if wanted not in ("auto", "python", "native"):
            raise ValueError(f"there is no engine {wanted!r}")
        self.wanted = wanted
        self.is_hosting = hosting is not None
        self._rules = rules
        self._hosting = hosting
        self._nodes = sum(rule.pattern.size + len(rule.body.variables) for rule in rules.rules)
        # Each of these is by whether the rules are for a single pass.
        self._programs: dict[bool, Program] = {}
        self._uncached: set[bool] = set()
        self._compiled: dict[bool, Compiled] = {}

    @property
    def least_work(self) -> int:
        """Below this there is no need to ask."""
        return 0 if self.wanted == "native" else _LOADING + _LOADING_PER_NODE * self._nodes

    def machine(self, options: Options, work: float) -> Machine | None:
        """A new native machine, if one can be had and the work calls for it."""
        if self.wanted == "python" or work < self.least_work:
            return None
        try:
            compiled = self._compile(options.mode == "once", work)
            if compiled is None:
                return None
            from pentaglot.mu.native.machine import Machine

            return Machine(compiled, options)
        except (PentaglotError, ImportError, OSError):  # Python may lack ctypes
            if self.wanted == "native":
                raise
            self.wanted = "python"
            return None

    def _translate(self, once: bool) -> Program:
        from pentaglot.mu.native import translation

        if self._hosting is None:
            return translation.program_for(self._rules.rules, once)
        seed, encoded = self._hosting()
        return translation.hosting_program(self._rules.rules, seed.rules, encoded)

    def _compile(self, once: bool, work: float) -> Compiled | None:
        from pentaglot.mu.native import build
        from pentaglot.mu.native.machine import Compiled

        if once in self._compiled:
            return self._compiled[once]
        if once not in self._programs:
            text, translate = self._rules.text, partial(self._translate, once)
            facts = text, once, self.is_hosting
            self._programs[once] = build.cached_program(facts, translate) if text else translate()
        made = self._programs[once]
        library = build.rules_library(made)
        if work < _COMPILING + _COMPILING_PER_NODE * self._nodes and self.wanted != "native":
            if once in self._uncached:
                return None
            if not (library.is_cached() and build.runtime_library().is_cached()):
                self._uncached.add(once)
                return None
        build.runtime()
        loaded = library.load(build.RUNTIME, "compile the rules")
        self._compiled[once] = Compiled(self._rules, made, loaded)
        return self._compiled[once]
