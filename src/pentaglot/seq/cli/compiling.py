"""`seqc build`, `run` and `check`."""

import os
from pathlib import Path

import click

from pentaglot.core.cli import report
from pentaglot.core.commands import (
    check_files,
)
from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import Diagnostic, error
from pentaglot.core.files import refuse_to_overwrite
from pentaglot.core.source import Source
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.limits import MAX_SOURCE_BYTES

manifest_option = click.option(
    "--ffi-manifest",
    "manifests",
    multiple=True,
    metavar="TOML",
    help="Make the C functions that a manifest lists into words. May be repeated.",
)


def foreign_words(manifests: tuple[str, ...]) -> list[Builtin]:
    if not manifests:
        return []
    from pentaglot.seq.loading.manifest import read_manifest

    return [word for path in manifests for word in read_manifest(read_source(path, report))]


@click.command()
@click.argument("file")
@click.option("-o", "--output", metavar="OUT", help="The executable.  [default: FILE's stem]")
@click.option("-O", "level", type=click.IntRange(0, 3), default=3, help="How hard to optimise.")
@click.option("-g", "debug", is_flag=True, help="Add lines, words and names for gdb and perf.")
@click.option("--keep-ir", is_flag=True, help="Also write the LLVM assembly, to OUT.ll.")
@click.option(
    "--print-ir",
    "shown",
    multiple=True,
    metavar="PASS",
    help="Print Seq's own IR after this pass, or after `all`. May be repeated.",
)
@click.option(
    "--report-copies",
    is_flag=True,
    help="Make a program that ends by listing the lines that copied most.",
)
@click.option("--target", metavar="TRIPLE", help="Cross-compile, as in aarch64-linux-gnu.")
@click.option(
    "--sanitize",
    type=click.Choice(["address", "thread"]),
    help="Build the runtime with a sanitizer.",
)
@manifest_option
# The original compiler's tuning flags: accepted, so that its users' build scripts work.
@click.option(
    "--instrument", "--loop-opt", "--pure-inline", is_flag=True, hidden=True, expose_value=False
)
@click.option("--loop-yield-cadence", type=int, hidden=True, expose_value=False)
def build(
    file: str,
    output: str | None,
    level: int,
    debug: bool,
    keep_ir: bool,
    shown: tuple[str, ...],
    report_copies: bool,
    target: str | None,
    sanitize: str | None,
    manifests: tuple[str, ...],
) -> None:
    """Compile a program to an executable."""
    from pentaglot.seq import api
    from pentaglot.seq.ir.nodes import Module
    from pentaglot.seq.ir.passes import PASSES
    from pentaglot.seq.ir.printing import show_module

    known = ["lower", *PASSES, "all"]
    if not set(shown) <= set(known):
        raise click.BadParameter(f"choose from {', '.join(known)}", param_hint="'--print-ir'")

    def watch(name: str, module: Module) -> None:
        if name in shown or "all" in shown:
            click.echo(f"# after {name}\n\n{show_module(module)}")

    source = read_source(file, report, MAX_SOURCE_BYTES)
    checked = api.accept(source, report, foreign_words(manifests))
    executable = Path(output or ("a.out" if file == "-" else Path(file).stem))
    refuse_to_overwrite(executable, (each.source.path for each in checked.scope.program.files))
    api.build(
        checked,
        executable,
        api.Options(level, debug, target, sanitize, keep_ir, report_copies, watch),
    )
    click.echo(f"Compiled {file} -> {output or executable}")


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@click.argument("file")
@click.argument("args", nargs=-1, type=click.UNPROCESSED)
def run(file: str, args: tuple[str, ...]) -> None:
    """Run a program, building it only when it has changed."""
    from pentaglot.seq.tooling.script import executable_for

    executable = executable_for(file, report)
    try:
        os.execv(executable, [file, *args])
    except OSError as fault:
        raise error(
            f"cannot run {executable}: {fault.strerror}",
            help="set XDG_CACHE_HOME to a folder that programs may run from",
        ) from None


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--portable", is_flag=True, help="Also refuse whatever Seq 7.7.3 lacks.")
@manifest_option
def check(files: tuple[str, ...], portable: bool, manifests: tuple[str, ...]) -> None:
    """Report the errors in programs without building them."""
    from pentaglot.seq.api import analyse
    from pentaglot.seq.tooling.portability import unportable

    foreign = foreign_words(manifests)

    def diagnose(source: Source) -> list[Diagnostic]:
        checked = analyse(source, foreign)
        return checked.diagnostics + (unportable(checked) if portable else [])

    check_files(files, "seq", diagnose, MAX_SOURCE_BYTES)
