"""Rewriting JSON Lines: whole batches at a time while all is well, record by record when not."""

import gc
import io
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError, Warn
from pentaglot.core.machine import core_count
from pentaglot.mu.streams.records import Batch, Records
from pentaglot.mu.syntax.values import Mu

BRIEF_STEPS = 4096  # a record that takes more waits its turn, so that only one can run away
_BATCH_GROWTH = 1 << 23  # characters; a batch that grows by more is written record by record
_SHARED_BYTES = 1 << 20  # a smaller file is done before workers would pay for themselves
_MOST_JOBS = 8


class Job(NamedTuple):
    """What to do with each value."""

    rewrite: Callable[[Mu], str]
    brief: Callable[[Mu], str] | None  # the same, but silent and within BRIEF_STEPS
    announce: Callable[[int], None] | None = None  # told each record's line


def rewrite_stream(
    stream: io.BufferedIOBase, name: str, job: Job, warn: Warn, workers: int = 1
) -> Iterator[str]:
    """The output, in pieces. An empty piece means that the next may have to wait for input."""
    records = Records(stream, name, warn)
    for batch, text in _attempts(records.batches(), job, workers):
        if text is not None:
            yield text
        else:
            for line, value in records.values(batch):
                yield _rewrite_record(job, value, name, line) + "\n"
        yield ""
        gc.collect(0)  # the command turns the collector off


def useful_workers(stream: io.BufferedIOBase, wanted: int | None) -> int:
    """A pipe gets one: reading ahead in it would hold back the answers to what has arrived."""
    if not stream.seekable() or os.fstat(stream.fileno()).st_size < _SHARED_BYTES:
        return 1
    return wanted or min(core_count(), _MOST_JOBS)


def _attempts(
    batches: Iterator[Batch], job: Job, workers: int
) -> Iterator[tuple[Batch, str | None]]:
    if job.brief is None:
        return ((batch, None) for batch in batches)
    attempt = partial(_rewrite_batch, job.brief)
    if workers == 1:
        return ((batch, attempt(batch)) for batch in batches)
    from pentaglot.mu.streams.workers import attempt_each

    return attempt_each(attempt, batches, workers)


def _rewrite_batch(rewrite: Callable[[Mu], str], batch: Batch) -> str | None:
    """The output for a batch in which nothing goes wrong; otherwise None."""
    if (values := batch.clean_values()) is None:
        return None
    results = []
    room = _BATCH_GROWTH + len(batch.text)
    try:
        for value in values:
            text = rewrite(value)
            results.append(text)
            room -= len(text)
            if room < 0:
                return None
    except PentaglotError:
        return None
    return "\n".join(results) + "\n"


def _rewrite_record(job: Job, value: Mu, name: str, line: int) -> str:
    if job.announce:
        job.announce(line)
    try:
        return job.rewrite(value)
    except PentaglotError as fault:
        first = fault.diagnostics[0]
        note = f"the record is on line {line} ({name}:{line})"
        raise PentaglotError(first._replace(notes=(note, *first.notes))) from None
