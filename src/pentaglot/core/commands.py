"""`check` and `fmt`, for `pentaglot` and for each language's own commands."""

import sys
from collections.abc import Callable, Iterable, Sequence
from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple, TypeVar

import click

from pentaglot.core.cli import report
from pentaglot.core.collector import collector_paused
from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, has_errors
from pentaglot.core.programs import programs_in
from pentaglot.core.source import Source

Check = Callable[[Source], Sequence[Diagnostic]]
Tidy = Callable[[Source], str]
Mode = Literal["write", "print", "check", "diff"]
_Command = TypeVar("_Command", bound=Callable[..., Any])


class Program(NamedTuple):
    """A source that is yet to be read, unless it was given as text."""

    origin: str | Source
    limit: int  # in bytes

    def read(self) -> Source:
        if isinstance(self.origin, Source):
            return self.origin
        return read_source(self.origin, report, self.limit)


def find_programs(paths: Iterable[str], language: str, limit: int) -> list[Program]:
    return [Program(path, limit) for path in programs_in(paths, language, report)]


def check_programs(jobs: Iterable[tuple[Program, Check]]) -> None:
    """Reports on every program, then exits 1 if any had an error."""
    failed = False
    for program, check in jobs:
        try:
            with collector_paused():
                diagnostics = check(program.read())
        except PentaglotError as fault:
            diagnostics = fault.diagnostics
        report(*diagnostics)
        failed |= has_errors(diagnostics)
    if failed:
        sys.exit(1)


def check_files(paths: Iterable[str], language: str, check: Check, limit: int) -> None:
    check_programs((program, check) for program in find_programs(paths, language, limit))


def format_programs(jobs: Iterable[tuple[Program, Tidy]], mode: Mode, quiet: bool = False) -> None:
    """Exits 1 if any program was faulty, or if `check` or `diff` found one untidy."""
    from pentaglot.core.formatting import Formatted

    failed = False
    for program, tidy in jobs:
        try:
            source = program.read()
            with collector_paused():
                result = Formatted(source, tidy(source))
            if mode in ("check", "diff"):
                failed |= result.changed
                if result.changed:
                    said = result.diff() if mode == "diff" else f"would reformat {source.name}\n"
                    print(said, end="", flush=True)
            elif mode == "print" or source.path is None:
                print(result.text, end="")
            elif result.changed:
                result.save()
                if not quiet:
                    print(f"reformatted {source.name}", flush=True)
        except PentaglotError as fault:
            report(*fault.diagnostics)
            failed = True
    if failed:
        sys.exit(1)


def review_options(command: _Command) -> _Command:
    """The flags of every `fmt` that `format_mode` reads."""
    diff = click.option("--diff", is_flag=True, help="Like --check, but show the changes.")
    check = click.option(
        "--check", is_flag=True, help="Change nothing; list untidy files and exit 1 if any."
    )
    return check(diff(command))


def format_mode(check: bool, diff: bool, write: bool = True) -> Mode:
    return "diff" if diff else "check" if check else "write" if write else "print"


def fmt_command(language: str, formatter: str, limit: int) -> click.Command:
    """A language's `fmt`. `formatter` is a MODULE:FUNCTION, imported when the command runs."""

    @click.command()
    @click.argument("paths", nargs=-1, required=True)
    @review_options
    def fmt(paths: Sequence[str], check: bool, diff: bool) -> None:
        """Tidy files and folders in place."""
        tidy, programs = resolve_name(formatter), find_programs(paths, language, limit)
        format_programs(((each, tidy) for each in programs), format_mode(check, diff))

    return fmt
