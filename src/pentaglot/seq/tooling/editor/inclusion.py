"""Finding the file that defines a missing name, and including it."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.editing import Edit, Fix
from pentaglot.core.source import Source, Span
from pentaglot.seq.limits import MAX_SOURCE_BYTES
from pentaglot.seq.loading.program import std_file, std_modules
from pentaglot.seq.syntax import tree
from pentaglot.seq.tooling.editor.document import Document, parse_included

_MOST_FILES = 300
_OPENING_COMMENT = re.compile(r"(?:#[^\n]*\n)+[ \t]*\n\s*|#![^\n]*\n\s*|")


def missing_includes(document: Document, missing: Span) -> Iterator[Fix]:
    from pentaglot.seq.loading.manifest import bundled_manifest

    name = missing.text
    targets = [f"std:{each}" for each in std_modules() if name in _names(std_file(each))]
    if any(word.name == name for word in bundled_manifest("libedit")):
        targets.append("ffi:libedit")
    for file in _neighbours(document):
        if name in (names := _names(file)) and "main" not in names:
            path = file.source.name.removesuffix(".seq")
            targets.append('"' + re.sub(r'["\\]', r"\\\g<0>", path) + '"')
    for target in targets:
        edit = _insertion(document, f"include {target}")
        yield Fix(f"Add `include {target}`", (edit,), missing, len(targets) == 1)


def _names(file: tree.File) -> set[str]:
    names = {each.name for each in file.definitions} | {each.name for each in file.unions}
    for variant in (variant for union in file.unions for variant in union.variants):
        names |= {variant.name, f"Make-{variant.name}", f"is-{variant.name}?"}
        for joint in ("-", "-with-"):
            names |= {f"{variant.name}{joint}{field.name}" for field in variant.fields}
    return names


def _neighbours(document: Document) -> Iterator[tree.File]:
    """Beside it, then one folder down, up or across. Each is named as an include would name it."""
    if (own := document.source.path) is None:
        return
    folder, buffers = Path(os.path.realpath(own)).parent, document.buffers or {}
    loaded = {os.path.realpath(f.source.path) for f in document.program.files if f.source.path}
    places = ("*.seq", "[!.]*/*.seq", "../*.seq", "../[!.]*/*.seq")
    saved = (path for each in places for path in sorted(islice(folder.glob(each), _MOST_FILES)))
    unsaved = (path for path in buffers if path.endswith(".seq"))
    candidates = [*map(str, islice(saved, _MOST_FILES)), *unsaved]
    for path in dict.fromkeys(map(os.path.realpath, candidates)):
        if path in loaded or not (path in buffers or os.path.isfile(path)):
            continue
        try:
            source = (
                Source(buffers[path])
                if path in buffers
                else read_source(path, None, MAX_SOURCE_BYTES)
            )
        except PentaglotError:
            continue
        yield parse_included(source.text, os.path.relpath(path, folder), None)[0]


def _insertion(document: Document, line: str) -> Edit:
    """After the last include; or else first, but for a comment that introduces the file."""
    source = document.source
    if includes := document.file.includes:
        end = includes[-1].span.end
        rest = re.compile(r"[ \t]*(?:#[^\n]*)?$|", re.M).match(source.text, end)
        end = rest.end() if rest else end
        return Edit(source.span(end, end), f"\n{line}")
    opening = _OPENING_COMMENT.match(source.text)
    start = opening.end() if opening else 0
    return Edit(source.span(start, start), f"{line}\n\n")
