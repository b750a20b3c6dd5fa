import gc
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot import mu as mu_package
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.mu import CycleError, GrowthError, StepLimitError, dumps, eval_seed, loads
from pentaglot.mu.engine import codegen, decisions
from pentaglot.mu.mu_type import mu_equal
from pentaglot.mu.rules import shapes
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.rules.sharing import any_copies
from pentaglot.mu.syntax import equality
from tests.mu.support import (
    EXAMPLES,
    NoStallError,
    exact,
    example,
    mu,
    numeral,
    plain_run,
    random_input,
    random_rules,
    rules,
)

Engine = partial(mu_package.Engine, engine="python")
chances = st.randoms(use_true_random=True)


def assert_equals_the_reference(chance, most, engine_class=Engine):
    projections = random_rules(chance, most)
    engine = engine_class(projections, engine="python")
    copies = any_copies(RuleSet(projections).rules)
    for _ in range(4):
        value = random_input(chance, projections)
        before = exact(value)
        assert exact(engine.step(value)) == exact(eval_seed.step(projections, value))
        for mode in ("root", "outermost", "innermost"):
            strategy = None if mode == "root" else mode
            try:
                result, steps = plain_run(projections, value, 7, mode)
            except NoStallError:
                with pytest.raises((StepLimitError, CycleError)):  # a trace shares no work
                    engine.run(
                        value, steps=7, strategy=strategy, trace=[].append if copies else None
                    )
                continue
            # A tight limit takes the general route, and the default one the quick route.
            for limit in ({"steps": steps}, {}):
                outcome = engine.run(value, strategy=strategy, **limit)
                assert exact(outcome.value) == exact(result)
                assert outcome.steps == steps or (copies and strategy and outcome.steps < steps)
        assert exact(value) == before


@settings(max_examples=200)
@given(chances, st.sampled_from([3, 8, 40]))
def test_the_engine_equals_the_reference(chance, most):
    assert_equals_the_reference(chance, most)


@pytest.mark.parametrize(
    ("module", "name", "bound"),
    [
        (decisions, "_FEW_HEADS", 0),
        (decisions, "_FUNCTION_LINES", 1),
        (decisions, "_COPIED_RULES", 0),
        (decisions, "_MAX_CALL_DEPTH", 0),
        (shapes, "MAX_COMPILED_DEPTH", 1),
        (shapes, "MAX_COMPILED_NODES", 3),
        (codegen, "_FEW_KEYS", 1),
        (equality, "_GLANCE", 0),
    ],
)
@settings(max_examples=20)
@given(chance=chances)
def test_so_do_the_routes_kept_for_large_rules(module, name, bound, chance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, name, bound)
        assert_equals_the_reference(chance, 20)


@pytest.mark.parametrize(
    "first",
    [
        '["zero", $b] -> $b',
        '[$a, "zero"] -> $a',
        '[{"succ": "zero"}, $b] -> "one left"',
        '[$a, {"succ": {"succ": {"succ": "zero"}}}] -> "three moved"',
        '[$a, $a] -> "level"',
    ],
)
def test_a_repeating_rule_gives_way_to_an_earlier_one(first):
    projections = rules(first, '[{"succ": $a}, $b] -> [$a, {"succ": $b}]')
    start = [numeral(9), numeral(1)]
    assert exact(Engine(projections).run(start)) == exact(plain_run(projections, start, 99))


def test_a_repeated_variable_takes_its_key_order_from_its_first_site():
    result = Engine(rules("[[$x], $x] -> $x")).run([[{"a": 1, "b": 2}], {"b": 2, "a": 1}])
    assert list(result.value) == ["a", "b"]


def test_examples():
    def run(name):
        value = loads((EXAMPLES / f"{name}.input.json").read_text())
        return Engine(example(name)).run(value).value

    assert (run("countdown"), run("add"), run("multiply")) == ("zero", numeral(3), numeral(6))
    assert run("append") == mu(
        '{"head": 1, "tail": {"head": 2, "tail": {"head": 3, "tail": null}}}'
    )


@pytest.mark.parametrize("size", [1, 5, 4096, 70_000])
def test_steps_are_counted_exactly(size):
    engine, start = Engine(example("add")), {"add": [numeral(size), "zero"]}
    assert engine.run(start, steps=size + 1).steps == size + 1
    with pytest.raises(StepLimitError, match=f"step limit of {size}\n"):
        engine.run(start, steps=size)


def test_a_value_a_million_deep():
    size = 1_000_000
    text = '{"succ":' * size + '"zero"' + "}" * size
    value = loads(text)
    assert dumps(value) == text
    assert eval_seed.match(mu("[$x, $x]"), [value, numeral(size)])["x"] is value
    assert Engine(example("countdown")).run(value) == ("zero", size)


def test_rules_and_documents_deeper_than_python_allows():
    deep = numeral(3000, mu("$x"))
    engine = Engine([{"pattern": [deep], "body": {"out": deep}}, *rules('"zero" -> 0')])
    assert mu_equal(engine.run([numeral(3002)]).value, {"out": numeral(3002)})
    assert engine.run([numeral(2999)]).steps == 0
    assert mu_equal(engine.run(numeral(5000), deep=True).value, numeral(5000, 0))


def test_comparing_a_heavy_value_again_costs_only_its_new_parts(monkeypatch):
    spent = []
    monkeypatch.setattr(equality.Comparer, "_spend", lambda self, work: spent.append(work))
    engine = Engine(rules('[$n, $n] -> "met"', '[$i, $n] -> [{"succ": $i}, $n]'))
    assert engine.run(["zero", numeral(3000)]) == ("met", 3001)
    assert sum(spent) < 30 * 3000


def test_deep_rewriting_does_not_revisit_what_it_moves():
    engine = Engine(
        rules('[{"succ": $n}] -> {"ready": $n}', '[{"ready": $n}, $load] -> [[$n], $load]')
    )
    # Visiting the load at each of these rounds would take hours.
    outcome = engine.run([[numeral(5000)], list(range(200_000))], deep=True)
    assert (outcome.value[0], outcome.steps) == (["zero"], 10_000)


def test_deep_rewriting_is_outermost_first():
    engine = Engine(rules('{"n": $x} -> "inner"', '{"date": {"n": $x}} -> $x'))
    assert engine.run([{"date": {"n": 5}}, {"n": 6}], deep=True).value == [5, "inner"]


def test_ten_thousand_rules_keep_their_order():
    table = [{"pattern": {"s": at}, "body": {"s": at + 1}} for at in range(10_000)]
    assert Engine(table).run({"s": 0}) == ({"s": 10_000}, 10_000)
    table.insert(7000, *rules('{"s": $other} -> "caught"'))
    assert Engine(table).run({"s": 6990}) == ("caught", 11)


@pytest.mark.parametrize(
    ("texts", "start", "deep", "length"),
    [
        (['"a" -> "b"', '"b" -> "a"'], "a", False, 2),
        (["[$a, $b] -> [$b, $a]"], [numeral(500), numeral(501)], False, 2),
        ([f"{at} -> {(at + 1) % 700}" for at in range(700)], 0, False, 700),
        (['"a" -> ["b"]', '"b" -> "c"', '["c"] -> "a"'], {"k": "a"}, True, 3),
        (
            [
                '["on", {"succ": $a}, $b] -> ["on", $a, {"succ": $b}]',
                '["on", "zero", $b] -> ["on", $b, "zero"]',
            ],
            ["on", numeral(300), "zero"],
            False,
            301,
        ),
    ],
)
def test_cycles_are_found_with_their_length(texts, start, deep, length):
    with pytest.raises(CycleError, match=f"comes back every {length} steps"):
        Engine(rules(*texts)).run(start, deep=deep)


def test_a_cycle_is_told_from_a_long_run_at_the_limit():
    with pytest.raises(CycleError):
        Engine(rules("0 -> 1", "1 -> 0")).run(0, steps=5)
    with pytest.raises(StepLimitError):
        Engine(rules("$x -> [$x]")).run(0, steps=5)
    assert gc.isenabled()


def test_a_vast_result_is_refused_before_it_is_written():
    engine = Engine(rules('[{"succ": $n}, $x] -> [$n, [$x, $x]]'))
    with pytest.raises(GrowthError, match="longer than the limit"):
        engine.dumps(engine.run([numeral(100), 0]))


def test_rule_text_never_reaches_the_compiler(monkeypatch):
    sources, real = [], codegen._maker
    monkeypatch.setattr(codegen, "_maker", lambda *args: sources.append(args[0]) or real(*args))
    text = "MARK'\"\n{0}%s\\"
    site = {"var": text}
    projections = [
        {"id": text, "pattern": {text: [site, text, 98765, at]}, "body": {text: [site, at]}}
        for at in range(12)
    ]
    projections.append({"pattern": {text: {text: site}}, "body": {text: site}})
    engine = Engine(projections)
    assert engine.run({text: {text: {text: [1, text, 98765, 3]}}}).value == {text: [1, 3]}
    assert sources
    assert not any("MARK" in source or "98765" in source for source in sources)


def test_rules_from_python_are_checked():
    with pytest.raises(PentaglotError, match="unbound variable `y` in the body of rule 1"):
        Engine(rules("$x -> $y"))
    with pytest.raises(TypeError):
        Engine([{"pattern": (1,), "body": 1}])
