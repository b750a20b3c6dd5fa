"""The whole pipeline: from a source to diagnostics, LLVM assembly or an executable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import PentaglotError, Warn, has_errors
from pentaglot.core.files import write_whole
from pentaglot.core.source import Source
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.codegen.module import Assembly, assemble
from pentaglot.seq.codegen.targets import find_target
from pentaglot.seq.ir.lower import lower
from pentaglot.seq.ir.nodes import Module
from pentaglot.seq.ir.passes import run_passes
from pentaglot.seq.loading.program import load
from pentaglot.seq.syntax import tree
from pentaglot.seq.types.checker import CheckedProgram, check


@dataclass(frozen=True)
class Options:
    level: int = 3
    debug: bool = False
    target: str | None = None  # such as aarch64-linux-gnu
    sanitize: str | None = None  # "address" or "thread"
    keep_ir: bool = False
    reports_copies: bool = False
    watch: Callable[[str, Module], None] = lambda name, module: None
    is_hurried: bool = False  # our own passes run, which keep updates in place, but not LLVM's


def analyse(
    source: Source, foreign: Sequence[Builtin] = (), needs_main: bool = False
) -> CheckedProgram:
    with collector_paused():
        return check(load(source, foreign), needs_main)


def accept(source: Source, warn: Warn, foreign: Sequence[Builtin] = ()) -> CheckedProgram:
    """A program that is ready to build. Raises with all its diagnostics if it is not."""
    checked = analyse(source, foreign, needs_main=True)
    if has_errors(checked.diagnostics):
        raise PentaglotError(*checked.diagnostics)
    for diagnostic in checked.diagnostics:
        warn(diagnostic)
    return checked


def to_ir(
    checked: CheckedProgram,
    root: str = "main",
    as_quotation: bool = False,
    optimised: bool = True,
    watch: Callable[[str, Module], None] = lambda name, module: None,
    debug: bool = False,
) -> Module:
    """`watch` is shown the module after each pass. A quotation's values outlive its module."""
    definition = checked.scope.program.words[root]
    assert isinstance(definition, tree.Definition)
    with collector_paused():
        module = lower(checked, definition, as_quotation, optimised and not as_quotation, debug)
        watch("lower", module)
        for name in run_passes(module):
            watch(name, module)
    return module


def to_assembly(checked: CheckedProgram, options: Options, divided: bool = False) -> Assembly:
    optimised = options.level > 0
    with collector_paused():
        module = to_ir(checked, optimised=optimised, watch=options.watch, debug=options.debug)
        optimised &= not options.is_hurried
        return assemble(
            module,
            optimised,
            options.debug,
            None,
            options.reports_copies,
            divided,
            find_target(options.target),
        )


def build(checked: CheckedProgram, output: Path, options: Options) -> None:
    from pentaglot.native.llvm import object_codes
    from pentaglot.seq.build.linking import link

    triple = find_target(options.target).triple
    assembly = to_assembly(checked, options, divided=not options.keep_ir)
    if options.keep_ir:
        write_whole(f"{output}.ll", assembly.text)
    link(
        object_codes(
            [(text, options.level * optimised) for text, optimised in assembly.parts], triple
        ),
        output,
        assembly.units,
        libraries=sorted(assembly.libraries),
        target=options.target,
        sanitize=options.sanitize,
        debug=options.debug,
    )
