"""What Pentaglot adds to the language: logarithms, logic, `diff`, guards and hints."""

import math

import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.paramath.service import Service
from tests.paramath.simulator import DOUBLES, decimals, results


def assert_gives(source, expected, **variables):
    """Evaluated, and compiled and typed in."""
    program = paramath.compile(source)
    assert program(**variables) == pytest.approx(expected)
    for model in (DOUBLES, decimals()):
        assert results(program.listing(), model, **variables) == pytest.approx(expected)


def test_logarithms():
    source = "return ln(x); return log(x); return exp(x / 100); return log(1000) == 3"
    assert_gives(source, [math.log(100), 2, math.e, 1], x=100)


@pytest.mark.parametrize("x", [0, 1, 2, -0.5])
@pytest.mark.parametrize("y", [0, 1, 3])
def test_logic_takes_any_value_but_0_as_true(x, y):
    source = "return x and y; return x or y; return not x; return not x > 0 or y == 1 and x < 2"
    expected = [bool(x and y), bool(x or y), not x, not x > 0 or (y == 1 and x < 2)]
    assert_gives(source, list(map(float, expected)), x=x, y=y)


def test_a_condition_is_not_compared_again():
    source = "ok = x > 0\nrepeat 20 i\n  ok = ok and not y == i\nreturn ok"
    assert str(paramath.compile(source).listing()).count("abs") == 21


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("def log t; return t + 1\nreturn log(x)", 3),
        ("def diff p q; return p - q\nreturn diff(x, 5)", -3),
        ("def not t; return 7\ndef and p q; return p * q\nreturn not(x) + and(x, x)", 11),
        ("and = 3; or = 4; not = 5; ln = 6; exp = 7\nreturn and + or - not + ln * exp * x", 86),
        ("s = 0\nrepeat 3 or\n  s = s + or * x\nreturn s", 6),
        ("def g not; return not - 1\nreturn g(x)", 1),
    ],
)
def test_a_programs_own_names_win(source, value):
    assert_gives(source, [value], x=2)


@pytest.mark.parametrize(
    "body",
    [
        *("t ** 3 * y - 1 / t", "t ** t + 2 ** t", "sqrt(t) * ln(t) - log(t)", "exp(-t * t)"),
        *("sin(t) / cos(2 * t) + tan(t)", "arcsin(t) - arccos(t / 2) * arctan(t)"),
        *("abs(t - 1) + max(t, t * t) - min(t, y)", "mod(5 * t, t + 1) + frac(t) + floor(t)"),
        "if(t > 0, t * t, ln(-t)) + max0(t) + min0(t)",
    ],
)
def test_diff_agrees_with_finite_differences(body):
    define, step = f"def g t\n  return {body}\n", 1e-6
    low, high = (
        paramath.compile(f"{define}return g(x) + y")(x=0.7 + d, y=2)[0] for d in (-step, step)
    )
    assert_gives(f"{define}return diff(g, x) + y", [(high - low) / (2 * step) + 2], x=0.7, y=2)


def test_diff_is_by_the_parameter_alone_and_can_be_nested():
    source = "def g t\n  return x * t ** 3\ndef h t\n  return diff(g, t)\n"
    assert_gives(f"{source}return h(x); return diff(h, x); return diff(sin, 0)", [24, 24, 1], x=2)


@pytest.mark.parametrize(
    ("source", "x", "value"),
    [
        ("if(x == 0, 1, sin(x) / x)", 0, 1),
        ("if(x == 0, 1, sin(x) / x)", 2, math.sin(2) / 2),
        ("if(x >= 0, sqrt(x), -sqrt(-x))", -4, -2),
        ("if(x > 0, ln(x) * x ** -2, 0)", -1, 0),
        ("if(abs(x) <= 1, arcsin(x), 9)", 3, 9),
        ("if(x > 0, if(x == 1, 5, 1 / ln(x)), 6)", 1, 5),
        ("if(x > 0, if(x == 1, 5, 1 / ln(x)), 6)", 0, 6),
        ("if(x, mod(7, x), 3)", 0, 3),
        ("x != 0 and 1 / x > 2", 0, 0),
        ("x <= 0 or log(x) > 2", -3, 1),
    ],
)
def test_a_branch_that_is_not_taken_may_be_undefined(source, x, value):
    assert_gives(f"return {source}", [value], x=x)


@pytest.mark.parametrize(
    ("source", "division"),
    [
        ("if(2, 1 / x, y)", "1 / x"),
        ("if(1 / x > 0, 1 / x, y)", "1 / x"),
        ("if(y > 0, 3 / (x + =0(x)), 0)", "3 / (1e-99 / (abs(x) + 1e-99) + 1 - 1 + x)"),
    ],
)
def test_nothing_is_guarded_that_cannot_be_skipped_or_cannot_fail(source, division):
    listing = paramath.compile(f"//dupe false\nreturn {source}").listing()
    assert division in listing.lines[0].text


@pytest.mark.parametrize(
    ("source", "options", "said", "value"),
    [
        (
            "v = x\nrepeat 300 i\n  v = if(y > i, if(v > 0, ln(v), 2) + 3, 1)\nreturn v",
            {},
            "only by its own condition",
            1,
        ),
        (
            "//variables x y\nreturn if(x > 0, 1 / y, 2)",
            {"max_line": 40},
            "no `if` is guarded",
            0.2,
        ),
    ],
)
def test_guards_that_do_not_fit_are_left_out_with_a_warning(source, options, said, value):
    warnings = []
    listing = paramath.compile(source, warn=warnings.append).listing(**options)
    assert said in warnings[0].message
    assert results(listing, x=1, y=5) == [value]


def test_sines_and_cosines_fold_to_their_exact_values():
    source = "return sin(pi) == 0; return sign(cos(3 * pi / 2)); return sin(pi / 6) == 0.5"
    assert_gives(source, [1, 0, 1])


@pytest.mark.parametrize(
    ("source", "slope"), [("cos(sqrt(x))", -0.5), ("sqrt(x) ** 2", 1), ("x * sqrt(x)", 0)]
)
def test_a_gradient_of_0_times_infinity_is_its_limit(source, slope):
    assert paramath.compile(f"return {source}").grad(x=0) == [{"x": pytest.approx(slope)}]


def test_a_constant_lost_to_precision_gets_a_warning():
    warnings = []
    paramath.compile("//precision 6\nq := 1.6e-19\nreturn q * x", warn=warnings.append)
    assert "precision" in warnings[0].render()


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("return x² + 1", "**"),
        ("return 2 × x", "type *"),
        ("return √x", "sqrt"),
        ("return 2π", "`pi`"),
        ("return x ≤ 1", "<="),
        ("return ½ * x", "(1 / 2)"),
        ("//display\n//ret (+ x 1)", "Paramath 2"),
        ("return (* x 2)", "version 2"),
        ("return diff(x, 1)", "function"),
        ("return ln(0)", "above 0"),
    ],
)
def test_hints(source, hint):
    with pytest.raises(PentaglotError) as caught:
        paramath.compile(source)
    assert hint in str(caught.value)


def test_the_editor_knows_the_additions():
    service, source = Service(), Source("return diff(ln, x) and not(x>1)\n//model ")
    assert service.hover(source, 8).code.startswith("diff(f, a)")
    assert {"diff", "and", "log"} <= {each.name for each in service.completions(source, 7)}
    assert "ti-84" in [each.name for each in service.completions(source, len(source.text))]
    assert service.format(source) == "return diff(ln, x) and not (x > 1)\n//model\n"
