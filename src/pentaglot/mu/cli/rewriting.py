"""What `run` and `step` do with their files."""

import gc
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import BinaryIO, NamedTuple, cast

import click

from pentaglot.core.cli import report
from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.files import refuse_to_overwrite, replacing
from pentaglot.core.platform.files import copy_ownership
from pentaglot.core.wording import counted
from pentaglot.mu.api import Engine, runner_of
from pentaglot.mu.engine.options import Options
from pentaglot.mu.native.choice import Wanted
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.streams.job import Job, Output, Tally
from pentaglot.mu.syntax.values import Mu


class Request(NamedTuple):
    rules: str
    inputs: Sequence[str]
    jsonl: bool
    jobs: int | None
    trace: bool
    self_hosted: bool
    engine: Wanted
    stats: bool
    require_match: bool
    in_place: bool


def rewrite_files(request: Request, options: Options) -> None:
    request = request._replace(inputs=_input_paths(request))
    click.get_current_context().with_resource(collector_paused())
    rules = RuleSet.load(request.rules, report)

    def refuse(value: Mu) -> PentaglotError:
        from pentaglot.mu.tooling.mismatch import unchanged_record

        return unchanged_record(rules, value, inside=options.mode not in ("step", "root"))

    tally = Tally(rules) if request.stats else None
    runner = runner_of(_engine(rules, request), options)
    job = Job(
        runner, _say if request.trace else None, tally, refuse if request.require_match else None
    )
    gc.freeze()  # what is loaded by now stays, and need not be searched again at the exit
    if len(request.inputs) > 1:
        job.expect(sum(os.path.getsize(path) for path in request.inputs if os.path.isfile(path)))
    if request.in_place:
        _rewrite_in_place(request, job)
    else:
        for path in request.inputs:
            _write(_results(path, request, job), sys.stdout.buffer)
    if tally:
        sys.stdout.flush()
        _say(_summary(rules, tally))


def _say(line: object) -> None:
    print(line, file=sys.stderr)


def _input_paths(request: Request) -> Sequence[str]:
    if not request.inputs and (sys.stdin.isatty() or request.in_place):
        raise click.UsageError("Missing argument 'INPUT': a JSON file, or - for standard input.")
    paths = request.inputs or ["-"]
    if request.rules == "-" and "-" in paths:
        raise click.UsageError("RULES and INPUT cannot both come from standard input.")
    if paths.count("-") > 1:
        raise click.UsageError("Standard input can be read only once.")
    if request.in_place and "-" in paths:
        raise click.UsageError("--in-place needs files, not standard input.")
    return paths


def _engine(rules: RuleSet, request: Request) -> Engine:
    if not request.self_hosted:
        return Engine(rules, engine=request.engine)
    from pentaglot.mu.selfhost import SelfHostedEngine

    return SelfHostedEngine(rules, engine=request.engine)


def _results(path: str, request: Request, job: Job) -> Iterator[Output]:
    """A file that is to be replaced must not lose the first value of a repeated key."""
    alone, strict = len(request.inputs) == 1, request.in_place
    if job.say and not alone:
        job.say(f"{path}:")
    if not request.jsonl:
        from pentaglot.mu.streams.documents import rewrite_values

        yield from rewrite_values(path, job, report, alone=alone, strict=strict)
        return
    from pentaglot.mu.streams.stream import rewrite_stream

    with _open(path) as stream:
        name = "<stdin>" if path == "-" else path
        yield from rewrite_stream(stream, name, job, report, request.jobs, strict)


def _open(path: str) -> AbstractContextManager[io.BufferedIOBase]:
    if path == "-":
        return nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
    try:
        return open(path, "rb")
    except OSError as fault:
        raise error(f"cannot read {path}: {fault.strerror}") from None


def _write(pieces: Iterable[Output], file: BinaryIO) -> None:
    for piece in pieces:
        if not piece:
            file.flush()
        while piece:  # an unbuffered file may take only a part
            piece = piece[file.write(piece) or 0 :]
    file.flush()


def _rewrite_in_place(request: Request, job: Job) -> None:
    """No file is replaced until all of them have been written."""
    statuses = [_replaceable(path, request.rules) for path in request.inputs]
    with ExitStack() as staged:
        for path, status in zip(request.inputs, statuses, strict=True):
            scratch = staged.enter_context(replacing(path))
            with open(
                scratch, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)
            ) as file:
                try:
                    _write(_results(path, request, job), file)
                except PentaglotError as fault:
                    first = fault.diagnostics[0]
                    notes = (*first.notes, "no file was changed")
                    raise PentaglotError(first._replace(notes=notes)) from None
                copy_ownership(status, scratch)
                os.fsync(file.fileno())


def _replaceable(path: str, rules: str) -> os.stat_result:
    try:
        status = os.stat(path)
    except OSError as fault:
        raise error(f"cannot read {path}: {fault.strerror}") from None
    if not stat.S_ISREG(status.st_mode):
        raise error(f"cannot rewrite {path} in place: it is not a regular file")
    if not os.access(path, os.W_OK):
        raise error(f"cannot write {path}: it is read-only")
    refuse_to_overwrite(path, [rules])
    return status


def _summary(rules: RuleSet, tally: Tally) -> str:
    lines = [
        f"{rule}: {counted(count, 'firing')}"
        for rule, count in zip(rules.rules, tally.firings, strict=True)
    ]
    return "\n".join([*lines, f"{counted(tally.records, 'record')}, {tally.unchanged:,} unchanged"])
