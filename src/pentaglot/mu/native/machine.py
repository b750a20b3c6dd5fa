"""One native engine, from Python. runtime/machine.h has the other side."""

import ctypes
import json
import signal
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.mu import limits
from pentaglot.mu.engine import reports
from pentaglot.mu.engine.options import Options
from pentaglot.mu.native.build import Program, runtime
from pentaglot.mu.native.progress import (
    INTERRUPTED,
    OUT_OF_MEMORY,
    OUT_OF_STEPS,
    PADDING,
    REFERRED,
    TOO_LONG,
    Progress,
)
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.reading import loads
from pentaglot.mu.syntax.writing import dumps

_MODES = ("step", "root", "outermost", "innermost", "once")
_ENDLESS = 1 << 50
_POINTERS = ("firings", "text", "output", "report")
_Bytes = ctypes.c_char * _ENDLESS  # one type for any length, since ctypes keeps each that it makes
_Host = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int64)


class _Job(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_void_p if name in _POINTERS else ctypes.c_int64)
        for name in (
            *("mode", "sharing", "step_limit", "memory_limit", "most_output", "most_nesting"),
            *("most_built", "indent", "lines", "repeated_keys", "require_change", "firings"),
            *("text", "length", "at", "records", "unchanged", "lines_passed", "steps", "rule"),
            *("depth", "output", "report", "output_length", "report_length"),
        )
    ]


class Compiled(NamedTuple):
    rules: RuleSet
    program: Program
    library: ctypes.CDLL


class _HostCalls:
    """What the runtime calls back: the hard cases of functions, and whether to stop."""

    def __init__(self) -> None:
        self.stopping = False
        self._answer = b""

    def __call__(self, name: bytes | None, arguments: int, length: int) -> int | None:
        if name is None:
            return None if self.stopping else 1
        try:
            from pentaglot.mu.rules.functions import CALLABLE

            values = loads(ctypes.string_at(arguments, length).decode())
            self._answer = dumps(CALLABLE[name.decode()].call(*values)).encode()
        except Exception:  # the Python engine will meet it again, and report it
            return None
        return _address(self._answer)


class Machine:
    """For one thread at a time."""

    def __init__(self, compiled: Compiled, options: Options) -> None:
        self._rules, program, library = self._compiled = compiled  # the runtime points into it
        self._options = options
        self._calls = _HostCalls()
        self._host = _Host(self._calls)
        self._set_up = program.set_up.encode() + PADDING
        self._job = _Job(
            mode=_MODES.index(options.mode),
            sharing=program.sharing,
            step_limit=min(options.steps, _ENDLESS),
            memory_limit=min(options.memory_mib << 20, _ENDLESS),
            most_nesting=limits.MAX_NESTING,
            most_built=limits.MAX_BUILT_LENGTH,
            indent=options.indent,
            text=_address(self._set_up),
            length=len(self._set_up),
        )
        self._machine = runtime().mu_new(
            ctypes.byref(self._job),
            library.mu_rules,
            self._host,
            len(self._rules.rules),
            program.flags,
            len(program.flags),
            program.constants,
        )
        if not self._machine:
            raise error(
                "the native engine cannot hold these rules",
                help="a pattern has a number too large for a float, or memory is short",
            )
        weakref.finalize(self, runtime().mu_free, self._machine).atexit = False
        if program.hosted is not None:
            runtime().mu_host_rules(self._machine, program.hosted, limits.MAX_SEED_STEPS)

    def rewrite(
        self,
        padded: bytes,
        at: int = 0,
        *,
        lines: bool = False,
        counting: bool = False,
        require_change: bool = False,
        repeated_keys: bool = False,
        most_output: int = limits.MAX_RESULT_CHARACTERS,
    ) -> Progress:
        """Rewrites the records from `at`, in UTF-8 with LF line ends that ends with PADDING."""
        assert padded.endswith(PADDING)
        job = self._job
        firings = (ctypes.c_int64 * (len(self._rules.rules) * counting))()
        job.text, job.length, job.at = _address(padded), len(padded) - len(PADDING), at
        job.lines, job.require_change, job.repeated_keys = lines, require_change, repeated_keys
        job.firings, job.most_output = ctypes.addressof(firings) if counting else None, most_output
        job.records = job.unchanged = job.lines_passed = 0
        with self._interruptible():
            status = runtime().mu_rewrite(self._machine)
        output = _Bytes.from_address(job.output) if job.output_length else b""
        return Progress(
            memoryview(output).cast("B")[: job.output_length],
            job.at,
            REFERRED if status == INTERRUPTED else status,
            job.records,
            job.unchanged,
            list(firings),
            job.lines_passed,
            job.steps,
        )

    def stop(self) -> None:
        """From another thread: ends the call in hand, and any later one, soon."""
        self._calls.stopping = True

    def failure(self, status: int) -> PentaglotError | None:
        """The error for the record that the last call stopped at, unless it was referred."""
        if status == TOO_LONG:
            return reports.too_long(self._options)
        if status not in (OUT_OF_STEPS, OUT_OF_MEMORY):
            return None
        job = self._job
        report = ctypes.string_at(job.report, job.report_length).decode(errors="ignore")
        *keys, shown = report.split("\n")
        if len(shown) > limits.MAX_SHOWN_CHARACTERS:
            shown = shown[: limits.MAX_SHOWN_CHARACTERS] + "..."
        place = reports.show_place([json.loads(key) for key in keys], job.depth)
        rule, note = self._rules.rules[job.rule], reports.state(job.steps, place, shown)
        if status == OUT_OF_STEPS:
            return reports.out_of_steps(self._rules, rule, self._options, note)
        return reports.out_of_memory(self._rules, rule, self._options, note, job.steps)

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """An exception cannot cross a callback, so Ctrl-C is noted, and raised afterwards."""
        ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        try:
            if ours:
                signal.signal(signal.SIGINT, lambda *_: self.stop())
        except ValueError:  # not the main thread
            ours = False
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        if ours and self._calls.stopping:
            self._calls.stopping = False
            raise KeyboardInterrupt


def is_utf8(padded: bytes) -> bool:
    return bool(runtime().mu_is_utf8(padded, len(padded) - len(PADDING)))


def _address(data: bytes) -> int:
    """Not by `ctypes.cast`, which makes a cycle that would keep the data."""
    pointer = ctypes.c_char_p(data)
    return ctypes.c_void_p.from_address(ctypes.addressof(pointer)).value or 0
