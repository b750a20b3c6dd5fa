"""Rewriting JSON Lines: whole batches at a time while all is well, record by record when not."""

from __future__ import annotations

import gc
import io
import os
import stat
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pentaglot.core.diagnostics import PentaglotError, Warn
from pentaglot.core.platform.processes import core_count
from pentaglot.mu.engine.options import Watchers
from pentaglot.mu.native.choice import clock
from pentaglot.mu.native.progress import DONE, PADDING, Progress
from pentaglot.mu.streams.job import Job, Output, in_record
from pentaglot.mu.streams.records import Records, UnreadableError, clean_values

if TYPE_CHECKING:
    from pentaglot.mu.native.machine import Machine

BRIEF_STEPS = 4096  # a record that takes more waits its turn, so that only one can run away
_BATCH_GROWTH = 1 << 23  # characters; a batch that grows by more is written record by record
_BATCH_WORK = 100_000  # microseconds; past this, the native engine may be the better for a batch
_SHARED_BYTES = 1 << 20  # a smaller file is done before worker processes would pay for themselves
_THREADED_BYTES = 16 << 20  # the same for the native engine's threads
_NATIVE_CHUNKS = 4
_MOST_JOBS = 8

# A batch, and what came of a first attempt on it: all its output, the native engine's progress
# through it, or nothing.
_Attempt = tuple[bytes, bytes | Progress | None]


def rewrite_stream(
    stream: io.BufferedIOBase,
    name: str,
    job: Job,
    warn: Warn,
    jobs: int | None = 1,
    strict: bool = False,
) -> Iterator[Output]:
    """The output, in pieces. An empty piece means that the next may have to wait for input."""
    return _Rewriting(Records(stream, name, warn, strict), job, _size_of(stream)).pieces(jobs)


def _size_of(stream: io.BufferedIOBase) -> int:
    """0 for a pipe: reading ahead in one would hold back the answers to what has arrived."""
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0


class _Rewriting:
    def __init__(self, records: Records, job: Job, size: int) -> None:
        self._records = records
        self._job = job
        self._size = size
        self._line = 1

    def pieces(self, jobs: int | None) -> Iterator[Output]:
        try:
            for batch, attempt in self._attempts(jobs or min(core_count(), _MOST_JOBS)):
                if isinstance(attempt, bytes):
                    self._line += batch.count(b"\n")
                    yield attempt
                else:
                    yield from self._finish(batch, attempt)
                yield b""
                gc.collect(0)  # the command turns the collector off
        except UnreadableError as fault:
            raise fault.at_line(self._line) from None

    def _machine(self) -> Machine | None:
        machine = self._job.machine(self._size)
        self._records.chunks_at_once = _NATIVE_CHUNKS if machine else 1
        return machine

    def _attempts(self, jobs: int) -> Iterator[_Attempt]:
        batches = self._records.batches()
        if self._machine():
            if jobs > 1 and self._size >= _THREADED_BYTES:
                from pentaglot.mu.streams.threads import attempt_in_threads

                return attempt_in_threads(self._job, self._records, jobs)
        elif jobs > 1 and self._size >= _SHARED_BYTES and not self._job.is_watched:
            from pentaglot.mu.streams.workers import attempt_each

            return attempt_each(self._in_python, batches, jobs)
        return ((batch, self._in_python(batch)) for batch in batches)

    def _in_python(self, batch: bytes) -> bytes | None:
        """The output for a batch in which nothing goes wrong; otherwise None."""
        if self._job.is_watched or self._machine():
            return None
        runner = self._job.runner
        options = runner.options._replace(steps=min(runner.options.steps, BRIEF_STEPS))
        run, write = runner.portable().runner(options), runner.portable().write
        watchers, choosing, started = Watchers(), runner.chooser.wanted == "auto", clock()
        if (values := clean_values(batch)) is None:
            return None
        results = []
        room = _BATCH_GROWTH + len(batch)
        try:
            for value in values:
                result, steps = run(value, watchers)
                results.append(write(result, steps, options))
                room -= len(results[-1])
                if room < 0 or (choosing and clock() - started > _BATCH_WORK):
                    return None
        except PentaglotError:
            return None
        finally:
            runner.work += clock() - started
        return "\n".join([*results, ""]).encode()

    def _finish(self, batch: bytes, progress: Progress | None) -> Iterator[Output]:
        """The native engine goes as far as it can; Python takes each line that it stops at."""
        job, records = self._job, self._records
        at, length = 0, len(batch) - len(PADDING)
        if progress:
            yield from job.accept(progress)
            at, self._line = progress.at, self._line + progress.lines
        while at < length:
            if machine := self._machine():
                progress = job.attempt(machine, batch, at, True, records.allows_repeated_keys)
                at, self._line = progress.at, self._line + progress.lines
                if (yield from job.accept(progress)) or progress.status == DONE:
                    continue
                if failure := machine.failure(progress.status):
                    raise in_record(failure, records.name, self._line)
            start, end = batch.rfind(b"\n", 0, at) + 1, batch.find(b"\n", at)
            at = length if end < 0 else end
            yield from self._one_line(batch[start:at])
            at, self._line = at + 1, self._line + 1

    def _one_line(self, line: bytes) -> Iterator[Output]:
        for value in self._records.value(line, self._line):
            if self._job.say:
                yield b""
                self._job.say(f"line {self._line}:")
            try:
                text = self._job.rewrite(value)
            except PentaglotError as fault:
                raise in_record(fault, self._records.name, self._line) from None
            yield f"{text}\n".encode()
