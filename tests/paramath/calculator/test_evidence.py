"""Compiled text, typed into an independent calculator, agrees with what the program means."""

import itertools
import math
import random
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from tests.paramath import oracle
from tests.paramath.simulator import DOUBLES, casio, decimals, from_display, results, type_in

FORMS = {operation.source: operation for operation in oracle.FORMS}
PRAGMAS = [
    f"//simplify {simplify}\n//dupe {dupe}\n//epsilon {epsilon}\n//variables x y z {spare}\n"
    for simplify, dupe, epsilon, spare in itertools.product(
        ("true", "false"), ("true", "false", "true -999"), ("1e-99", "1e-40"), ("", "a", "a b c d")
    )
]
seeds = st.integers(0, 1 << 32)


def compiled(source, **options):
    return paramath.compile(source).listing(**options)


def assert_agrees(case, listing, text=None):
    for model in (DOUBLES, decimals()):
        shown = type_in(text or listing, model, **case.variables)
        got = [each for each, line in zip(shown, listing.lines, strict=True) if not line.hidden]
        assert got == [(t, pytest.approx(v, rel=1e-9, abs=1e-9)) for t, v in case.expected], case


@pytest.mark.parametrize("source", FORMS)
def test_each_operation_is_right_on_its_grid_and_no_longer_than_the_best_known(source):
    operation, program = FORMS[source], paramath.compile(f"//dupe false\nreturn {source}")
    listing = program.listing()
    assert len(listing.lines[0].text.replace(" ", "")) <= operation.best
    for variables, expected in oracle.grid(operation):
        got = [results(listing, model, **variables)[0] for model in (DOUBLES, decimals(), casio())]
        assert all(oracle.is_close(each, expected) for each in [*got, *program(**variables)])


@pytest.mark.parametrize("function", ["floor", "ceil", "round"])
def test_rounding_is_exact_up_to_the_documented_range(function):
    draw, listing = random.Random(0), compiled(f"return {function}(x)")
    ranges = (1e7, 1e7, 1e7) if function == "round" else (1e7, 1e6, 5e5)
    for model, limit in zip((DOUBLES, decimals(), casio()), ranges, strict=True):
        for _ in range(200):
            part = Fraction(draw.choice((0, 500, draw.randrange(1000))), 1000)
            x = draw.choice((1, -1)) * (draw.randrange(int(limit / 2), int(limit)) + part)
            assert results(listing, model, x=float(x)) == [FORMS[f"{function}(x)"].meaning(x)]


@pytest.mark.parametrize("pragmas", PRAGMAS, ids=lambda text: "-".join(text.split()))
@settings(max_examples=12)
@given(seed=seeds)
def test_random_programs_under_every_combination_of_pragmas(pragmas, seed):
    case = oracle.random_program(random.Random(f"{pragmas}{seed}"), statements=5)
    program = paramath.compile(f"//precision {seed % 9}\n{pragmas}{case.source}")
    assert_agrees(case, program.listing())
    assert program(**case.variables) == pytest.approx([value for _, value in case.expected])


@pytest.mark.parametrize("pragmas", PRAGMAS, ids=lambda text: "-".join(text.split()))
def test_random_programs_through_sympy_under_every_combination(pragmas):
    case = oracle.random_program(random.Random(pragmas), statements=3)
    assert_agrees(case, compiled(f"//sympy true\n{pragmas}{case.source}"))


@settings(max_examples=60)
@given(seeds, st.sampled_from([None, 30, 60, 99]), st.booleans())
def test_long_random_programs_split_and_in_calculator_notation(seed, max_line, math_output):
    case = oracle.random_program(random.Random(seed), statements=14)
    listing = compiled(
        f"//variables x y z a b c d e f g h j k m n\n{case.source}",
        max_line=max_line,
        math_output=math_output,
    )
    assert max(len(line.text) for line in listing.lines) <= (max_line or math.inf)
    assert not set(listing.borrowed) & set(re.findall(r"\w+", case.source))
    assert_agrees(case, listing, from_display(listing) if math_output else None)


@pytest.mark.parametrize("arithmetic_only", [True, False])
def test_random_expressions(arithmetic_only):
    draw = random.Random(1)
    for _ in range(300):
        case = oracle.random_expression(draw, arithmetic_only)
        assert_agrees(case, compiled(case.source))


SMOOTH = [
    *("{} + {}", "{} - {}", "{} * {}", "{} / (2 + abs({}))", "(1 + abs({})) ** sin({})", "-{}"),
    *("sin({})", "cos({})", "tan(sin({}))", "arcsin(sin({}) / 2)", "arccos(cos({}) / 2)"),
    *("arctan({})", "sqrt(1 + abs({}))", "mod({}, 2 + abs({}))", "{} ** 3"),
    *(operation.text for operation in oracle.FORMS if "mod" not in operation.text),
]


@pytest.mark.parametrize("outer", SMOOTH)
def test_gradients_agree_with_finite_differences_of_the_compiled_text(outer):
    draw, step, checked = random.Random(outer), 1e-6, 0

    def applied(text, operands):
        return text.format(*(f"({draw.choice(operands)})" for _ in range(text.count("{}"))))

    for _ in range(6):
        inner = [f"{applied(draw.choice(SMOOTH), 'xyz')} + {name} / 3" for name in "xyz"]
        source = (
            f"//epsilon 0.3\nout x\nreturn {inner[0]}\nreturn ans * y + ({applied(outer, inner)})"
        )
        program, point = paramath.compile(source), {name: draw.uniform(-2, 2) for name in "xyz"}
        listing = program.listing()
        for name, partial in program.grad(**point)[-1].items():
            low, high = (
                results(listing, **{**point, name: point[name] + d})[0] for d in (-step, step)
            )
            assert partial == pytest.approx((high - low) / (2 * step), rel=1e-5, abs=1e-5), source
            checked += 1
    assert checked >= 12


def test_a_result_that_cannot_be_split_is_refused_and_never_wrong():
    refused = 0
    for seed in range(60):
        case = oracle.random_program(random.Random(seed), statements=5)
        try:
            listing = compiled(f"//variables x y z\n{case.source}", max_line=50)
        except PentaglotError as fault:
            assert "cannot split" in str(fault)
            refused += 1
        else:
            assert_agrees(case, listing)
    assert 0 < refused < 60
