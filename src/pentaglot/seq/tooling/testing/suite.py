"""Which files and words are tests."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.source import Source
from pentaglot.seq.syntax import tree
from pentaglot.seq.syntax.parser import parse
from pentaglot.seq.tooling import reference
from pentaglot.seq.tooling.discovery import in_order, seq_files

_PREFIX = "test-"


class Suite(NamedTuple):
    file: tree.File
    tests: list[str]  # in the order in which they run
    skipped: dict[str, str]  # words named like tests, with their effects


def find_files(paths: Iterable[str]) -> list[str]:
    found: list[str] = []
    for path in paths:
        if os.path.isdir(path):
            found += filter(_is_test_file, seq_files(path))
        elif path.endswith(".seq") and not _is_test_file(path):
            raise error(f"Test files must be named `test-*.seq`. Got: `{path}`")
        elif _is_test_file(path):
            found.append(path)
    return in_order(found)


def _is_test_file(path: str) -> bool:
    return os.path.basename(path).startswith(_PREFIX) and path.endswith(".seq")


def read_suite(source: Source, wanted: str) -> Suite:
    """The tests whose names contain `wanted`. A file with a `main` is a program, and has none."""
    file, faults = parse(source)
    if faults:
        raise PentaglotError(*faults)
    words = {definition.name: definition for definition in file.definitions}
    if "main" in words:
        return Suite(file, [], {})
    named = [words[name] for name in sorted(words) if name.startswith(_PREFIX) and wanted in name]
    skipped = {each.name: reference.describe(each).effect for each in named if not _is_test(each)}
    return Suite(file, [each.name for each in named if _is_test(each)], skipped)


def _is_test(definition: tree.Definition) -> bool:
    effect = definition.signature
    if effect is None or effect.row_in != effect.row_out:
        return False
    return not (effect.inputs or effect.outputs or effect.yields)
