"""`paramath`, and `pentaglot paramath compile | eval | grad | plot | check | models`."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

import click

from pentaglot import __version__
from pentaglot.core.cli import HELP_OPTIONS, Group, report, run_main
from pentaglot.core.collector import collector_paused
from pentaglot.core.commands import check_files, fmt_command
from pentaglot.core.decoding import argument_text, read_source
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, has_errors, warning
from pentaglot.core.files import refuse_to_overwrite, write_whole
from pentaglot.core.source import Source
from pentaglot.paramath.api import Listing, Program, compile, expand_module
from pentaglot.paramath.cli.log import Log
from pentaglot.paramath.expansion.expand import Expander
from pentaglot.paramath.limits import MAX_PLOT_POINTS, MAX_SOURCE_BYTES
from pentaglot.paramath.models.choice import built_in_name, find_model, is_file_name
from pentaglot.paramath.syntax.parser import parse
from pentaglot.paramath.syntax.tree import Python, statements_in
from pentaglot.paramath.tooling import advice, inputs

_Command = TypeVar("_Command", bound=Callable[..., Any])
_IMAGE_FORMATS = ("png", "svg")

_strict_option = click.option(
    "--strict",
    is_flag=True,
    help="Refuse a substitution named like a variable, and `repeat` before //precision and "
    "//epsilon.",
)
_model_option = click.option(
    "--model",
    metavar="NAME",
    callback=lambda _context, _option, name: _model_name(name),
    help="The calculator: one that `paramath models` lists, or a .toml file.",
)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON list.")


def _program_options(command: _Command) -> _Command:
    trust = click.option(
        "-t", "--trust", is_flag=True, help="Give `:=` all of Python, and so your files."
    )
    return click.argument("file")(trust(_strict_option(_model_option(command))))


@contextmanager
def _as_usage_error() -> Iterator[None]:
    try:
        yield
    except PentaglotError as fault:
        raise click.BadParameter(fault.diagnostics[0].message) from None


def _model_name(name: str | None) -> str | None:
    try:
        return name if name is None or is_file_name(name) else built_in_name(name)
    except PentaglotError as fault:
        (unknown,) = fault.diagnostics
        raise click.BadParameter(
            "; ".join([unknown.message, *unknown.notes, unknown.help])
        ) from None


def _values(_context: click.Context, _option: click.Parameter, texts: list[str]) -> Any:
    with _as_usage_error():
        return inputs.parse_values(texts)


def _bound(_context: click.Context, _option: click.Parameter, text: str) -> float:
    with _as_usage_error():
        return inputs.constant(text)


_set_option = click.option(
    "--set",
    "values",
    type=argument_text,
    multiple=True,
    metavar="NAME=VALUE",
    callback=_values,
    help="Give a variable a value, such as x=3 or y=pi/2. Repeat it for each.",
)


@click.group(cls=Group, context_settings=HELP_OPTIONS)
def commands() -> None:
    """Turn procedural maths into calculator expressions."""


@commands.command("compile", context_settings=HELP_OPTIONS)
@click.version_option(__version__, "-v", "--version", message="Paramath (Pentaglot) %(version)s")
@click.option(
    "-o", "--output", default="math.txt", metavar="FILE", help="Write here, not to math.txt."
)
@click.option("-O", "--print-output", is_flag=True, help="Also print the compiled lines.")
@click.option("-m", "--math-output", is_flag=True, help="Write ^, π, ANS and implicit products.")
@click.option("--keys", is_flag=True, help="Write the keys to press on the model, and their count.")
@click.option(
    "--max-line",
    type=click.IntRange(min=1),
    metavar="N",
    help="Split lines to at most N characters.",
)
@click.option("-S", "--safe-eval", is_flag=True, help="List the `:=` lines, and run none.")
@_program_options
@click.option("-s", "--suppress", is_flag=True, help="Show no warnings or notes.")
@click.option("--no-color", is_flag=True, help="Use no colour, as with NO_COLOR.")
@click.option("-p", "--progress", is_flag=True, help="The same as -V.")
@click.option("-V", "--verbose", is_flag=True, help="Report each stage.")
@click.option("-D", "-d", "--debug", is_flag=True, help="Show what each stage made.")
@click.option("-L", "--logfile", metavar="FILE", help="Write the reports to FILE too.")
def compile_command(file: str, output: str, logfile: str | None, **flags: Any) -> None:
    """Compile FILE into lines to type into a calculator.

    `paramath models` lists the calculators that --model knows.
    """
    if flags["no_color"]:
        os.environ["NO_COLOR"] = "1"
    read = [file, flags["model"]] if is_file_name(flags["model"] or "") else [file]
    refuse_to_overwrite(output, read)
    refuse_to_overwrite(logfile, read)
    level = 2 if flags["debug"] else int(flags["verbose"] or flags["progress"])
    log = Log(level, logfile, flags["suppress"])
    with log.saving():
        source = _read(file, log.warn)
        if flags["safe_eval"] and _list_python(source, flags["strict"], flags["model"], log):
            return
        program, listing = _compiled(source, log, flags)
        text = str(listing)
        if output != "-":
            write_whole(output, text)
            log.progress(f"wrote {len(text)} characters to {output}")
        for diagnostic in advice.warnings_about(program, listing, flags["max_line"]):
            log.warn(diagnostic)
        for note in advice.notes_about(program, listing, flags["keys"]):
            log.note(note)
        if flags["keys"] and output != "-" and not flags["print_output"]:
            log.note(f"{text.splitlines()[-1]}, listed in {output}")
        if flags["print_output"] or output == "-":
            sys.stdout.write(text)


def _compiled(source: Source, log: Log, flags: dict[str, Any]) -> tuple[Program, Listing]:
    module = parse(source).checked()
    log.progress(f"parsed {len(module.body)} statements")
    model = find_model(flags["model"], log.warn) if flags["model"] else None
    expander = Expander("trusted" if flags["trust"] else "safe", flags["strict"], log.warn, model)
    program = expand_module(module, expander, log.warn)
    log.progress(f"expanded to {len(program.results)} results over {len(expander.graph)} values")
    if expander.out is not None:
        log.warn(warning("no `return` follows this `out`", expander.out.span))
    if not program.results:
        log.warn(warning(f"{source.name} has no results", help="`return EXPRESSION` gives one"))
    listing = program.listing(
        max_line=flags["max_line"], math_output=flags["math_output"], keys=flags["keys"]
    )
    log.progress(f"scheduled {len(listing.lines)} lines")
    if log.debugging:
        from pentaglot.paramath.tooling.describe import stages

        for entry in stages(module, program, listing):
            log.detail(entry)
    return program, listing


def _list_python(source: Source, strict: bool, model: str | None, log: Log) -> bool:
    """Prints the `:=` lines and checks the rest. False if there are none."""
    from pentaglot.paramath.tooling.analysis import Analysis
    from pentaglot.paramath.tooling.describe import printable

    analysis = Analysis(source, strict, model)
    lines = [each for each in statements_in(analysis.module.body) if isinstance(each, Python)]
    if not lines:
        return False
    for line in lines:
        print(printable(f"{line.span}: {line.span.text}"), flush=True)
    if has_errors(analysis.diagnostics):
        raise PentaglotError(*analysis.diagnostics)
    for diagnostic in analysis.diagnostics:
        log.warn(diagnostic)
    log.note("no Python was run, so nothing was written")
    return True


def _read(file: str, warn: Callable[[Diagnostic], None] = report) -> Source:
    click.get_current_context().with_resource(collector_paused())
    return read_source(file, warn, MAX_SOURCE_BYTES)


def _load(file: str, trust: bool, strict: bool, model: str | None) -> Program:
    return compile(_read(file), trust=trust, strict=strict, warn=report, model=model)


def _print_json(value: object) -> None:
    import json

    print(json.dumps(value))


@commands.command("eval")
@_set_option
@_json_option
@_program_options
def eval_command(file: str, values: dict[str, float], as_json: bool, **flags: Any) -> None:
    """Print the value of each `return`.

    With a model, print what it would show for the compiled lines.
    """
    program = _load(file, **flags)
    results = program.simulate(**values)
    if as_json:
        _print_json(results)
    else:
        for line in inputs.shown_results([each.target for each in program.results], results):
            print(line)


@commands.command()
@_set_option
@_json_option
@_program_options
def grad(file: str, values: dict[str, float], as_json: bool, **flags: Any) -> None:
    """Print the partial derivatives of each `return`."""
    gradients = _load(file, **flags).grad(**values)
    if as_json:
        _print_json(gradients)
    else:
        for gradient in gradients:
            print(inputs.shown_gradient(gradient))


@commands.command()
@click.option(
    "-o", "--output", default="plot.png", metavar="FILE", help="A .png or .svg, not plot.png."
)
@click.option(
    "--var",
    type=argument_text,
    metavar="NAME",
    help="The horizontal axis: by default, a variable not set.",
)
@click.option("--from", "start", default="-10", metavar="A", callback=_bound, help="Default: -10.")
@click.option("--to", "stop", default="10", metavar="B", callback=_bound, help="Default: 10.")
@click.option(
    "--points", default=2001, type=click.IntRange(2, MAX_PLOT_POINTS), help="Default: 2001."
)
@click.option("--grad", "derivative", is_flag=True, help="Draw the derivatives instead.")
@_set_option
@_program_options
def plot(file: str, output: str, values: dict[str, float], **flags: Any) -> None:
    """Draw each `return` against one variable."""
    image_format = output.rpartition(".")[2].lower()
    if image_format not in _IMAGE_FORMATS:
        raise click.BadParameter("the name must end in .png or .svg", param_hint="'-o'")
    if not 0 < flags["stop"] - flags["start"] < 1e300:
        raise click.BadParameter("it must be greater than --from", param_hint="'--to'")
    refuse_to_overwrite(output, [file])
    from pentaglot.paramath.tooling import plot as plotting

    program = _load(file, flags["trust"], flags["strict"], flags["model"])
    axis = plotting.Axis(flags["var"], flags["start"], flags["stop"], flags["points"])
    image = plotting.plot(program, values, axis, image_format, report, flags["derivative"])
    write_whole(output, image)
    print(f"wrote {output}", file=sys.stderr)


@commands.command()
@_strict_option
@_model_option
@click.argument("files", nargs=-1, required=True)
def check(files: tuple[str, ...], strict: bool, model: str | None) -> None:
    """Report the errors in programs, without running their Python."""
    from pentaglot.paramath.tooling.analysis import Analysis

    check_files(
        files,
        "paramath",
        lambda source: Analysis(source, strict, model).diagnostics,
        MAX_SOURCE_BYTES,
    )


@commands.command(context_settings=HELP_OPTIONS)
@click.argument("name", required=False, callback=lambda _context, _option, name: _model_name(name))
def models(name: str | None) -> None:
    """List the calculator models, or print the file of one."""
    from pentaglot.paramath.models.reading import built_in_text
    from pentaglot.paramath.tooling.catalogue import catalogue, described

    if name is None:
        print(catalogue())
    elif is_file_name(name):
        print("\n".join(described(find_model(name, report))))
    else:
        sys.stdout.write(built_in_text(name))


commands.add_command(
    fmt_command("paramath", "pentaglot.paramath.tooling.formatter:format_source", MAX_SOURCE_BYTES)
)


def main() -> NoReturn:
    if sys.argv[1:2] == ["models"] and not os.path.isfile("models"):
        run_main(models, "paramath models", sys.argv[2:])
    run_main(compile_command, "paramath")
