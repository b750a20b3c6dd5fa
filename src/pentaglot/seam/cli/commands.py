"""`pentaglot seam`: the commands that work on programs."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

import click

from pentaglot.core.cli import HELP_OPTIONS, Group, emit, report
from pentaglot.core.commands import (
    Program,
    check_programs,
    find_programs,
    format_mode,
    format_programs,
    review_options,
)
from pentaglot.core.diagnostics import Diagnostic, warning
from pentaglot.core.files import refuse_to_overwrite
from pentaglot.core.source import Source
from pentaglot.seam.analysis import checker, optimizer
from pentaglot.seam.analysis.plan import Options, Parity, Plan, Shape
from pentaglot.seam.cli.indexing import index
from pentaglot.seam.cli.options import (
    column_options,
    data_options,
    finite,
    json_option,
    optimize_option,
    output_option,
    program_argument,
    read_program,
    text_option,
)
from pentaglot.seam.cli.preparing import convert, embed
from pentaglot.seam.limits import MAX_SOURCE_BYTES
from pentaglot.seam.search.tuning import KERNELS, Tuning
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import Search, Tree, names_in, spell, walk
from pentaglot.seam.tooling.formatter import Spelling, format_source

if TYPE_CHECKING:
    from pentaglot.seam.data.database import Data
    from pentaglot.seam.execution.interpreter import Interpreter


@click.group(cls=Group, context_settings=HELP_OPTIONS, commands=[index, embed, convert])
def commands() -> None:
    """Search vectors up to sign."""


@commands.command()
@program_argument
@data_options
@column_options
@click.option("--where", metavar="SQL", help="Search only the rows for which this is true.")
@click.option("--show", multiple=True, metavar="COLUMN", help="Print this column too. May repeat.")
@click.option("--min-score", type=float, callback=finite, help="Leave out results below this.")
@json_option
@click.option("--trace", is_flag=True, help="Show each step, as written, on stderr.")
@optimize_option
@click.option("--scheduler", metavar="ADDRESS", help="Search indexes on this Dask cluster.")
@click.option("--threads", type=click.IntRange(1, 1024), help="Threads to use.  [default: all]")
@click.option("--kernel", type=click.Choice(KERNELS), help="How to scan.  [default: the fastest]")
def run(
    file: str | None,
    text: str | None,
    paths: dict[str, str],
    parity: Parity,
    tau: float | None,
    vector: str,
    label: str,
    where: str | None,
    show: tuple[str, ...],
    min_score: float | None,
    as_json: bool,
    trace: bool,
    no_optimize: bool,
    scheduler: str | None,
    threads: int | None,
    kernel: str | None,
) -> None:
    """Run a program, once for each query."""
    from pentaglot.seam.api import prepare
    from pentaglot.seam.execution.interpreter import Interpreter, Showing

    tree = parse(read_program(file, text), paths)
    data = _bound(tree, paths, Tuning(threads, kernel), vector, label)
    plan = prepare(tree, Options(parity, tau), data, report, not (no_optimize or trace))
    if (where is not None or show) and not plan.databases:
        raise click.UsageError("--where and --show need a program that searches, with `·`.")
    with ExitStack() as connections:
        if scheduler is not None:
            _connect([data[name] for name in plan.databases], scheduler, connections)
        interpreter = Interpreter(plan, data, report, Showing(show, min_score))
        if where is not None:
            interpreter.restrict(where)
        _print_run(interpreter, as_json, trace)


def _print_run(interpreter: Interpreter, as_json: bool, trace: bool) -> None:
    from pentaglot.seam.tooling import display

    for frame in interpreter.frames():
        for position in frame.positions.tolist() if trace else ():
            print(display.trace(interpreter, frame, position), end="\n\n", file=sys.stderr)
        if as_json:
            for outputs in display.answers(interpreter, frame):
                print(display.json_line(outputs, interpreter.plan.is_parallel))
        else:
            for table in display.tables(interpreter, frame):
                print(table)


def _connect(data: list[Data], address: str, connections: ExitStack) -> None:
    from pentaglot.seam.index.cluster import Cluster
    from pentaglot.seam.index.reader import Index

    # Dask logs a traceback for each fault that is about to be reported in a sentence.
    logging.disable(logging.CRITICAL)
    connections.callback(logging.disable, logging.NOTSET)
    for each in data:
        if isinstance(each, Index):
            each.cluster = connections.enter_context(closing(Cluster(address)))
        else:
            help = "only an index can be shared out; make one with `seam index build`"
            report(warning(f"{each.name} is searched on this machine", help=help))


def _bound(
    tree: Tree,
    paths: Mapping[str, str],
    tuning: Tuning | None = None,
    vector: str = "",
    label: str = "",
) -> dict[str, Data]:
    """The data for those of the names that the program uses."""
    from pentaglot.seam.data.table import Choice
    from pentaglot.seam.execution.opening import load_data

    used = names_in(tree)
    # A misspelt name is about to be reported, and the message can suggest one of the others.
    wanted = [name for name in paths if name in used or not used <= paths.keys()]
    if [paths[name] for name in wanted].count("-") > 1:
        raise click.UsageError("Only one name can be bound to standard input.")
    # The columns must be in the files that are searched; queries may be laid out otherwise.
    searched = {step.database.text for step in walk(tree.steps) if isinstance(step, Search)}
    return {
        name: load_data(
            paths[name],
            report,
            Choice("", name, vector, label, is_optional=bool(searched) and name not in searched),
            tuning,
        )
        for name in wanted
    }


def _shapes(
    tree: Tree, paths: Mapping[str, str], vector: str = "", label: str = ""
) -> dict[str, Shape]:
    if not paths:
        return {}
    from pentaglot.seam.api import shapes_of

    return shapes_of(tree, _bound(tree, paths, None, vector, label))


@commands.command()
@click.argument("files", nargs=-1)
@text_option
@data_options
@column_options
def check(
    files: tuple[str, ...],
    text: str | None,
    paths: dict[str, str],
    parity: Parity,
    tau: float | None,
    vector: str,
    label: str,
) -> None:
    """Report a program's errors without running it.

    With --var, dimensions are checked against the data too.
    """

    def diagnose(source: Source) -> list[Diagnostic]:
        tree = parse(source, paths)
        return checker.check(
            tree, Options(parity, tau), _shapes(tree, paths, vector, label)
        ).diagnostics

    check_programs((program, diagnose) for program in _programs(files, text))


def _programs(files: tuple[str, ...], text: str | None) -> list[Program]:
    if files and text is None:
        return find_programs(files, "seam", MAX_SOURCE_BYTES)
    return [Program(read_program(next(iter(files), None), text), MAX_SOURCE_BYTES)]


def _checked(
    source: Source, paths: dict[str, str], options: Options
) -> tuple[Plan, dict[str, Shape]]:
    tree = parse(source, paths)
    shapes = _shapes(tree, paths)
    return checker.check(tree, options, shapes).sound_plan(), shapes


@commands.command()
@program_argument
@data_options
@output_option
@click.option(
    "--seam-penalty",
    "penalty",
    type=click.FloatRange(0, 1e6),
    default=optimizer.SEAM_PENALTY,
    show_default=True,
    help="λ in the cost function.",
)
def optimize(
    file: str | None,
    text: str | None,
    paths: dict[str, str],
    parity: Parity,
    tau: float | None,
    output: str | None,
    penalty: float,
) -> None:
    """Print a cheaper program with the same results.

    The rules used, and the cost before and after, go to stderr.
    """
    plan, shapes = _checked(read_program(file, text), paths, Options(parity, tau))
    optimised = optimizer.optimize(plan, shapes, penalty)
    emit(spell(optimised.plan.tree.steps) + "\n", output)
    print(optimised.summary(), file=sys.stderr)


@commands.command()
@click.argument("files", nargs=-1)
@text_option
@click.option("--ascii", "spelling", flag_value="ascii", help="Write seam, canon, energy, dot…")
@click.option("--unicode", "spelling", flag_value="unicode", help="Write §, σ, α_±, ·…  [default]")
@click.option("-w", "--write", is_flag=True, help="Replace the files, and print nothing.")
@review_options
@click.option("--var", "names", multiple=True, metavar="NAME", help="A variable called, say, dot.")
def fmt(
    files: tuple[str, ...],
    text: str | None,
    spelling: Spelling | None,
    write: bool,
    check: bool,
    diff: bool,
    names: tuple[str, ...],
) -> None:
    """Tidy programs, in Unicode or in ASCII."""
    variables = [name.partition("=")[0] for name in names]

    def tidy(source: Source) -> str:
        return format_source(source, spelling or "unicode", variables)

    jobs = ((program, tidy) for program in _programs(files, text))
    format_programs(jobs, format_mode(check, diff, write), quiet=True)


@commands.command("compile")
@program_argument
@click.option("--target", type=click.Choice(["python", "cpp", "llvm"]), required=True)
@data_options
@output_option
@optimize_option
@click.option("--float32", is_flag=True, help="For llvm: databases hold float, not double.")
def compile_(
    file: str | None,
    text: str | None,
    target: str,
    paths: dict[str, str],
    parity: Parity,
    tau: float | None,
    output: str | None,
    no_optimize: bool,
    float32: bool,
) -> None:
    """Translate a program into code that stands alone.

    A comment at the top of the output says how to call it.
    """
    from pentaglot.seam.targets.generate import generate

    refuse_to_overwrite(output, [file, *paths.values()])
    plan, shapes = _checked(read_program(file, text), paths, Options(parity, tau))
    if not no_optimize:
        plan = optimizer.optimize(plan, shapes).plan
    emit(generate(plan, target, float32=float32), output)


@commands.command()
@program_argument
@data_options
@column_options
@click.option(
    "--truth", required=True, metavar="PATH", help="The ids of each query's true neighbours."
)
@output_option
@json_option
def fit(
    file: str | None,
    text: str | None,
    paths: dict[str, str],
    parity: Parity,
    tau: float | None,
    vector: str,
    label: str,
    truth: str,
    output: str | None,
    as_json: bool,
) -> None:
    """Learn the threshold of `S_learnable_k*`, and print the program with it set.

    The threshold, and the recall before and after, go to stderr.
    """
    from pentaglot.seam.data.table import Choice
    from pentaglot.seam.execution.opening import load_data
    from pentaglot.seam.tooling import fitting

    tree = parse(read_program(file, text), paths)
    neighbours = load_data(truth, report, Choice(variable="neighbors"))
    data = _bound(tree, paths, None, vector, label)
    fitted = fitting.fit(tree, Options(parity, tau), data, neighbours, report)
    if as_json:
        print(json.dumps(fitted._asdict(), ensure_ascii=False))
    if output is not None or not as_json:
        emit(fitted.program, output)
        print(fitted.summary(), file=sys.stderr)
