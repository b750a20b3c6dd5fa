import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.sigil import eval_literal, eval_operational, limits, parse_phrase, print_phrase
from pentaglot.sigil.backends.operational import show_words
from pentaglot.sigil.semantics.arity import check_arity
from pentaglot.sigil.syntax.tokens import leaf_spans
from pentaglot.sigil.syntax.tree import Op, Sigil, alone

VECTOR_9 = "evaluate@c21 . copy@c05 || swap@c72"


@pytest.mark.parametrize(
    ("text", "spec", "original"),
    [
        ("c45", "mark", "mark"),
        ("swap@c45", "swap", "swap"),
        ("copy@c45@3", "copy, mode(2), ctx(5)", "copy[d=2]"),
        ("merge@c45~", "merge, mode(1)", "merge[d=1]"),
        ("split@c45^+1", "split, ctx(6)", "split[ℓ=6]"),
        ("((quote@c45))", "quote, ctx(5)", "quote[ℓ=5]"),
        ("evaluate@c45", "phase(1), evaluate", "phase[h₂=1] evaluate"),
        (
            VECTOR_9,
            "[phase(0), evaluate, copy, mode(0), ctx(5)] ⊗ [swap]",
            "⊗_begin copy[d=0] phase[h₂=0] evaluate ⊗_sep swap ⊗_end",
        ),
        ("scope(2, split@c13)", "split, ctx(5)", "→ρ[2] split[ℓ=5] ←ρ[2]"),
        (
            "(c0 || c0) || swap@c0",
            "[[mark] ⊗ [mark]] ⊗ [swap]",
            "⊗_begin ⊗_begin mark ⊗_sep mark ⊗_end ⊗_sep swap ⊗_end",
        ),
        (
            "AND(c1, c2)",
            "merge, mode(2), [mark] ⊗ [mark]",
            "⊗_begin mark ⊗_sep mark ⊗_end merge[d=2]",
        ),
        (
            "R+0 D+4 T-9 ~@ quote@c0",
            "quote, ctx(7)",
            "→δ[1] →τ[-9] →μ quote[ℓ=7] ←δ[1] ←τ[-9] ←μ",
        ),
        ("R+1@ T+2@ c0", "mark", "→ρ[1] →ρ[1] →τ[2] mark ←ρ[1] ←τ[2] ←ρ[1]"),
    ],
)
def test_words(text, spec, original):
    assert show_words(eval_operational(text)) == spec
    assert eval_operational(text, style="original") == original.split()


@pytest.mark.parametrize(
    ("text", "arity"),
    [
        (VECTOR_9, (3, 3)),
        ("R+1@ (copy@c05 . evaluate@c21)", (2, 2)),
        ("scope(2, split@c13)", (1, 2)),
        ("AND(c1, NOT(c2))", (2, 1)),
        ("merge@c0 . swap@c0 . (c0 || quote@c0) . split@c0", (1, 1)),
    ],
)
def test_well_typed_phrases(text, arity):
    assert check_arity(parse_phrase(text)) == (*arity, [])


def test_a_mismatch_warns_when_lowering_and_is_an_error_if_strict():
    text, warnings = "swap@c0 . quote@c0", []
    assert eval_operational(text, warn=warnings.append) == ["swap", "quote", "ctx(0)"]
    assert [warning.render() for warning in warnings] == [
        "warning: arity mismatch: the right of `.` gives 1 wire, but the left takes 2\n"
        "  --> <phrase>:1:11\n"
        "   |\n"
        " 1 | swap@c0 . quote@c0\n"
        "   |           ^^^^^^^^ gives 1 wire\n"
        "   = help: `f . g` runs g first, and f must take as many wires as g gives"
    ]
    with pytest.raises(PentaglotError, match="error: arity mismatch"):
        eval_operational(text, strict=True)
    assert eval_literal(text).bytes == [0, 0]


def test_a_mismatch_is_found_among_macros_and_comments():
    faults = check_arity(parse_phrase("AND(c1, // c9\n c2) . R+1@ (c3 || c4@1 || c5)")).faults
    assert [fault.span.text for fault in faults] == ["c3 || c4@1 || c5"]


def test_every_leaf_has_a_place(phrases):
    for tree in map(parse_phrase, phrases):
        assert len(list(leaf_spans(tree.source))) == len(eval_literal(tree).bytes)


def test_only_the_first_mismatches_are_shown():
    faults = check_arity(parse_phrase(" . ".join(["copy@c0"] * 1051))).faults
    assert len(faults) == limits.MAX_REPORTED + 1
    assert faults[-1].message == "1,000 more like this are not shown"


def test_a_tree_built_in_python():
    tree = alone(Op("copy", Sigil(5, rotate=1)))
    assert print_phrase(tree) == "copy@c5^+1"
    assert eval_operational(tree, strict=True) == ["copy", "mode(0)", "ctx(6)"]
    with pytest.raises(PentaglotError, match="class 96 is out of range"):
        eval_literal(alone(Op("copy", Sigil(96))))
