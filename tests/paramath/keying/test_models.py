"""Choosing a model, describing one's own, and what the commands say."""

import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.paramath.service import Service
from tests.paramath import handheld, jobs


def text(source, model=None, **options):
    return str(paramath.compile(source, model=model).listing(**options))


def simulated(source, model=None, **values):
    warnings = []
    shown = paramath.compile(source, model=model, warn=warnings.append).simulate(**values)
    return shown, " ".join(each.message for each in warnings)


@pytest.fixture
def run(cli, tmp_path):
    def run(source, *arguments):
        (tmp_path / "p.pm").write_text(source, encoding="utf-8")
        return cli("paramath", "p.pm", *arguments)

    return run


@pytest.mark.parametrize(
    ("model", "source", "plain", "display"),
    [
        ("ti-84", "floor(x) * max(x, y)", "floor(x) * max(x, y)", "int(X)max(X,Y)"),
        ("ti-36x-pro", "mod(x, 3)", "mod(x, 3)", "mod(x,3)"),
        ("fx-991es", "x ** 0.5 * euler ** y", "sqrt(x) * exp(y)", "√(X)ℯ^(Y)"),
        ("fx-82ms", "sin(x) ** 2 + sin(x) * y", "sin(x) ** 2 + sin(x) * y", "(sin(X))²+sin(X)×Y"),
        ("fx-82ms", "abs(x)", "sqrt(x ** 2)", "√(X²)"),
    ],
)
def test_a_model_uses_the_keys_that_it_has(model, source, plain, display):
    assert text(f"return {source}", model) == f"to None:\n{plain}\n"
    assert text(f"return {source}", model, math_output=True) == f"to None:\n{display}\n"


def test_a_key_that_cycles_is_not_pressed_twice_running():
    keys = text("return sin(arcsin(x))", "ti-36x-pro", keys=True)
    assert "sin ▶ sin sin xyzt ) ) enter" in keys


def test_the_flag_overrides_the_pragma_and_names_are_read_as_printed():
    source = "//model TI-84 Plus\nreturn floor(x)"
    assert text(source) == "to None:\nfloor(x)\n"
    assert "tan" in text(source, "Casio fx-991ES PLUS")


def test_a_loop_is_keyed_once():
    assert "to ans, 6 times:\n" in text(jobs.example("root"), "fx-991cw")
    assert "to c, a, b, 15 times:\n" in text(jobs.example("gcd"), "fx-991es")
    assert text("repeat 5\n  out x\n  return cos(x)", "ti-84") == "to x, 5 times:\ncos(x)\n"


def test_it_says_why_a_loop_is_written_out_and_which_variable_stands_in(run):
    assert "has no colon key" in run(jobs.example("gcd"), "--model", "fx-991cw").stderr
    done = run("return z + m", "--model", "fx-991es", "-O")
    assert done.stdout == "to None:\na + m\n"
    assert "no variable z, so A stands in" in done.stderr


def test_keys_need_a_model_and_give_their_count(run):
    assert "--model" in run("return x", "--keys").stderr
    done = run("//model fx-991es\nreturn 2 * x", "--keys", "-O")
    assert done.stdout == "to None:\n2 ALPHA X =\n4 key presses on the Casio fx-991ES\n"


def test_radian_mode_is_asked_for_only_where_it_matters(run):
    assert "radian" in run("return floor(x)").stderr
    assert "radian" in run("return sin(x)", "--model", "ti-84").stderr
    assert run("return floor(x)", "--model", "ti-84").stderr == ""
    assert run("return x > 0", "--model", "fx-82ms").stderr == ""


def test_a_line_too_long_for_any_calculator_and_the_originals_flags(run):
    source = "return " + " + ".join(f"{n} ** x" for n in range(2, 80))
    assert "--max-line" in run(source).stderr
    assert run(source, "-s", "--no-color").stderr == ""
    assert "parsed 1 " in run(source, "-p").stderr


def test_models_lists_each_with_what_is_unconfirmed(cli):
    *entries, footnote = cli("paramath", "models").stdout.split("\n\n")
    assert [entry.partition(":")[0] for entry in entries] == list(handheld.MODELS)
    assert all("unconfirmed" in entry for entry in entries)
    assert "simulated" in footnote


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_printed_model_can_be_saved_and_changed(cli, run, tmp_path, encoding):
    printed = cli("paramath", "models", "ti-84").stdout.replace('floor = "MATH NUM int"\n', "")
    (tmp_path / "mine.toml").write_text(printed, encoding, newline="\r\n")
    done = run("//model mine.toml\nreturn floor(min(x, y))", "-O")
    assert "min(x, y)" in done.stdout
    assert "floor" not in done.stdout


@pytest.mark.parametrize(
    ("written", "message", "place"),
    [
        ("digit = 12", "no fact called 'digit'", "digit"),
        ("digits = 8", "from 10 to 25", "digits"),
        ('digits = 12\ninput = "many"', "whole number", "input"),
        ('like = "fx-999"', "unknown calculator model", "like"),
        ('like = "ti-84"\n[keys]\nflor = "int"', "no key called 'flor'", "flor"),
        ('like = "ti-84"\nvariables = "A 1"', "letters", "variables"),
        ("digits = ?", "not valid TOML", "?"),
    ],
)
def test_a_fault_in_a_models_file_has_its_place(tmp_path, written, message, place):
    (tmp_path / "mine.toml").write_text(written)
    with pytest.raises(PentaglotError, match=message) as caught:
        paramath.compile("return x", model=tmp_path / "mine.toml")
    assert caught.value.diagnostics[0].span.text == place


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("//model\nreturn x", "needs a name"),
        ("//model fx-991\nreturn x", "did you mean"),
        ("//model absent.toml\nreturn x", "absent.toml"),
        ("//model ti-84\n//model numworks\nreturn x", "one calculator"),
        ("//model ti-84\nreturn 1e120 * x", "outside the TI-84's range"),
        ("//model ti-30xs\nreturn a + b + c + d + e + f + x + y", "too few"),
    ],
)
def test_what_a_model_cannot_do_is_an_error_in_the_editor_too(source, message):
    assert message in "".join(each.render() for each in Service().check(Source(source)))


def test_eval_runs_in_the_models_decimals():
    assert simulated("return x + y == 0.3", "fx-991es", x=0.1, y=0.2) == ([1], "")
    assert simulated("return x + 1e17 - y", "fx-991cw", x=1, y=1e17) == ([1], "")
    shown, said = simulated("return x + 1e17 - y", "fx-991es", x=1, y=1e17)
    assert shown == [0]
    assert "shows 0 here, but the true value is 1" in said


def test_eval_warns_if_only_a_cut_last_digit_would_be_wrong():
    shown, said = simulated("return x / 3 + x / 6 == 1", "fx-991es", x=2)
    assert shown == [1]
    assert "shows 0" in said


def test_eval_stops_where_the_model_would():
    with pytest.raises(PentaglotError, match="overflows"):
        simulated("return x ** 200", "fx-991es", x=10)


@pytest.mark.parametrize(
    ("source", "x", "value", "said"),
    [
        ("mod(x, 1000000007)", -1, 1000000006, "shows -1 here"),
        ("mod(x, 2)", 3457670, 0, "shows 2 here"),
        ("min(x, x / x)", 1e20, 1, "shows 0 here"),
        ("x ** 200", 10, 1e200, "overflows"),
        ("mod(x, 7) == 3", 10, 1, ""),
    ],
)
def test_without_a_model_eval_warns_of_what_15_digits_would_show(source, x, value, said):
    shown, warnings = simulated(f"return {source}", x=x)
    assert shown == [value]
    assert said in warnings if said else not warnings
