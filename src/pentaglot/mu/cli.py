"""`pentaglot mu`: run, step, match, check and seed."""

import gc
import io
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar, cast

import click

from pentaglot.core.cli import HELP_OPTIONS, check_files, report
from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Source
from pentaglot.mu.engine import Engine, Outcome
from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS
from pentaglot.mu.reading import parse
from pentaglot.mu.rules import RuleSet
from pentaglot.mu.values import Mu
from pentaglot.mu.writing import dumps

F = TypeVar("F", bound=Callable[..., Any])

_SEVERAL_VALUES = "for one value on each line, pass --jsonl"


@click.group("mu", context_settings=HELP_OPTIONS)
def commands() -> None:
    """Rewrite JSON with pattern and body rules."""


def _rewriting(command: F) -> F:
    """What `run` and `step` both take."""
    parameters = [
        click.argument("rules"),
        click.argument("input", required=False),
        click.option("--jsonl", is_flag=True, help="Stream one value a line."),
        click.option("--trace", is_flag=True, help="Show each rule that fires, on stderr."),
        click.option("--self-hosted", is_flag=True, help="Use the evaluator written in Mu."),
    ]
    for parameter in reversed(parameters):
        command = parameter(command)
    return command


@commands.command()
@_rewriting
@click.option("--deep", is_flag=True, help="Also rewrite inside the value, outermost first.")
@click.option(
    "--steps",
    type=click.IntRange(0),
    default=DEFAULT_STEPS,
    metavar="N",
    help=f"Give up on a value after N rewrites.  [default: {DEFAULT_STEPS}]",
)
@click.option(
    "--memory",
    type=click.IntRange(1),
    default=DEFAULT_MEMORY_MIB,
    metavar="MIB",
    help=f"Give up on a value that grows by this much.  [default: {DEFAULT_MEMORY_MIB}]",
)
def run(
    rules: str,
    input: str | None,
    jsonl: bool,
    trace: bool,
    self_hosted: bool,
    deep: bool,
    steps: int,
    memory: int,
) -> None:
    """Rewrite a value until it stalls.

    RULES is a JSON list of {"pattern": ..., "body": ...}, or a seed file. INPUT is a JSON file,
    or - for standard input. The result is printed as one line of JSON.
    """
    path = _input_path(rules, input)
    engine = _engine(rules, self_hosted)
    tracer = _say if trace else None

    def rewrite(value: Mu) -> str:
        outcome = engine.run(value, steps=steps, deep=deep, trace=tracer, memory_mib=memory)
        if trace:
            _say(engine.describe_stall(outcome, deep))
        return engine.dumps(outcome)

    _rewrite_input(path, jsonl, trace, rewrite)


@commands.command()
@_rewriting
def step(rules: str, input: str | None, jsonl: bool, trace: bool, self_hosted: bool) -> None:
    """Apply the first rule that matches, once.

    RULES and INPUT are as for `run`. If no rule matches, the value is printed as it is.
    """
    path = _input_path(rules, input)
    engine = _engine(rules, self_hosted)

    def rewrite(value: Mu) -> str:
        return engine.dumps(Outcome(engine.step(value, trace=_say if trace else None), 1))

    _rewrite_input(path, jsonl, trace, rewrite)


@commands.command(context_settings={"ignore_unknown_options": True})  # -1 is a value
@click.argument("pattern")
@click.argument("value")
def match(pattern: str, value: str) -> None:
    """Print the bindings that match PATTERN to VALUE, or exit 1.

    Both are JSON text, and a variable is {"var": "NAME"}.
    """
    from pentaglot.mu.mismatch import match_or_explain, read_pattern

    wanted = read_pattern(Source(pattern, "<pattern>"))
    print(dumps(match_or_explain(wanted, parse(Source(value, "<value>"), report))))


@commands.command()
@click.argument("files", nargs=-1, required=True)
def check(files: tuple[str, ...]) -> None:
    """Report malformed rules, and rules that earlier ones hide."""
    from pentaglot.mu import lint

    check_files(files, lint.check)


@commands.command()
def seed() -> None:
    """Print the evaluator that is written in Mu."""
    from pentaglot.mu.selfhost import seed_text

    sys.stdout.write(seed_text())


def _say(line: object) -> None:
    print(line, file=sys.stderr)


def _input_path(rules: str, input: str | None) -> str:
    if input is None and sys.stdin.isatty():
        raise click.UsageError("Missing argument 'INPUT': a JSON file, or - for standard input.")
    if rules == "-" and input in (None, "-"):
        raise click.UsageError("RULES and INPUT cannot both come from standard input.")
    return "-" if input is None else input


def _engine(path: str, self_hosted: bool) -> Engine:
    gc.disable()  # values have no cycles, and searching a deep one for them is slow
    rules = RuleSet.read(read_source(path, report))
    if not self_hosted:
        return Engine(rules)
    from pentaglot.mu.selfhost import SelfHostedEngine

    return SelfHostedEngine(rules)


def _rewrite_input(path: str, jsonl: bool, trace: bool, rewrite: Callable[[Mu], str]) -> None:
    if jsonl:
        with _open(path) as stream:
            _rewrite_records(stream, "<stdin>" if path == "-" else path, trace, rewrite)
    else:
        print(rewrite(parse(read_source(path, report), report, hint=_SEVERAL_VALUES)))


def _open(path: str) -> AbstractContextManager[io.BufferedIOBase]:
    if path == "-":
        return nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
    try:
        return open(path, "rb")
    except OSError as fault:
        raise error(f"cannot read {path}: {fault.strerror}") from None


def _rewrite_records(
    stream: io.BufferedIOBase, name: str, trace: bool, rewrite: Callable[[Mu], str]
) -> None:
    from pentaglot.mu.records import Records

    records = Records(stream, name, report)
    write = sys.stdout.write
    for batch in records.batches():
        for value in batch:
            if trace:
                sys.stdout.flush()
                _say(f"line {records.number}:")
            try:
                write(rewrite(value) + "\n")
            except PentaglotError as fault:
                first = fault.diagnostics[0]
                note = f"the record is on line {records.number} ({name}:{records.number})"
                raise PentaglotError(first._replace(notes=(note, *first.notes))) from None
        sys.stdout.flush()
        gc.collect(0)
