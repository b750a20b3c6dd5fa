import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot.mu import eval_seed, selfhost
from pentaglot.mu.kernel import create_kernel
from pentaglot.mu.mu_type import mu_equal
from pentaglot.mu.selfhost import SelfHostedEngine, decode, encode, encode_rules, encode_term
from tests.mu.engine.test_engine import assert_equals_the_reference
from tests.mu.support import exact, example, mu, numeral, random_input, random_rules, rules

SEED = json.loads(selfhost.seed_text())["projections"]
chances = st.randoms(use_true_random=True)


def assert_same_match(pattern, value):
    ours, expected = selfhost.match(pattern, value), eval_seed.match(pattern, value)
    assert ours is expected or mu_equal(ours, expected)
    return expected


@settings(max_examples=200)
@given(chances)
def test_the_seed_equals_the_reference(chance):
    projections = random_rules(chance)
    value = random_input(chance, projections)
    assert exact(decode(encode(value))) == exact(value)
    assert exact(selfhost.step(projections, value)) == exact(eval_seed.step(projections, value))
    for rule in projections:
        assert exact(decode(encode_term(rule["pattern"]))) == exact(rule["pattern"])
        if (bound := assert_same_match(rule["pattern"], value)) is not eval_seed.NO_MATCH:
            expected = eval_seed.substitute(rule["body"], bound)
            assert exact(selfhost.substitute(rule["body"], bound)) == exact(expected)


@settings(max_examples=20)
@given(chances)
def test_whole_runs_equal_the_reference(chance):
    assert_equals_the_reference(chance, 5, SelfHostedEngine)


def test_repeated_variables_and_empty_containers():
    values = [None, [], {}, [[]], [None], 1, True, 1.0, {"var": "x"}, {"head": 1, "tail": None}]
    values += [{"a": 1, "b": []}, {"b": [], "a": 1}, {"a": 1}, {"atom": 1}, {"variable": "x"}]
    for left in values:
        assert exact(selfhost.step(rules("[$x] -> $x"), [left])) == exact(left)
        for right in values:
            assert_same_match(left, right)
            assert_same_match(mu("[$x, $x]"), [left, right])


def test_an_unbound_variable_is_named():
    with pytest.raises(KeyError, match="ghost"):
        selfhost.substitute(mu("[$x, $ghost]"), {"x": 1})


def test_the_seed_runs_under_the_plain_kernel():
    kernel = create_kernel()
    eval_seed.register_eval_seed(kernel, SEED)
    value = encode({"add": [numeral(1), "zero"]})
    answer, _, reason = kernel.run(
        {"step": {"rules": encode_rules(example("add")), "value": value}}
    )
    assert (reason, answer["rule"]) == ("stall", 1)
    assert decode(answer["result"]) == {"add": ["zero", numeral(1)]}


def test_the_seed_runs_itself():
    projections = rules('[$x, 0] -> "no"', '[$x, $x] -> {"twice": [$x, []]}')
    request = {"step": {"rules": encode_rules(projections), "value": encode([{}, {}])}}
    answer = SelfHostedEngine(SEED).run(request).value
    assert (answer["mode"], answer["rule"]) == ("step_done", 1)
    assert decode(answer["result"]) == {"twice": [{}, []]}


def test_a_deep_value_is_encoded_once():
    assert SelfHostedEngine(example("countdown")).run(numeral(3000)) == ("zero", 3000)
