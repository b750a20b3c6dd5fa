"""Builds a file's tests into one program, whose `main` runs them from any one onwards."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pentaglot.core.collector import collector_paused
from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.api import Options, build
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.loading.program import load
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse
from pentaglot.seq.tooling.testing.suite import Suite
from pentaglot.seq.types.checker import check

FIRST_TEST = "SEQ_FIRST_TEST"  # in the environment, so that the tests see no arguments

_MAIN = """
: _test.due? ( Int -- Bool ) "{variable}" os.getenv drop string->int drop i.>= ;
: _test.mark ( -- ) "\\n{mark}\\n" io.write terminal.flush ;
: _test.report ( String -- ) _test.verdict _test.mark io.write _test.mark ;
: main ( -- ) {steps} 0 os.exit ;
"""
_STEP = '{index} _test.due? [ "{text}" _test.begin {name} "{text}" _test.report ] [ ] if'


def build_tests(suite: Suite, mark: str, foreign: Sequence[Builtin], executable: Path) -> None:
    """The program prints `mark` on a line of its own before and after each test's verdict."""
    steps = (
        _STEP.format(index=index, name=name, text=name.replace("\\", "\\\\"))
        for index, name in enumerate(suite.tests)
    )
    text = _MAIN.format(variable=FIRST_TEST, mark=mark, steps="\n".join(steps))
    driver, _ = parse(Source(text, "<tests>"))

    def with_driver(source: Source) -> tuple[tree.File, list[Diagnostic]]:
        if source is suite.file.source:
            return replace(suite.file, definitions=suite.file.definitions + driver.definitions), []
        # What is tested may be a whole program.
        file, faults = parse(source)
        kept = tuple(each for each in file.definitions if each.name != "main")
        return replace(file, definitions=kept), faults

    with collector_paused():
        checked = check(load(suite.file.source, foreign, with_driver))
    if faults := [each for each in checked.diagnostics if each.severity == "error"]:
        raise PentaglotError(*faults)
    build(checked, executable, Options(level=0))
