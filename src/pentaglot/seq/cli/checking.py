"""`seqc test`, `lint` and `fmt`."""

import sys

import click

from pentaglot.core.cli import report
from pentaglot.core.commands import fmt_command
from pentaglot.core.decoding import argument_text, read_source
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seq.cli.compiling import foreign_words, manifest_option
from pentaglot.seq.limits import MAX_SOURCE_BYTES, TEST_SECONDS


@click.command()
@click.argument("paths", nargs=-1)
@click.option(
    "-f",
    "--filter",
    "wanted",
    type=argument_text,
    metavar="TEXT",
    default="",
    help="Run only tests whose names hold this.",
)
@click.option("-v", "--verbose", is_flag=True, help="Show how long each test took.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, 1e6, min_open=True),
    default=TEST_SECONDS,
    metavar="SECONDS",
    help=f"Fail a test that runs for longer.  [default: {TEST_SECONDS}]",
)
@manifest_option
def test(
    paths: tuple[str, ...], wanted: str, verbose: bool, timeout: float, manifests: tuple[str, ...]
) -> None:
    """Run the test-* words of the test-*.seq files in PATHS."""
    from pentaglot.seq.tooling.testing.report import Run
    from pentaglot.seq.tooling.testing.suite import find_files

    try:
        files = find_files(paths or ["."])
    except PentaglotError as fault:
        report(*fault.diagnostics)
        sys.exit(2)
    run = Run(wanted, verbose, timeout, foreign_words(manifests), report)
    for path in files:
        for line in run.file(path):
            click.echo(line)
    click.echo("\n".join(run.summary()))
    if run.failures or run.uncompiled:
        sys.exit(1)
    if not run.passed:
        click.echo("No tests found", err=True)
        sys.exit(2)


@click.command()
@click.argument("paths", nargs=-1, required=True)
@click.option("--config", metavar="TOML", help="Add rules, or replace built-in ones.")
@click.option("--errors-only", is_flag=True, help="Leave out warnings and hints.")
@click.option("--deny-warnings", is_flag=True, help="Exit 1 on a warning too.")
@manifest_option
def lint(
    paths: tuple[str, ...],
    config: str | None,
    errors_only: bool,
    deny_warnings: bool,
    manifests: tuple[str, ...],
) -> None:
    """Report likely mistakes in files and folders."""
    from pentaglot.seq.tooling.lint import findings, linter, patterns

    rules = patterns.configured(read_source(config, report)) if config else patterns.BUILT_IN
    foreign, files = foreign_words(manifests), linter.find_files(paths)
    sources = (read_source(path, report, MAX_SOURCE_BYTES) for path in files)
    found = [each for source in sources for each in linter.lint(source, rules, foreign)]
    shown = [each for each in found if each.severity == "error" or not errors_only]
    click.echo("\n".join([*map(str, shown), *findings.summary(shown, len(files))]))
    failing = ("error", "warning") if deny_warnings else ("error",)
    sys.exit(any(each.severity in failing for each in found))


fmt = fmt_command("seq", "pentaglot.seq.tooling.editor.formatter:format_source", MAX_SOURCE_BYTES)
