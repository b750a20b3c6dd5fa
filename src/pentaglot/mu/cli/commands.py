"""`pentaglot mu`: run, step, match, check and seed."""

import io
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar, cast

import click

from pentaglot.core.cli import HELP_OPTIONS, Group, report
from pentaglot.core.collector import collector_paused
from pentaglot.core.commands import (
    check_files,
    fmt_command,
)
from pentaglot.core.decoding import argument_text, read_source
from pentaglot.core.diagnostics import error
from pentaglot.core.source import Source
from pentaglot.mu.api import Engine, Outcome
from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS, MAX_SOURCE_BYTES
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.streams.stream import BRIEF_STEPS, Job, rewrite_stream, useful_workers
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import dumps

F = TypeVar("F", bound=Callable[..., Any])

_SEVERAL_VALUES = "for one value on each line, pass --jsonl"


@click.group("mu", cls=Group, context_settings=HELP_OPTIONS)
def commands() -> None:
    """Rewrite JSON with pattern and body rules."""


def _rewriting(command: F) -> F:
    """What `run` and `step` both take."""
    parameters = [
        click.argument("rules"),
        click.argument("input", required=False),
        click.option("--jsonl", is_flag=True, help="Stream one value a line."),
        click.option(
            "--jobs",
            type=click.IntRange(1, 256),
            metavar="N",
            help="Processes that share a large --jsonl file.  [default: one a core, up to 8]",
        ),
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
    jobs: int | None,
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

    def traced(value: Mu) -> str:
        outcome = engine.run(value, steps=steps, deep=deep, trace=_say, memory_mib=memory)
        _say(engine.describe_stall(outcome, deep))
        return engine.dumps(outcome)

    rewrite = engine.to_json(steps=steps, deep=deep, memory_mib=memory)
    brief = engine.to_json(steps=min(steps, BRIEF_STEPS), deep=deep, memory_mib=memory)
    job = Job(traced, None, _announce) if trace else Job(rewrite, brief)
    _rewrite_input(path, jsonl, job, jobs)


@commands.command()
@_rewriting
def step(
    rules: str, input: str | None, jsonl: bool, jobs: int | None, trace: bool, self_hosted: bool
) -> None:
    """Apply the first rule that matches, once.

    RULES and INPUT are as for `run`. If no rule matches, the value is printed as it is.
    """
    path = _input_path(rules, input)
    engine = _engine(rules, self_hosted)

    def rewrite(value: Mu) -> str:
        if trace and engine.select(value) is None:
            _say("no rule matches")
        return engine.dumps(Outcome(engine.step(value, trace=_say if trace else None), 1))

    job = Job(rewrite, None, _announce) if trace else Job(rewrite, rewrite)
    _rewrite_input(path, jsonl, job, jobs)


@commands.command(context_settings={"ignore_unknown_options": True})  # -1 is a value
@click.argument("pattern", type=argument_text)
@click.argument("value", type=argument_text)
def match(pattern: str, value: str) -> None:
    """Print the bindings that match PATTERN to VALUE, or exit 1.

    Both are JSON text, and a variable is {"var": "NAME"}.
    """
    from pentaglot.mu.tooling.mismatch import match_or_explain, read_pattern

    wanted = read_pattern(Source(pattern, "<pattern>"))
    print(dumps(match_or_explain(wanted, parse(Source(value, "<value>"), report))))


@commands.command()
@click.argument("files", nargs=-1, required=True)
def check(files: tuple[str, ...]) -> None:
    """Report malformed rules, and rules that earlier ones hide."""
    from pentaglot.mu.tooling import lint

    check_files(files, "mu", lint.check, MAX_SOURCE_BYTES)


commands.add_command(
    fmt_command("mu", "pentaglot.mu.tooling.formatter:format_source", MAX_SOURCE_BYTES)
)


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
    click.get_current_context().with_resource(collector_paused())
    rules = RuleSet.load(path, report)
    if not self_hosted:
        return Engine(rules)
    from pentaglot.mu.selfhost import SelfHostedEngine

    return SelfHostedEngine(rules)


def _announce(line: int) -> None:
    sys.stdout.flush()
    _say(f"line {line}:")


def _rewrite_input(path: str, jsonl: bool, job: Job, jobs: int | None) -> None:
    if not jsonl:
        print(job.rewrite(parse(read_source(path, report), report, hint=_SEVERAL_VALUES)))
        return
    name = "<stdin>" if path == "-" else path
    with _open(path) as stream:
        for text in rewrite_stream(stream, name, job, report, useful_workers(stream, jobs)):
            if text:
                sys.stdout.write(text)
            else:
                sys.stdout.flush()


def _open(path: str) -> AbstractContextManager[io.BufferedIOBase]:
    if path == "-":
        return nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
    try:
        return open(path, "rb")
    except OSError as fault:
        raise error(f"cannot read {path}: {fault.strerror}") from None
