import pytest

from pentaglot.mu import CycleError, Engine, StepLimitError, dumps, loads
from tests.mu.support import numeral, rules

both_engines = pytest.mark.parametrize("engine", ["python", "native"])

BOTH = ['{"and": [true, true]} -> true', '{"nest": "zero"} -> true']


@both_engines
@pytest.mark.parametrize("strategy", ["outermost", "innermost"])
@pytest.mark.parametrize(
    ("texts", "steps"),
    [
        (
            [
                '{"nest": {"succ": $n}} -> {"both": {"nest": $n}}',
                '{"both": $x} -> {"and": [$x, $x]}',
            ],
            121,
        ),
        (['{"nest": {"succ": $n}} -> {"and": [{"nest": $n}, {"nest": $n}]}'], 81),
        (
            [
                '{"nest": {"succ": $n}} -> {"both": {"nest": $n}}',
                '{"both": $x} -> {"and": [{"just": $x}, {"just": [$x]}]}',
                '{"just": [$x]} -> $x',
                '{"just": $x} -> $x',
            ],
            201,
        ),
    ],
    ids=["a copied variable", "equal parts of a body", "a copy that becomes the node"],
)
def test_a_shared_part_is_normalised_once(texts, steps, strategy, engine):
    run = Engine(rules(*BOTH, *texts), engine=engine).run
    assert run({"nest": numeral(40)}, strategy=strategy, steps=steps) == (True, steps)


@both_engines
def test_a_copy_that_was_normalised_elsewhere_still_matches_as_it_was(engine):
    texts = (
        '{"go": $x} -> [$x, {"look": $x}]',
        '{"look": {"f": $y}} -> "as it was"',
        '{"f": $y} -> $y',
    )
    run = Engine(rules(*texts), engine=engine).run
    assert run({"go": {"f": 1}}, deep=True).value == [1, "as it was"]
    assert run({"go": {"f": 1}}, strategy="innermost").value == [1, {"look": 1}]


def test_a_trace_shows_each_copy():
    firings = []
    Engine(rules('{"go": $x} -> [$x, $x]', '{"f": $y} -> $y')).run(
        {"go": {"f": 1}}, deep=True, trace=firings.append
    )
    assert [each.place for each in firings] == ["", "[0]", "[1]"]


@pytest.mark.parametrize("options", [{"strategy": "innermost"}, {"once": True}])
def test_any_depth(options):
    text = "[" * 20_000 + "1" + "]" * 20_000
    result = Engine(rules("1 -> 2"), engine="python").run(loads(text), **options)
    assert dumps(result.value) == text.replace("1", "2")


def test_innermost_first_meets_limits_and_cycles():
    with pytest.raises(CycleError, match="every 2 steps"):
        Engine(rules("0 -> 1", "1 -> 0")).run([0], strategy="innermost")
    with pytest.raises(StepLimitError, match=r"after step 3 the value at \[0\]\[0\]\[0\] is 0"):
        Engine(rules("0 -> [0]")).run(0, strategy="innermost", steps=3)
