"""Options and small helpers that SEAM's commands share."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from pentaglot.core.cli import report
from pentaglot.core.decoding import argument_text, read_source
from pentaglot.core.source import Source
from pentaglot.seam.limits import MAX_SOURCE_BYTES
from pentaglot.seam.syntax.lexer import NAME

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _bindings(context: click.Context, option: click.Parameter, given: Any) -> dict[str, str]:
    bindings: dict[str, str] = {}
    for binding in given:
        name, _, path = binding.partition("=")
        if not NAME.fullmatch(name) or not path:
            raise click.BadParameter(f"{binding!r} is not NAME=PATH, as in q=query.npy")
        if name in bindings:
            raise click.BadParameter(f"{name} is bound twice")
        bindings[name] = path
    return bindings


def finite(context: click.Context, option: click.Parameter, given: float | None) -> float | None:
    if given is not None and not math.isfinite(given):
        raise click.BadParameter(f"{given} is not a finite number")
    return given


def _together(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


text_option = click.option("-e", "text", metavar="TEXT", help="The program itself, not a file.")
program_argument = _together(click.argument("file", required=False), text_option)
parity_option = click.option(
    "--parity",
    type=click.Choice(["sign", "reverse"]),
    default="sign",
    show_default=True,
    help="What even and odd mean: the sign of the largest component, or symmetry under reversal.",
)
column_options = _together(
    click.option(
        "--vector",
        default="",
        metavar="COLUMN",
        help="The column of vectors; or of components, as in x,y,z or x:z or 'dim_*'.",
    ),
    click.option("--label", default="", metavar="COLUMN", help="The column that labels the rows."),
)
data_options = _together(
    click.option(
        "--var",
        "paths",
        multiple=True,
        metavar="NAME=PATH",
        callback=_bindings,
        help="Bind a name to a data file, an index, or - for standard input.",
    ),
    parity_option,
    click.option("--tau", type=float, callback=finite, help="The value of the threshold τ."),
)
output_option = click.option("-o", "--output", metavar="FILE", help="Write here, not to stdout.")
optimize_option = click.option("--no-optimize", is_flag=True, help="Leave the program as written.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def read_program(file: str | None, text: str | None) -> Source:
    if text is not None and file is None:
        return Source(argument_text(text), "<-e>")
    if file is None or text is not None:
        raise click.UsageError("Give either a FILE or -e TEXT.")
    return read_source(file, report, MAX_SOURCE_BYTES)


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the amount just done. The bar shows only on a terminal."""
    if not total or not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.advance(task, done)
