"""The specification's test plan, under its names, and then the points that it leaves open."""

from pathlib import Path

import pytest

from pentaglot.mu import eval_seed
from pentaglot.mu.eval_seed import NO_MATCH, apply, match, step, substitute
from pentaglot.mu.kernel import create_kernel
from tests.mu.support import exact, example, mu, numeral, rules


def run_kernel(projections, value, **options):
    kernel = create_kernel()
    eval_seed.register_eval_seed(kernel, projections)
    return kernel.run(value, **options)


def test_match_null():
    assert match(None, None) == {}


def test_match_bool():
    assert match(True, True) == match(False, False) == {}
    assert match(True, False) is NO_MATCH


def test_match_int():
    assert match(42, 42) == {}
    assert match(42, 43) is NO_MATCH


def test_match_string():
    assert match("x", "x") == {}
    assert match("x", "y") is NO_MATCH


def test_match_list():
    assert match([1, 2], [1, 2]) == {}
    assert match([1, 2], [2, 1]) is NO_MATCH


def test_match_dict():
    assert match({"a": 1}, {"a": 1}) == {}
    assert match({"a": 1, "b": 2}, {"b": 2, "a": 1}) == {}


@pytest.mark.parametrize("value", [None, False, 0, "", [], {}, {"var": "x"}, [[1]]])
def test_match_var(value):
    assert exact(match(mu("$x"), value)) == exact({"x": value})


def test_match_nested_var():
    assert exact(match(mu("[$x, $y]"), [1, 2])) == '{"x": 1, "y": 2}'


def test_match_fail_type():
    assert match(1, "1") is NO_MATCH


def test_match_fail_length():
    assert match([1], [1, 2]) is NO_MATCH


def test_sub_no_vars():
    assert substitute({"a": 1}, {}) == {"a": 1}


def test_sub_single_var():
    assert substitute(mu("$x"), {"x": 1}) == 1


def test_sub_nested_var():
    assert substitute(mu("[1, $x]"), {"x": 2}) == [1, 2]


def test_sub_multiple_vars():
    assert substitute(mu("[$x, $y]"), {"x": 1, "y": 2}) == [1, 2]


def test_apply_match():
    assert apply({"pattern": 1, "body": "one"}, 1) == "one"


def test_apply_no_match():
    assert eval_seed.apply_projection({"pattern": 1, "body": "one"}, 2) is NO_MATCH


def test_apply_with_substitution():
    assert apply(*rules('{"in": $x} -> {"out": [$x, $x]}'), {"in": 7}) == {"out": [7, 7]}


def test_step_first_match():
    assert step(rules('$x -> "first"', '1 -> "second"'), 1) == "first"


def test_step_second_match():
    assert step(rules('0 -> "first"', "1 -> null"), 1) is None


def test_step_no_match():
    value = [2]
    assert step(rules('0 -> "first"'), value) is value


def test_kernel_with_eval_seed():
    value, trace, reason = run_kernel(rules('"a" -> "b"', '"b" -> "c"'), "a")
    assert (value, [entry["step"] for entry in trace], reason) == ("c", [0, 1, 2], "stall")


def test_countdown_with_projections():
    value, trace, reason = run_kernel(example("countdown"), numeral(2))
    assert (value, len(trace), reason) == ("zero", 3, "stall")
    assert run_kernel(example("countdown"), numeral(2), max_steps=2)[::2] == ("zero", "max_steps")


def test_add_with_projections():
    assert run_kernel(example("add"), {"add": [numeral(100), numeral(99)]})[0] == numeral(199)


@pytest.mark.parametrize(
    ("pattern", "value"),
    [
        ("1", "true"),
        ("1", "1.0"),
        ("0.0", "-0.0"),
        ("[]", "{}"),
        ("[]", "null"),
        ('{"a": 1}', '{"a": 1, "b": 2}'),
        ('{"var": 3}', "7"),
        ('{"var": "x", "y": 1}', "7"),
        ("[$x, $x]", "[[1], [true]]"),
        ("[$x, $x]", "[0.0, -0.0]"),
        ("[$x, $x]", "[null, 1]"),
        ("[$_, $_]", "[1, 2]"),
    ],
)
def test_what_does_not_match(pattern, value):
    assert match(mu(pattern), mu(value)) is NO_MATCH


def test_a_rule_can_read_and_build_a_variable():
    assert step(rules('{"var": $name} -> [{"var": [$name]}, {"var": $name}]'), mu("$q")) == [
        {"var": ["q"]},
        {"var": "q"},
    ]


def test_bound_values_are_not_substituted_again_and_the_body_is_kept():
    body = mu("[$x]")
    assert substitute(body, {"x": mu("$y"), "y": 1}) == [{"var": "y"}]
    assert body == mu("[$x]")


@pytest.mark.parametrize(
    ("projection", "fault"),
    [
        ([], TypeError),
        ({"pattern": 1}, KeyError),
        ({"pattern": 1, "body": mu("$ghost")}, KeyError),
        ({"pattern": {"var": ""}, "body": 1}, ValueError),
        ({"pattern": (1,), "body": 1}, TypeError),
        ({"pattern": 1, "body": [float("nan")]}, TypeError),
    ],
)
def test_faults_are_raised_when_reached(projection, fault):
    assert step([{"pattern": 1, "body": 2}, projection], 1) == 2
    with pytest.raises(fault):
        step([projection], 1)


def test_a_pattern_may_look_like_a_rule_unless_the_lint_is_asked():
    [rule] = rules('{"pattern": "stripes", "body": $x} -> $x')
    assert apply(rule, {"pattern": "stripes", "body": "wool"}) == "wool"
    with pytest.raises(ValueError, match="higher-order"):
        eval_seed.assert_not_lambda_calculus(rule)
    eval_seed.assert_not_lambda_calculus(*rules('{"pattern": $p, "body": $b} -> $b'))


def test_the_reference_is_under_200_lines():
    assert len(Path(eval_seed.__file__).read_text(encoding="utf-8").splitlines()) < 200
