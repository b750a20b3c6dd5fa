"""Pins the text of errors. With UPDATE_SNAPSHOTS=1 the .txt files are written anew."""

import os
from pathlib import Path

import pytest

from pentaglot.core.source import Source
from pentaglot.seq import limits
from pentaglot.seq.api import analyse

FILES = sorted(Path(__file__).with_name("errors").glob("*.seq"))


def messages(text, needs_main=False):
    return [each.message for each in analyse(Source(text), needs_main=needs_main).diagnostics]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_snapshot(path):
    checked = analyse(Source(path.read_text(encoding="utf-8"), path.name))
    shown = "\n\n".join(each.render() for each in checked.diagnostics) + "\n"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.with_suffix(".txt").write_text(shown, encoding="utf-8")
    assert shown == path.with_suffix(".txt").read_text(encoding="utf-8")


def test_only_a_build_needs_main():
    assert messages(": helper ( -- ) ;") == []
    assert messages(": helper ( -- ) ;", needs_main=True) == ["the program has no `main` word"]


@pytest.mark.parametrize(("opening", "closing"), [("[ ", "] call "), ("true if ", "then ")])
def test_nesting_limit(opening, closing):
    def nested(depth):
        return f": main ( -- ) {opening * depth}{closing * depth};"

    assert messages(nested(limits.MAX_NESTING)) == []
    assert messages(nested(100_000)) == ["code nests deeper than the limit of 1000"]


def test_stack_depth_limit():
    assert "limit of 4096 values" in messages(f": main ( -- ) {'1 ' * 100_000};")[0]


def test_types_that_double_with_each_word_stay_cheap():
    words = "".join(f": w{n + 1} [ w{n} w{n} ] ;\n" for n in range(200))
    assert messages(f": w0 1 ;\n{words}: main ( -- ) true if w200 else w200 then drop ;") == []


def test_a_quotation_type_cannot_come_to_hold_itself():
    unknown = "list.make variant.first call"
    assert messages(f": main ( -- ) [ {unknown} if else call then ] drop ;") == []
