"""What programs mean, and the text that they compile to."""

import datetime
from pathlib import Path

import numpy
import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from tests.paramath.simulator import DOUBLES, decimals, results

EXAMPLES = Path(__file__).parents[2] / "examples" / "paramath"
POINT = {"x": 3, "y": 2, "z": -4.5}


def lines(source, **options):
    return [line.text for line in paramath.compile(source).listing(**options).lines]


def example(name):
    return paramath.compile((EXAMPLES / f"{name}.pm").read_text(encoding="utf-8"))


@pytest.mark.parametrize("simplify", ["true", "false"])
@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("return x - y - z; return x - (y + z); return 12 / x / y", [5.5, 5.5, 2]),
        ("return -x ** 2; return y ** x ** y; return y ** -1; return - -x", [-9, 512, 0.5, 3]),
        ("return (-x) ** 2; return (y ** x) ** y; return -(x - y) * z", [9, 64, 4.5]),
        ("return 1.5e-3*x; return .5 + 2. + 1E1", [0.0045, 12.5]),
        ("return 1 < x < 2; return x > y > 1; return x<y", [0, 1, 0]),
        ("k=0\nreturn =0(k); return !k; return !(x) ** 2; return !!x", [1, 1, 4, 3]),
        ("return X + Y * cos(PI); return ANS + EULER ** 0", [1, 2]),
        ("M = 5\nreturn M * x", [15]),
        ("return asin(1) + acos(0) - 4 * atan(1); return sqrt(x + 1)", [0, 2]),
        ("x = x + 1\nx = x * 2\nreturn x", [8]),
        ("s = 0\nrepeat 1+3 i\n\ts = s + vars.i\nreturn s", [6]),
        ("repeat 0\n  return 1\nrepeat -1\n  return 2\nrepeat 2.0\n  return 3", [3, 3]),
        ("repeat 3 i\n  repeat i j\n    return 10 * i + j", [10, 20, 21]),
        ("repeat 2 i; return i\nreturn 9", [0, 1, 9]),
        ("repeat 3 i\n  return if(i == 0, 7, 1 / i)", [7, 1, 0.5]),
        ("def g\n  return x\ndef f x pi\n  return g() + x * pi\nreturn f(y, 10)", [23]),
        ("k = 1\ndef f t\n  return t + k\nk = 100\nreturn f(k)", [101]),
        ("def f t\n  return g(t) + 1\ndef g t\n  return t * 2\nreturn f(x)", [7]),
        ("def f t\n  repeat 3\n    t = t * t\n  return t\nreturn f(y)", [256]),
        ("def sqrt t\n  return t\nreturn sqrt(9)", [9]),
        ("return max(x,  # a ( comment; k := 1\n\n  y,\n)", [3]),
        ("out m\nrepeat 2 i\n  return i + 5\nreturn m * 10 + ans", [6, 56]),
        ("out a\nout b\nreturn 4\nreturn b", [4]),
        ("s = x + 1\nreturn s\nout x\nreturn 10\nreturn s", [4, 11]),
        ("s = ans * 2\nreturn 1\nreturn s\nreturn s", [1, 2, 4]),
        ("//epsilon 1\nreturn x == y; return 3 == 2; return epsilon", [0.5, 0.5, 1]),
        ("def f\n  return x == y\nreturn f()\n//epsilon 1\nreturn f()", [0, 0.5]),
        ("return x == y; return ans == 0; out a; return x <= y; return sign(a)", [0, 1, 0]),
        ("return max(x / 30, z) == x / 30; return min(1e20, x)", [1, 3]),
        ("return floor(4.35 * 100); return mod(0.3, 0.1); return round(-2.5)", [435, 0, -3]),
        ("return 1e-99 / (x - 3 + epsilon)", [1]),
        ("//precision 2\nk := 2 / 3\nreturn k; return 2 / 3 == k", [0.67, 0]),
    ],
)
def test_meaning(source, expected, simplify):
    program = paramath.compile(f"//simplify {simplify}\n{source}")
    shown = zip(program.results, program(**POINT), strict=True)
    assert [value for result, value in shown if not result.target] == pytest.approx(expected)
    for model in (DOUBLES, decimals()):
        assert results(program.listing(), model, **POINT) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("2 + 3", "5"),
        ("sqrt(3 ** 2 + 4 ** 2)", "5"),
        ("0.1 + 0.2", "0.3"),
        ("125 ** (1 / 3) + sqrt(2) ** 2", "7"),
        ("x * (2 / 6)", "1 / 3 * x"),
        ("floor(5) + ceil(1.25) + mod(8, 3)", "9"),
        ("2 * pi * 2", "4 * pi"),
        ("(1 + sqrt(5)) / 2", "(1 + 5 ** 0.5) / 2"),
        ("2 ** 40 + 0 * x", "1099511627776"),
        ("x * 1 + 0 - (y - y) * z ** 1", "x"),
        ("-1 * x + -y", "-x - y"),
        ("x + 1 + 2 - 5", "x - 2"),
        ("x + 1e9 - 1e9", "x + 1e9 - 1e9"),
        ("x + (y + z)", "y + z + x"),
        ("x / (y * z)", "x / (y * z)"),
        ("x / (x + epsilon)", "x / (x + 1e-99)"),
        ("3.14159265358979323846264 * x", "3.14159265358979323846264 * x"),
        ("max(0, x)", "(x + abs(x)) / 2"),
        ("!(x > 0)", "1e-99 / (x + abs(x) + 1e-99)"),
    ],
)
def test_simplified_text(source, text):
    assert lines(f"return {source}") == [text]


def test_without_simplification_the_text_is_kept():
    assert lines("//simplify false\nreturn 2 + 3 + x * 1 + (y + 0)") == ["2 + 3 + x * 1 + (y + 0)"]


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("2 * x * y + 4 * pi", "2xy+4π"),
        ("2 * e - 3 + 1e-99 * x + euler", "2*e-3+1e-99*x+ℯ"),
        ("x / y * z + x ** 2 * y + x * 2", "x/y*z+x^2*y+x*2"),
        ("a * sin(x) + 2 * sin(y) * cos(x)", "a*sin(x)+2sin(y)cos(x)"),
        ("x ** y ** z + (x ** y) ** z + x ** -y", "x^(y^z)+(x^y)^z+x^(-y)"),
        ("3 * (ans + 1) * (x - 1)", "3(ANS+1)(x-1)"),
    ],
)
def test_calculator_notation(source, text):
    assert lines(f"return {source}", math_output=True) == [text]


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("sin(x) ** 2 + cos(x) ** 2", "1"),
        ("(x + 1) ** 2 - (x - 1) ** 2", "4 * x"),
        ("sqrt(x * x * 1) + y - y", "abs(x)"),
        ("max0(x * y / y + x)", "(2 * x + abs(2 * x)) / 2"),
        ("1 / (x + epsilon - x)", "1 / (x + 1e-99 - x)"),
        ("(x + y + 1) ** 99", "(x + y + 1) ** 99"),
    ],
)
def test_sympy(source, text):
    assert lines(f"//sympy true\nreturn {source}") == [text]


def test_sympy_out_of_time_leaves_the_expression_as_written(monkeypatch):
    monkeypatch.setattr("pentaglot.paramath.calculator.symbolic.MAX_SYMPY_SECONDS", 0)
    warnings = []
    program = paramath.compile("//sympy true\nreturn x + y - x", warn=warnings.append)
    assert program.listing().lines[0].text == "x + y - x"
    assert "SymPy reached its limit" in warnings[0].message


def test_arrays_broadcast_and_mark_undefined_points():
    program = paramath.compile("return floor(x) / y\nreturn 7\nreturn x > 1")
    x, y = numpy.array([-1.5, 1, 2.5]), numpy.array([[2], [0]])
    quotient, constant, greater = program(x=x, y=y)
    assert quotient.tolist() == [[-1, 0.5, 1], [-numpy.inf, numpy.inf, numpy.inf]]
    assert constant.tolist() == [[7] * 3] * 2
    assert greater[0].tolist() == [0, 0, 1]


def test_arrays_agree_with_numbers_for_every_function():
    program = paramath.compile(
        "//epsilon 0.1\nreturn floor(x) + ceil(x) * round(x) + frac(x) * mod(x, y)\n"
        "return sign(x) + max(x, y) * min(x, y) + max0(x) - min0(x) + if(x >= y, =0(x), x != y)\n"
        "return y ** x + arcsin(x / 4) + arccos(x / 4) * arctan(x) + tan(x) + sqrt(y) + !(x < y)"
    )
    xs = numpy.arange(-3, 3, 0.25)
    values, gradients = program(x=xs, y=1.5), program.grad(x=xs, y=1.5)
    for index, x in enumerate(xs):
        assert [each[index] for each in values] == pytest.approx(program(x=x, y=1.5))
        for got, expected in zip(gradients, program.grad(x=x, y=1.5), strict=True):
            assert {name: each[index] for name, each in got.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("source", "gradient"),
    [
        ("return x ** 2 * y", {"x": 12, "y": 9}),
        ("return x + (x <= 5) + floor(x)", {"x": 1}),
        ("return if(x >= 3, x * x, y)", {"x": 6, "y": 0}),
        ("return sqrt(max0(z)) + x - x", {"x": 0, "z": 0}),
        ("out x\nreturn x * y\nreturn x * ans", {"x": 24, "y": 36}),
    ],
)
def test_gradients_at_sharp_corners_and_through_stores(source, gradient):
    assert paramath.compile(source).grad(**POINT)[-1] == gradient


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("return 1 / (x - 3)", "division by zero\n  --> <input>:1:10"),
        ("return sqrt(z)", r"square root of a negative number \(-4.5\)"),
        ("return acos(x)", "arccos needs a value from -1 to 1, got 3"),
        ("return x ** 1000", "too large"),
        ("return a + b", "no value was given for a, b"),
    ],
)
def test_evaluation_errors(source, message):
    with pytest.raises(PentaglotError, match=message):
        paramath.compile(source)(**POINT)


def test_rounding_beyond_the_calculator_form_is_right_and_warned_of():
    warnings = []
    assert paramath.compile("return floor(x)", warn=warnings.append)(x=1e10 + 0.5) == [1e10]
    assert [each.message for each in warnings] == [
        "a calculator may get this wrong: `floor` rounds 1e+10"
    ]


def test_prime_example():
    listing = example("prime").listing(max_line=99)
    found = [n for n in range(1, 169) if results(listing, decimals(), x=n) == [1]]
    assert found == [n for n in range(2, 169) if all(n % d for d in range(2, n))]


def test_weekday_example():
    listing = example("weekday").listing(max_line=99)
    for ordinal in range(584_000, 800_000, 1499):
        day = datetime.date.fromordinal(ordinal)
        got = results(listing, decimals(), d=day.day, m=day.month, y=day.year)
        assert got == [day.isoweekday() % 7]


def test_other_examples():
    assert results(example("root").listing(), a=-2, b=-5, x=2) == pytest.approx([2.0945514815])
    assert results(example("collatz").listing(), x=27) == [214]
    assert example("quadratic")(a=2, b=-2, c=-12) == [3, -2]
    assert example("activations")(x=0) == [0, 0, 0.5]
