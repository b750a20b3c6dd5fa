import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seam.service import Service
from pentaglot.seam.syntax.parser import parse
from pentaglot.seam.syntax.tree import spell
from pentaglot.seam.tooling.formatter import format_source
from tests.seam.support import random_program, seeds

service = Service()


def test_format_keeps_comments_lines_and_spelling():
    messy = "\n% top\nq:Pos Vec ( 3 ) [ Can ]% one\n\n\n\n"
    messy += "energy S k*[ %two\nσ · k%three\n% alone\n][·k]?"
    assert service.format(Source(messy)) == (
        "% top\n"
        "q : Pos Vec(3)[Can]  % one\n"
        "\n"
        "energy S_k* [  %two\n"
        "    σ · k      %three\n"
        "    % alone\n"
        "] [· k] ?\n"
    )


@settings(max_examples=50)
@given(seeds, st.sampled_from(["keep", "ascii", "unicode"]))
def test_format_keeps_meaning_and_is_idempotent(seed, spelling):
    chance = random.Random(seed)
    gaps = [" ", " ", "  ", "\n", "\n\n\n", " % note\n"]
    source = Source("".join(word + chance.choice(gaps) for word in random_program(seed).split()))
    tidy = Source(format_source(source, spelling))
    assert spell(parse(tidy).steps) == spell(parse(source).steps)
    assert tidy.text.count("% note") == source.text.count("% note")
    assert format_source(tidy, spelling) == tidy.text
    assert spelling != "ascii" or tidy.text.isascii()


def test_hover_shows_the_stack_and_orientation_in_unfinished_text():
    text = "q : Pos Vec(3) α_± S [ § σ dup + · "
    hover = service.hover(Source(text), text.index("σ"))
    assert hover.code == "σ  ( Vec(N) → Vec(N)[Can] )\nstack: [Vec(3)[Can]]\norientation: Neg"
    assert "runs as its dual" in service.hover(Source(text), text.index("+")).text
    assert service.hover(Source(text), 1) is None


def test_completions_definitions_symbols_and_hints():
    source = Source("k* = 0.6\nq σ\nq α_± S [] [] ? · rows : Pos\nq · ")
    text = source.text

    def names(offset):
        return [each.name for each in service.completions(source, offset)]

    assert names(len(text)) == ["q", "rows"]
    assert names(text.index("Pos")) == ["Pos", "Neg", "Z4(0)"]
    assert {"canon", "σ", "S_k*", "q"} <= set(names(text.index("σ")))
    assert service.definition(source, text.rindex("q")).line == 2
    assert service.definition(source, text.index("S")).text == "k* = 0.6"
    assert [symbol.name for symbol in service.symbols(source)] == ["k*", "q", "rows"]
    assert service.inlay_hints(source)[0] == (text.index("σ") + 1, "Pos [Vec[Can]]")


@pytest.mark.parametrize("example", service.examples(), ids=lambda example: example.title)
def test_playground_examples(example):
    source = Source(example.text)
    views = list(service.views(source, Source(example.input), pytest.fail))
    assert [view.title for view in views] == ["Result", "Trace", "Optimised"]
    assert "rank" in views[0].content and "Step 1: Load q" in views[1].content
    assert service.format(source) == example.text


def test_a_session():
    session = service.session()

    def enter(text):
        return session.evaluate(Source(text), pytest.fail)

    with pytest.raises(PentaglotError, match=r"bind it with `q = \[3, 0, -4\]`"):
        enter("q")
    assert enter("q = [3, 0, -4]") == "q: Vec(3)"
    assert session.command("var", "k=[[1, 0, 0], [0, 0, 1]]", pytest.fail) == "k: 2 × Vec(3)"
    assert enter("q dup σ §") == "stack: [[3, 0, -4], [-0.6, 0, 0.8]]  Neg"
    with pytest.raises(PentaglotError, match="no direction"):
        enter("dup + σ")
    assert enter("· k top_k(1) .") == "rank  id  score\n   1   0    0.6"
    assert enter("|| α_± || σ") == "branch 1: 1\nbranch 2: [-0.6, 0, 0.8]"
    assert session.command("stack", "", pytest.fail) == "stack: [[3, 0, -4]]  Neg"
    assert "cleared" in session.command("parity", "reverse", pytest.fail)
    assert enter("q α_±") == "stack: [0.02, 0.98]  Pos"
    assert not session.is_complete("S [σ]") and session.is_complete("S [σ] [] ?")


_WORDS = """q r k σ § α_± P+ P- Φ · $ dup + - . : [ ] ( ) ? || S S_k* S_τ S_0.5 S_learnable_k* k* =
    1 0.5 top_k top_k(2) Pos Neg Z4(1) Vec Vec(2) Scalar Results [Can] encode decode results % é"""
_PIECES = [*_WORDS.split(), "\n", "\0"]


def exercise(chance):
    """Gives a damaged program to everything that takes text. True if it ran."""
    words = random_program(chance.randrange(1 << 30)).split(" ")
    for _ in range(chance.randrange(3)):
        at = chance.randrange(len(words) + 1)
        words[at : at + chance.randrange(3)] = chance.choices(_PIECES, k=chance.randrange(3))
    source = Source(chance.choice([" ", " ", " ", "\n", ""]).join(words))
    for offset in chance.choices(range(len(source.text) + 1), k=3):
        for method in (service.hover, service.completions, service.definition):
            method(source, offset)
    service.symbols(source), service.inlay_hints(source), service.check(source)
    data = Source('{"q": [[1, 2], [2, -1]], "r": [0, 1], "k": [[1, 0], [1, 1]], "tau": 0.6}')
    try:
        tidy = service.format(source)
        assert service.format(Source(tidy)) == tidy
        assert spell(parse(Source(tidy)).steps) == spell(parse(source).steps)
        return bool(list(service.views(source, data, lambda warning: None)))
    except PentaglotError:
        return False


def test_damaged_programs_give_a_result_or_a_diagnostic():
    chance = random.Random(0)
    assert {exercise(chance) for _ in range(150)} == {True, False}
