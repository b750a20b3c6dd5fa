import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot import seam
from pentaglot.seam.analysis.optimizer import cost, optimize
from pentaglot.seam.syntax.tree import spell
from tests.seam.support import outcome, parities, plan_of, random_data, random_program, seeds


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("q σ .", 3 + 2),
        ("q § : Neg .", 3 + 0.5 + 2),
        ("k* = 0.8 q α_± S [σ] [σ P+ § §] ? .", 4 + 4 + (4 + 1 + 4)),
        ("q || σ || dup .", 4 + 4),
    ],
)
def test_cost(text, expected):
    assert cost(plan_of(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected", "rules"),
    [
        ("q § § .", "q .", "R1"),
        ("q § · k § .", "q Φ · k .", "R1 R2"),
        ("q q § + decode § .", "q q - encode .", "R1 R2"),
        ("q σ σ σ .", "q σ .", "R3"),
        ("q σ § σ .", "q σ § .", "R3"),
        ("q α_± q α_± .", "q α_± dup .", "R4"),
        ("q σ α_± $ q σ α_± $ + .", "q σ α_± $ dup + .", "R4"),
        ("q α_± S [§ P+ · k] [§ σ · k] ? .", "§ q α_± S_k* [P+ · k] [σ · k] ? .", "R2 R5"),
        ("q § α_± S [· k §] [§ · k] ?", "q α_± S_k* [Φ · k] [· k] ?", "R1 R2 R5"),
        ("q § σ § .", "q σ .", "R6"),
        ("q α_± S [σ σ] [P+ P+ P+] ?", "q α_± S_k* [σ] [P+ P+ P+] ?", "R3"),
        ("q || § § σ || § .", "q || σ || § .", "R1"),
        ("q : Z4(0) § § · k § § .", "q : Z4(0) Φ Φ · k .", "R1 R2"),
    ],
)
def test_rules(text, expected, rules):
    optimised = optimize(plan_of(text))
    assert spell(optimised.plan.tree.steps) == expected
    assert sorted(optimised.rules) == rules.split()


@pytest.mark.parametrize(
    "text",
    [
        "q § · k top_k(10) .",
        "q § : Neg § .",
        "q § α_± S_k* [: Neg] [] ? § .",
        "q α_± q α_± + .",
        "q α_± q α_± : Pos Scalar Scalar Scalar Scalar .",
        "q α_± r α_± .",
        "q : Z4(0) § § · k .",
    ],
)
def test_what_must_stay(text):
    assert spell(optimize(plan_of(text)).plan.tree.steps) == text


@pytest.mark.filterwarnings("ignore:searching with a zero")
@settings(max_examples=150)
@given(seeds, parities, st.sampled_from([2, 2, 4]))
def test_optimised_equals_unoptimised_and_never_costs_more(seed, parity, order):
    text, data = random_program(seed, order), random_data(seed, order)
    plan = plan_of(text, parity)
    printed = spell(optimize(plan).plan.tree.steps)
    assert cost(plan_of(printed, parity)) <= cost(plan)
    before, after = (
        outcome(seam.compile(each, parity=parity, tau=0.6, optimize=False), **data)
        for each in (text, printed)
    )
    assert before == after, (text, printed)
