"""The output for each model, keyed into an independent calculator, is right and fits."""

import math
import random
from fractions import Fraction

import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from tests.paramath import campaign, handheld, jobs, oracle
from tests.paramath.campaign import faults
from tests.paramath.simulator import results

each_model = pytest.mark.parametrize("model", list(handheld.MODELS))
FORMS = {operation.source: operation for operation in oracle.FORMS}


def shown(*values):
    return [("None", float(each)) for each in values]


@each_model
def test_every_example(model):
    assert set(campaign.EXAMPLE_TRIALS) == {path.stem for path in jobs.EXAMPLES.iterdir()}
    for name, trials in campaign.EXAMPLE_TRIALS.items():
        assert faults(jobs.example(name), model, trials[:30]) == []


@each_model
def test_random_expressions(model):
    draw = random.Random(model)
    for _ in range(60):
        case = campaign.random_expression(draw, model)
        assert faults(case.source, model, [case[1:]]) == [], case.source


@each_model
def test_random_loops_stores_and_reads_of_ans(model):
    draw, keyed_once = random.Random(2), 0
    for _ in range(12):
        case = campaign.random_loops(draw)
        assert faults(case.source, model, [case[1:]]) == [], case.source
        keyed_once += " times:" in str(paramath.compile(case.source, model=model).listing())
    assert keyed_once


@pytest.mark.parametrize("model", [None, "fx-991es", "ti-84"])
def test_random_guards(model):
    draw = random.Random(0)
    for _ in range(40):
        source, trials = campaign.random_guards(draw)
        if model:
            assert faults(source, model, trials[::2]) == [], source
            continue
        listing = paramath.compile(source).listing()
        for variables, [(_, value)] in trials:
            assert results(listing, **variables) == [pytest.approx(value)], source


def rounding_trials(source, limit, draw, count):
    """Just inside the range, and just outside the band that counts as a whole number."""
    points = [whole + side * Fraction("1.1e-7") for whole in (-3, 0, 1, 40) for side in (-1, 1)]
    parts = ("0", "0.5", "0.001", "0.999", "0.499") if limit < 1e9 else ("0", "0.5")
    for _ in range(count):
        whole = draw.randrange(int(limit // draw.choice((2, 1000))), int(limit) - 1)
        points.append(draw.choice((1, -1)) * (whole + Fraction(draw.choice(parts))))
    return [({"x": float(x)}, shown(FORMS[source].meaning(x) % 1000)) for x in points]


def assert_rounds(model, count=25):
    draw, limit = random.Random(model), handheld.MODELS[model].rounding_range
    for source in ("floor(x)", "ceil(x)", "round(x)"):
        trials = rounding_trials(source, limit, draw, count)
        # A difference shows any last digit that is left over.
        for variables, expected in trials:
            whole = FORMS[source].meaning(Fraction(str(variables["x"])))
            variables["y"] = float(whole - int(expected[0][1]))
        assert faults(f"return {source} - y", model, trials) == []
    pairs = [(draw.randrange(int(limit)), draw.choice((2, 3, 7, 97, -12))) for _ in range(count)]
    pairs += [(x - x % y, y) for x, y in pairs]
    trials = [({"x": x, "y": y}, shown(x % y)) for x, y in pairs]
    assert faults("return mod(x, y)", model, trials) == []


@each_model
def test_rounding_is_exact_up_to_the_stated_range(model, cli):
    exponent = round(math.log10(handheld.MODELS[model].rounding_range))
    entry = cli("paramath", "models").stdout.partition(f"{model}: ")[2].partition("\n\n")[0]
    assert f"rounding is exact below 1e{exponent}\n" in entry
    assert_rounds(model)


@pytest.mark.parametrize("digits", [10, 11, 13, 16, 19, 25])
def test_rounding_on_a_model_of_ones_own(digits, tmp_path, monkeypatch, cli):
    path = tmp_path / "mine.toml"
    path.write_text(f"digits = {digits}\n")
    limit = float(cli("paramath", "models", str(path)).stdout.split()[-1])
    facts = handheld.Facts((digits,), "abcxy", 79, (10, 23), "", limit, True)
    monkeypatch.setitem(handheld.MODELS, str(path), facts)
    assert_rounds(str(path), count=8)


@each_model
def test_comparisons_and_extremes_are_exact_however_distant_the_operands(model):
    values = (0, 1, -2.5, 1e20, -1e40, 3e-30, 0.666666666667)
    source = "; ".join(f"return {each}" for each in ("x == y", "x <= y", "x > y", "sign(x)"))
    source += "; return min(x, y); return max(x, y); return max0(x); return abs(x)"
    trials = [
        (
            {"x": x, "y": y},
            shown(
                x == y, x <= y, x > y, (x > 0) - (x < 0), min(x, y), max(x, y), max(x, 0), abs(x)
            ),
        )
        for x in values
        for y in values[:5]
    ]
    assert faults(source, model, trials) == []


@each_model
def test_deep_and_long_expressions_are_split_to_fit(model):
    horner, tower, value, wave = "x", "x", 0.5, 0.5
    for n in range(2, 40):
        horner, value = f"{n} + x / 2 * y * ({horner})", n + 0.75 * value
        tower, wave = f"sin(sin({tower}))", math.sin(math.sin(wave))
    trials = [({"x": 0.5, "y": 3}, shown(value, wave))]
    assert faults(f"return {horner}\nreturn {tower}", model, trials) == []


@pytest.mark.parametrize("source", jobs.GCDS)
def test_each_way_to_write_euclids_step(source):
    trials = campaign.EXAMPLE_TRIALS["gcd"]
    assert faults(source, "fx-991es", trials) + faults(source, "ti-84", trials) == []


def test_euclids_step_keeps_its_meaning_below_zero():
    source = jobs.GCDS[5] + "return q"
    assert faults(source, "fx-991ex", [({"x": 9, "y": -4}, shown(9, -4))]) == []


def presses(source):
    return paramath.compile(source, model="fx-991es").listing(keys=True).presses


def test_key_presses_are_near_those_by_hand():
    for by_hand, sources in jobs.JOBS.values():
        if by_hand:
            assert max(map(presses, sources)) <= 1.25 * by_hand
    assert max(map(presses, jobs.GCDS[:4])) < 150


@pytest.mark.parametrize("product", ["100 * x * y / 7", "x / 7 * 100 * y", "x * y * 50 / 3.5"])
def test_rounding_to_places_with_the_rnd_key(product):
    source = f"return round({product}) / 100\nreturn x / 7"
    assert "Rnd" in str(paramath.compile(source, model="fx-991es").listing(keys=True))
    assert faults(source, "fx-991es", [({"x": 5, "y": -2}, shown(-1.43, 5 / 7))]) == []


def test_the_simulator_refuses_what_a_calculator_would():
    def read(line, model="fx-82ms"):
        entries = handheld.from_file(f"to None:\n{line}\n", model, as_displayed=True)
        return handheld.run(entries, handheld.arithmetics(model)[0], {"x": 2})[0]

    for line in ("X+" * 40 + "X", "X+(" * 10 + "X" + ")" * 10, "Abs(X)", "(" * 25 + "X"):
        with pytest.raises(handheld.Refused):
            read(line)
    assert read("sin(X)²") == pytest.approx([math.sin(4)])
    assert read("sin(X)²", "fx-991es") == pytest.approx([math.sin(2) ** 2])
    assert read("6÷3X") == [1]


def test_with_no_variable_free_it_says_why_a_result_cannot_fit():
    part = " + ".join(f"sin({n} * {name})" for n in (2, 3) for name in "abcdefxym")
    with pytest.raises(PentaglotError, match="input of 79 keys: no variable is free"):
        paramath.compile(
            f"return ({part}) * ({part.replace('sin', 'cos')})", model="fx-82ms"
        ).listing()
