"""`pentaglot mu`: run, step, match, check, fmt, convert and seed."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

import click

from pentaglot.core.cli import HELP_OPTIONS, Group, emit, report
from pentaglot.core.commands import check_files, fmt_command
from pentaglot.core.decoding import argument_text, read_source
from pentaglot.core.files import refuse_to_overwrite
from pentaglot.core.source import Source
from pentaglot.mu.cli.rewriting import Request, rewrite_files
from pentaglot.mu.engine.options import Options, mode_of
from pentaglot.mu.limits import DEFAULT_MEMORY_MIB, DEFAULT_STEPS, MAX_SOURCE_BYTES
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.writing import dumps

F = TypeVar("F", bound=Callable[..., Any])


@click.group("mu", cls=Group, context_settings=HELP_OPTIONS)
def commands() -> None:
    """Rewrite JSON with pattern and body rules."""


def _rewriting(command: F) -> F:
    """What `run` and `step` both take."""
    parameters = [
        click.argument("rules"),
        click.argument("inputs", nargs=-1, metavar="[INPUT]..."),
        click.option("--jsonl", is_flag=True, help="Stream one value a line."),
        click.option(
            "--jobs",
            type=click.IntRange(1, 256),
            metavar="N",
            help="Workers that share a large --jsonl file.  [default: one a core, up to 8]",
        ),
        click.option(
            "--indent",
            type=click.IntRange(0, 16),
            default=0,
            metavar="N",
            help="Put each item on a line, indented by N spaces a level.",
        ),
        click.option("--in-place", is_flag=True, help="Replace the input files: all, or none."),
        click.option(
            "--stats", is_flag=True, help="Count firings and unchanged records, on stderr."
        ),
        click.option(
            "--require-match", is_flag=True, help="Fail at a record that no rule changes."
        ),
        click.option("--trace", is_flag=True, help="Show each rule that fires, on stderr."),
        click.option("--self-hosted", is_flag=True, help="Use the evaluator written in Mu."),
        click.option(
            "--engine",
            type=click.Choice(["auto", "python", "native"]),
            default="auto",
            help="Force an engine.  [default: by the size of the job]",
        ),
    ]
    for parameter in reversed(parameters):
        command = parameter(command)
    return command


@commands.command()
@_rewriting
@click.option("--deep", is_flag=True, help="Also rewrite inside the value, outermost first.")
@click.option(
    "--strategy",
    type=click.Choice(["outermost", "innermost"]),
    help="Rewrite inside the value, in this order.",
)
@click.option("--once", is_flag=True, help="Make one pass, rewriting each node at most once.")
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
    deep: bool, strategy: str | None, once: bool, steps: int, memory: int, indent: int, **given: Any
) -> None:
    """Rewrite values until they stall.

    RULES is rule text, a JSON list of {"pattern": ..., "body": ...}, or a seed file. INPUT is a
    JSON file, or - for standard input. Each result is printed as one line of JSON.
    """
    if once and strategy == "innermost":
        raise click.UsageError("--once always goes outermost first; leave out --strategy.")
    if once and given["self_hosted"]:
        raise click.UsageError("The evaluator written in Mu has no --once.")
    rewrite_files(
        _request(given, indent), Options(mode_of(deep, strategy, once), steps, memory, indent)
    )


@commands.command()
@_rewriting
def step(indent: int, **given: Any) -> None:
    """Apply the first rule that matches, once.

    RULES and INPUT are as for `run`. If no rule matches, the value is printed as it is.
    """
    rewrite_files(_request(given, indent), Options("step", indent=indent))


def _request(given: dict[str, Any], indent: int) -> Request:
    request = Request(**given)
    if indent and request.jsonl and request.in_place:
        raise click.UsageError("--indent would leave a --jsonl file no longer one value a line.")
    return request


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
    """Report malformed rules, hidden rules and likely slips."""
    from pentaglot.mu.tooling import lint

    check_files(files, "mu", lint.check, MAX_SOURCE_BYTES)


commands.add_command(
    fmt_command("mu", "pentaglot.mu.tooling.formatter:format_source", MAX_SOURCE_BYTES)
)


@commands.command()
@click.argument("rules")
@click.option("-o", "--output", metavar="FILE", help="Write to this file, not standard output.")
def convert(rules: str, output: str | None) -> None:
    """Turn projections into rule text, or rule text into projections."""
    from pentaglot.mu.tooling.conversion import converted

    refuse_to_overwrite(output, [rules])
    emit(converted(read_source(rules, report, MAX_SOURCE_BYTES), report), output)


@commands.command()
def seed() -> None:
    """Print the evaluator that is written in Mu."""
    from pentaglot.mu.selfhost import seed_text

    sys.stdout.write(seed_text())
