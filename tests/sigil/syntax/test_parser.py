import json
import random

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.sigil import (
    eval_literal,
    eval_operational,
    limits,
    normalize,
    parse_phrase,
    print_phrase,
    tree_json,
)
from pentaglot.sigil.service import Service


def faults(text):
    with pytest.raises(PentaglotError) as caught:
        parse_phrase(text)
    return caught.value.diagnostics


def test_the_tree_is_that_of_section_3():
    sigil = {"kind": "Sigil", "n": 42, "rotate": 3, "mirror": True, "page": 0}
    items = [{"kind": "Op", "op": "copy", "sigil": sigil}]
    assert json.loads(tree_json(parse_phrase("R+1 T-2 ~@ copy@c42^+3~@0"))) == {
        "kind": "Xform",
        "x": {"R": 1, "T": -2, "M": True},
        "body": {"kind": "Par", "branches": [{"kind": "Seq", "items": items}]},
    }


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("c05", "mark@c5"),
        ("M@c1^T+1", "~@ mark@c1^+1"),
        ("c1.R+1@c2||c3", "mark@c1 . (R+1@ mark@c2 || mark@c3)"),
        ("scope(2, c1)", "(R+2@ (mark@c1))"),
        ("step(-3, c1)", "(T-3@ (mark@c1))"),
        ("NOT(c1)", "(T+4 ~@ (mark@c1))"),
        ("AND(c1 . c2, c3)", "(merge@c16 . (mark@c1 . mark@c2 || mark@c3))"),
        ("OR(c1 || c2, ~@ c3)", "(merge@c8 . ((mark@c1 || mark@c2) || (~@ mark@c3)))"),
    ],
)
def test_shorthands(text, printed):
    assert print_phrase(parse_phrase(text)) == printed


def test_different_trees_are_unequal():
    texts = ["c1 . c2", "c1 || c2", "(c1) . c2", "(c1 . c2)", "R+1@ c1 . c2", "T+1@ c1 . c2"]
    assert len({parse_phrase(text) for text in texts * 2}) == len(texts)


def test_any_phrase_prints_and_parses_back(phrases):
    for tree in map(parse_phrase, phrases):
        assert parse_phrase(print_phrase(tree)) == tree


OPERATION = "expected an operation such as `copy@c5`"


@pytest.mark.parametrize(
    ("text", "place", "message", "help"),
    [
        ("", "1:1", f"{OPERATION}, found the end of the phrase", ""),
        ("c1 . // more\n\n", "1:5", f"{OPERATION}, found the end of the phrase", ""),
        ("()", "1:2", f"{OPERATION}, found `)`", ""),
        ("c1 . . c2", "1:6", f"{OPERATION}, found `.`", ""),
        ("c 7", "1:1", f"{OPERATION}, found `c`", "no space"),
        ("cpoy@c1", "1:1", f"{OPERATION}, found `cpoy`", "did you mean `copy`?"),
        ("C7", "1:1", f"{OPERATION}, found `C7`", "write `c7`"),
        ("“c7”", "1:1", f"{OPERATION}, found `“`", "pasted"),
        ("\x1b[1mc7", "1:1", f"{OPERATION}, found the invisible character U+001B", ""),
        ("c1\n  c2", "2:3", "expected `.` or `||`, found `c2`", ""),
        ("c1 | c2", "1:4", "expected `.` or `||`, found `|`", "written `||`"),
        ("(c1) ⊗ c2", "1:6", "expected `.` or `||`, found `⊗`", "written `||`"),
        ("c1, c2", "1:3", "expected `.` or `||`, found `,`", ""),
        ("c1 (c2)", "1:4", "expected `.` or `||`, found `(`", ""),
        ("(c1)~", "1:5", "expected `.` or `||`, found `~`", "a postfix goes on one sigil"),
        ("c1~^+1", "1:4", "expected `.` or `||`, found `^`", "in the order ^, ~, @"),
        ("copy . c1", "1:6", "expected `@` after `copy`, found `.`", "`copy@c5`"),
        ("copy@", "1:6", "expected a sigil such as `c21`, found the end of the phrase", ""),
        ("c1^3", "1:4", "expected `+` or `-`, found `3`", "needs its sign"),
        ("R−1@ c1", "1:2", "expected `+` or `-`, found `−`", "type -"),
        ("c1^+x", "1:5", "expected a whole number, found `x`", ""),
        ("T+1 R+1@ c1", "1:5", "expected `@` to end the prefix, found `R`", "R, D, T, ~"),
        ("c1 . (c2 . (c3)", "1:6", "missing `)`", "ends at line 1, column 16"),
        ("c1)", "1:3", "this `)` has no `(` to close", ""),
        ("NOT c1", "1:5", "expected `(` after `NOT`, found `c1`", "NOT(x)"),
        ("NOT(c1, c2)", "1:7", "expected `)`, found `,`", "NOT(x)"),
        ("AND(c1)", "1:7", "expected `,` and a second argument, found `)`", "AND(x, y)"),
        ("OR(c1, c2, c3)", "1:10", "expected `)`, found `,`", "OR(x, y)"),
        ("scope(c1)", "1:7", "expected a whole number, found `c1`", "scope(q, x)"),
        ("step(1)", "1:7", "expected `,`, found `)`", "step(k, x)"),
        ("// é😀\nc1 . mark@c96", "2:11", "class 96 is out of range: it must be 0..95", ""),
        ("c1@48", "1:4", "page 48 is out of range: it must be 0..47", ""),
        ("c1@-1", "1:4", "expected a page from 0 to 47, found `-`", ""),
        ("c1^+1.5", "1:5", "the amount must be a whole number", ""),
        ("c1^+" + "9" * 5000, "1:5", "the amount is longer than the limit of 1,000 digits", ""),
    ],
    ids=lambda value: value[:20],
)
def test_errors(text, place, message, help):
    (fault,) = faults(text)
    assert (str(fault.span), fault.message) == (f"<phrase>:{place}", message)
    assert help in fault.help


def test_range_errors_do_not_hide_later_errors():
    assert [fault.span.text for fault in faults("c96 . c1@50 . c96 . oops")] == [
        "c96",
        "50",
        "c96",
        "oops",
    ]
    assert len(faults(" . ".join(["c99"] * 1000))) == limits.MAX_REPORTED


def test_a_million_operations():
    result = eval_literal(" . ".join(["copy@c5", "c21@1"] * 500_000))
    assert result.bytes == [0x0A, 0x2A] * 500_000
    assert result.addrs == [298] * 500_000


@pytest.mark.parametrize(
    ("opening", "closing", "last_byte"),
    [("(", ")", 2), ("T+1@ ", "", 4), ("(c0 || ", ")", 2), ("NOT(", ")", 10)],
)
def test_ten_thousand_deep(opening, closing, last_byte):
    text = opening * 10_001 + "c1" + closing * 10_001
    tree = parse_phrase(text)
    assert eval_literal(normalize(tree)).bytes[-1] == eval_literal(tree).bytes[-1] == last_byte
    assert "mark" in eval_operational(tree, strict=True, style="original")
    assert parse_phrase(print_phrase(tree)) == tree
    assert tree_json(tree).count('"Group"') >= 10_000


@pytest.mark.parametrize(
    "make",
    [
        lambda: "(" * (limits.MAX_NESTING + 1),
        lambda: "~@" * (limits.MAX_NESTING + 1),
        lambda: "c1." * (limits.MAX_PUNCTUATION + 1),
        lambda: " " * (limits.MAX_SOURCE_BYTES + 1),
    ],
)
def test_limits(make):
    assert "the limit of" in faults(make())[0].message


def test_damaged_phrases_give_a_result_or_a_located_error(phrases):
    rng, service = random.Random(2), Service()
    junk = [*"().,|@^~+-RDTMc09 \n/é\0\ud800²", "||", "NOT", "AND(", "scope(", "copy", "1.5"]
    refused = 0
    for text in phrases * 3:
        at = rng.randrange(len(text))
        source = Source(text[:at] + rng.choice(junk) + text[at + rng.randrange(4) :])
        for fault in service.check(source):
            assert fault.span is None or fault.span.end <= len(source.text)
            assert fault.span is not None or fault.severity == "warning"
            refused += fault.severity == "error"
        assert all(hint.offset <= len(source.text) for hint in service.inlay_hints(source))
    assert refused > 300
