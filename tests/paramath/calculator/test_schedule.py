"""Sharing, borrowing and splitting."""

import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from tests.paramath.simulator import decimals, results

NEWTON = "v = x\nrepeat {n}\n  v = (v + x / v) / 2\n"
COLLATZ = "v = x\nrepeat {n}\n  v = if(mod(v, 2) == 0, v / 2, 3 * v + 1)\nreturn v"
LOOPS = {
    "Newton": NEWTON + "return v",
    "Newton, showing each step": NEWTON + "  return v",
    "Newton, showing each error": NEWTON + "  return v * v - x",
    "Newton, reading ans": "return 3\nv = x\nrepeat {n}\n  v = (v + ans / v) / 2\nreturn v",
    "Newton, with no spare variable": "//variables x\n" + NEWTON + "return v",
    "a total of the steps": "s = 0\n" + NEWTON + "  s = s + v\nreturn v\nreturn s",
    "Collatz": COLLATZ,
    "Collatz, with no spare variable": "//variables x\n" + COLLATZ,
    "a sum of squares": "s = 0\nrepeat {n} i\n  t = sin(i * x + 1)\n  s = t * t + s\nreturn s",
    "deep nesting": "s = x\nrepeat {n}\n  s = sin(s + 1)\nreturn s",
    "a rotation": "p = x; q = 1\nrepeat {n}\n  t = p * .6 - q * .8\n"
    "  q = p * .8 + q * .6\n  p = t\nreturn p\nreturn q",
    "bisection": "lo = 0; hi = x\nrepeat {n}\n  mid = (lo + hi) / 2\n  over = mid * mid > x\n"
    "  hi = if(over, mid, hi)\n  lo = if(over, lo, mid)\nreturn lo",
}


def listing(source, **options):
    return paramath.compile(source).listing(**options)


def test_the_two_line_format():
    text = str(listing("out m\nreturn 3 * x\nreturn sin(x + y + z) * cos(x + y + z)"))
    assert text == "to m:\n3 * x\nto ans:\nx + y + z\nto None:\nsin(ans) * cos(ans)\n"


@pytest.mark.parametrize(
    ("pragma", "count"), [("true", 1), ("true 0", 1), ("true -999", 2), ("false", 1)]
)
def test_the_savings_threshold(pragma, count):
    assert len(listing(f"//dupe {pragma}\nreturn (x + 1) * (x + 1)").lines) == count


def test_short_results_are_written_out_each_time():
    assert str(listing("repeat 3\n  return x * y + 1")) == "to None:\nx * y + 1\n" * 3


def test_a_users_ans_survives_hidden_steps():
    compiled = listing("//dupe true -999\nreturn x\nreturn (x + y) * (x + y) + ans")
    assert str(compiled).endswith("to a:\nans\nto ans:\nx + y\nto None:\nans * ans + a\n")
    assert compiled.borrowed == ("a",)


def test_a_variable_that_the_program_mentions_anywhere_is_never_borrowed():
    source = "unused = a * 0\ndef f c\n  return c\n" + LOOPS["a rotation"].format(n=9)
    assert listing(source + "\nout b\nreturn 1").borrowed == ("d", "y", "z")


def test_a_value_used_as_both_operands_is_computed_once():
    source = (
        "//dupe true 30\nreturn x\ns = floor(ans * y) * ceil(ans + y) * round(ans - y)\n"
        "return s * s"
    )
    compiled = listing(source, max_line=70)
    assert str(compiled).count("arctan") == 3
    assert results(compiled, x=3, y=1.5) == [3, 1600]


def test_values_are_recomputed_when_no_variable_is_free():
    source = "//variables x\n" + LOOPS["a rotation"].format(n=6)
    compiled = listing(source)
    assert compiled.borrowed == ()
    assert results(compiled, x=2) == pytest.approx(paramath.compile(source)(x=2))


@pytest.mark.parametrize("max_line", [None, 99])
@pytest.mark.parametrize("name", LOOPS)
def test_output_is_right_and_linear_in_the_steps(name, max_line):
    short, long = (paramath.compile(LOOPS[name].format(n=n)) for n in (30, 300))
    if max_line and "Collatz, with no" in name:
        with pytest.raises(PentaglotError, match="no variable is free"):
            long.listing(max_line=max_line)
        return
    compiled = long.listing(max_line=max_line)
    assert len(str(compiled)) < 13 * len(str(short.listing(max_line=max_line)))
    assert results(compiled, x=27) == pytest.approx(long(x=27), abs=1e-9)


def test_27_reaches_1_in_111_collatz_steps_in_decimals():
    assert results(listing(COLLATZ.format(n=111)), decimals(), x=27) == [1]


def test_functions_that_double_their_work_cost_no_more_than_their_text():
    source = "def f0 t\n  return sin(t)\n" + "".join(
        f"def f{n + 1} t\n  return f{n}(t) * cos(f{n}(t))\n" for n in range(80)
    )
    assert len(str(listing(source + "return f80(x)"))) < 3000


@pytest.mark.parametrize(
    ("source", "max_line", "reason"),
    [
        ("return x + 123456789", 8, "its shortest step here has 13"),
        ("return 123456789", 8, "one of its steps has 9"),
        ("//variables x\nreturn sin(x + 1) * cos(x + 2)", 14, "no variable is free to hold a part"),
    ],
)
def test_max_line_says_why_it_cannot(source, max_line, reason):
    with pytest.raises(PentaglotError) as fault:
        listing(source, max_line=max_line)
    message = f"cannot split this result into lines of {max_line} characters: {reason}"
    assert fault.value.diagnostics[0].message == message


def test_exponential_output_is_refused():
    with pytest.raises(PentaglotError, match=r"(?s)output would pass the limit.*//dupe true"):
        listing("//dupe false\n" + LOOPS["Newton"].format(n=100))


def test_endless_recomputation_is_refused(monkeypatch):
    monkeypatch.setattr("pentaglot.paramath.calculator.schedule.RECOMPUTE_ALLOWANCE", 5000)
    with pytest.raises(PentaglotError, match="too few variables are free"):
        listing("//variables x\n" + LOOPS["a rotation"].format(n=100))
