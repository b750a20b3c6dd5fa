import re
from pathlib import Path

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.sigil import eval_literal, limits, parse_phrase
from pentaglot.sigil.service import Service
from pentaglot.sigil.syntax.tokens import leaf_spans

service = Service()
EXAMPLES = Path(__file__).parents[2] / "examples" / "sigil"


def hover(marked):
    return service.hover(Source(marked.replace("▮", "")), marked.index("▮"))


def test_format():
    messy = (
        "\n//top  \nR + 1T-2~ @AND (//why\ncopy @ c05 ^R+ 1 ~ @ 3,\n\n\n"
        "\tM@~@(c1||c2).step( - 1,c3)\n  )"
    )
    assert service.format(Source(messy)) == (
        "//top\nR+1 T-2 ~@ AND(  //why\n  copy@c05^R+1~@3,\n\n"
        "  M@ ~@ (c1 || c2) . step(-1, c3)\n)\n"
    )


def test_format_keeps_comments_and_meaning_and_is_idempotent(phrases):
    for text in phrases:
        tidy = service.format(Source(text))
        assert parse_phrase(tidy) == parse_phrase(text)
        assert re.findall("//.*", tidy) == re.findall("//.*", text)
        assert service.format(Source(tidy)) == tidy


def test_format_refuses_a_syntax_error():
    with pytest.raises(PentaglotError, match="missing"):
        service.format(Source("(c1"))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.sigil")), ids=lambda path: path.name)
def test_the_example_files_are_tidy_and_well_typed(path):
    source = Source(path.read_text(encoding="utf-8"))
    assert service.check(source) == []
    assert service.format(source) == source.text


def test_hover_shows_the_class_and_byte_after_every_transform():
    found = hover("c0 . scope(1, copy@c▮42^+3~@17) . c0")
    assert found.span.text == "copy@c42^+3~@17"
    assert found.code == (
        "class:   c61 (h₂=2, d=1, ℓ=5) → 0x9A\n"
        "written: c42 (h₂=1, d=2, ℓ=2) → 0x64\n"
        "address: 4506\n"
        "words:   copy, mode(1), ctx(5)\n"
        "arity:   1 → 2"
    )


@pytest.mark.parametrize("marked", ["oops . T+1@ (c▮1 . ", "T+1@ (c▮1^+", "T+1@ c▮1 c2)))"])
def test_hover_on_half_written_text(marked):
    assert "c2 (h₂=0, d=0, ℓ=2) → 0x04" in hover(marked).code


def test_hover_on_other_things():
    assert hover("N▮OT(c1)").code == "NOT(x) = T+4 ~@ (x)"
    assert "adds 3 to h₂ (mod 4), then swaps d=1 with d=2" in hover("T+1@ R▮-1 ~@ c1").text
    assert hover("c1 // c▮2") is None
    assert hover("▮") is None


def test_inlay_hints_agree_with_evaluation(phrases):
    for source in map(Source, phrases):
        leaves = zip(leaf_spans(source), eval_literal(source.text).bytes, strict=True)
        written = [byte for span, byte in leaves if span.text not in ("AND", "OR")]
        assert [int(hint.text, 16) for hint in service.inlay_hints(source)] == written


def test_completions_and_symbols():
    names = {each.name for each in service.completions(Source("co"), 2)}
    assert {"copy", "scope", "c95"} <= names
    assert not service.completions(Source("// co"), 5)
    assert [each.name for each in service.symbols(Source("c1 . swap@c2"))] == ["mark@c1", "swap@c2"]


def test_session():
    session, warn = service.session(), pytest.fail
    assert session.evaluate(Source("R+1@ c1@2"), warn) == "bytes: 0x42\naddrs: 578\nwords: mark"
    with pytest.raises(PentaglotError):
        session.evaluate(Source("c96"), warn)
    assert session.evaluate(Source("// nothing"), warn) == ""
    assert session.command("normal", "", warn) == "mark@c25@2"
    assert session.command("tree", "c1", warn) == "Par\n  Seq\n    Op mark@c1"
    assert "c21, which holds 0x2B" in session.command("class", "0x2B", warn)
    assert "address: 4442" in session.command("belt", "17 0x5A", warn)
    texts = ["c1", "c1 . // more", "AND(c1,", "R+1@", "c1)"]
    assert [session.is_complete(text) for text in texts] == [True, False, False, False, True]


def test_views():
    views = list(service.views(Source("copy@c21@3"), Source(""), pytest.fail))
    assert (views[0].title, views[0].kind) == ("Glyphs", "svg")
    assert {view.title: view.content for view in views[1:]} == {
        "Bytes": "0x2A",
        "Addresses": "  810 = 256 × 3 + 0x2A",
        "Words": "copy, mode(2), ctx(5)",
    }


def test_a_phrase_too_long_to_draw_keeps_its_other_views():
    warnings, source = [], Source(" . ".join(["c1"] * (limits.MAX_DRAWN + 1)))
    titles = [view.title for view in service.views(source, Source(""), warnings.append)]
    assert titles == ["Bytes", "Addresses", "Words"]
    assert [each.message for each in warnings] == [
        "cannot draw 2,001 operations: the limit is 2,000"
    ]
