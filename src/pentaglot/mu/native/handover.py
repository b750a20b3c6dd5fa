"""Rewriting one value with whichever engine suits it.

A run starts in Python. If it goes on for long, the native engine tries it from the start; if that
refers it back, the Python run carries on from where it was.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from pentaglot.mu.engine.options import Options, Tracer, Watchers
from pentaglot.mu.limits import MAX_RESULT_CHARACTERS
from pentaglot.mu.native.choice import Chooser, clock
from pentaglot.mu.native.progress import PADDING, TOO_LONG
from pentaglot.mu.syntax.reading import loads
from pentaglot.mu.syntax.values import CONTAINERS, Mu, children
from pentaglot.mu.syntax.writing import dumps, least_length

if TYPE_CHECKING:
    from pentaglot.mu.engine.portable import PortableEngine
    from pentaglot.mu.native.machine import Machine

# A Python caller's value goes over and back as text, which must cost less than it saves.
_WORK_PER_NODE = 16
_RETURNED_BYTES_PER_WORK = 64
_LEAST_RETURN_WORK = 1 << 18


class _Finished(NamedTuple):
    text: str
    steps: int


class _FinishedError(Exception):
    """Ends the Python run, since the native engine has the answer."""


class Runner:
    def __init__(
        self, portable: Callable[[], PortableEngine], chooser: Chooser, options: Options
    ) -> None:
        self.portable = portable
        self.chooser = chooser
        self.options = options
        self.work = 0  # done so far by the Python engine
        self._machine: Machine | None = None
        self._busy = threading.Lock()

    def machine(self, waiting: int = 0) -> Machine | None:
        """The native machine, if the work done and that `waiting` call for one."""
        if self._machine is None:
            self._machine = self.chooser.machine(self.options, self.work + waiting)
        return self._machine

    def to_value(self, value: Mu, trace: Tracer | None = None) -> tuple[Mu, int]:
        """The result, and the steps that were taken."""
        done = self._run(value, trace, None, parsed=False)
        return (loads(done.text), done.steps) if isinstance(done, _Finished) else done

    def to_text(
        self, value: Mu, firings: list[int] | None = None, parsed: bool = True
    ) -> tuple[str, int]:
        """The same as JSON. A value that was just `parsed` is known to be worth sending over."""
        done = self._run(value, None, firings, parsed)
        if isinstance(done, _Finished):
            return done
        return self.portable().write(*done, self.options), done[1]

    @cached_property
    def in_python(self) -> Callable[[Mu, Watchers], tuple[Mu, int]]:
        return self.portable().runner(self.options)

    def _run(
        self, value: Mu, trace: Tracer | None, firings: list[int] | None, parsed: bool
    ) -> tuple[Mu, int]:
        chooser = self.chooser
        if trace or chooser.wanted == "python":
            return self.in_python(value, Watchers(trace, firings))
        in_python = None if chooser.wanted == "native" else self.in_python  # before the clock
        tried, started = False, clock()

        def offer() -> None:
            nonlocal tried
            work = clock() - started
            # The seed has the whole value encoded in any case.
            worth = max(work, chooser.least_work) if chooser.is_hosting else work
            if tried or self.work + work < chooser.least_work or chooser.wanted == "python":
                return
            if (parsed or self._is_worth_sending(value, worth)) and (machine := self.machine(work)):
                tried = True
                if finished := self._natively(machine, value, firings, None if parsed else work):
                    raise _FinishedError(finished)

        try:
            if chooser.wanted == "native" or (chooser.is_hosting and self.work):
                offer()
            done = (in_python or self.in_python)(value, Watchers(None, firings, offer))
        except _FinishedError as ending:
            finished: _Finished = ending.args[0]
            return finished
        self.work += clock() - started
        return done

    def _is_worth_sending(self, value: Mu, work: int) -> bool:
        if self.chooser.wanted == "native":
            return least_length(value) <= MAX_RESULT_CHARACTERS
        if work < self.chooser.least_work:
            return False
        allowed = work // _WORK_PER_NODE
        parts = [value]
        for part in parts:
            if type(part) in CONTAINERS:
                if len(parts) + len(part) > allowed:
                    return False
                parts += children(part)
        return True

    def _natively(
        self, machine: Machine, value: Mu, firings: list[int] | None, work: int | None
    ) -> _Finished | None:
        """With `work`, the result must be short beside it: the caller may want the value."""
        most = MAX_RESULT_CHARACTERS
        if work is not None:
            most = min(most, _RETURNED_BYTES_PER_WORK * max(work, _LEAST_RETURN_WORK))
        with self._busy:
            text = dumps(value).encode() + PADDING
            progress = machine.rewrite(text, counting=firings is not None, most_output=most)
            if progress.records == 1:
                if firings is not None:
                    firings[:] = progress.firings
                return _Finished(str(progress.output[:-1], "utf-8"), progress.steps)
            failure = machine.failure(progress.status)
        if failure is None or (progress.status == TOO_LONG and work is not None):
            return None
        raise failure
