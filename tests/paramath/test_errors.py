"""Every message, with its place; and input of any kind gives a result or a diagnostic."""

import random
import sys
from pathlib import Path

import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError, has_errors
from pentaglot.core.source import Source
from pentaglot.paramath.service import Service

DECLARED = "conflicts with a name declared in //variables"


def diagnostics(source, **options):
    with pytest.raises(PentaglotError) as fault:
        paramath.compile(source, **options).listing()
    return fault.value.diagnostics


def located(source, **options):
    return [f"{d.span.line}:{d.span.column} {d.message}" for d in diagnostics(source, **options)]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("return sin(x\nreturn 2", "1:11 Unexpected end of tokens"),
        ("return x +", "1:10 Unexpected end of tokens"),
        ("return (x))", "1:11 Unexpected closing parenthesis"),
        ("return x + )", "1:12 Unexpected closing parenthesis"),
        ("return 2 * radius", "1:12 Undefined identifier 'radius'"),
        ("return SIN(x)", "1:8 Undefined identifier 'SIN'"),
        ("repeat 2 i\n  k = i\nreturn i", "3:8 Undefined identifier 'i'"),
        ("//variables p\nreturn x", "2:8 Undefined identifier 'x'"),
        ("return 2 x", "1:10 Malformed expression: 2 x"),
        ("return x * * 2", "1:12 Malformed expression: x * * 2"),
        ("return  # nothing", "1:1 Empty expression"),
        ("k :=", "1:3 Empty expression"),
        ("2 + 3", "1:1 Unknown statement: 2"),
        ("def f t\n  return t\nreturn f()", "3:8 Function 'f' expects 1 args, got 0"),
        ("return max(1, 2, 3)", "1:8 Function 'max' expects 2 args, got 3"),
        ("def f t\n  k = t\nreturn f(1)", "1:5 Function 'f' missing return statement"),
        ("def f t\n  out x\n  return t", "2:3 `out` cannot be used in a function"),
        ("def f t t\n  return t", "1:9 parameter 't' is named twice"),
        ("def f(t):\n  return t\nreturn f(1)", "1:6 Malformed `def` statement"),
        ("k = k + 1", "1:5 Recursive substitution detected for 'k'"),
        ("p = q\nq = p", "1:5 Recursive substitution detected for 'q'"),
        ("def f t\n  return f(t)", "2:10 Recursive substitution detected for 'f'"),
        (
            "def f\n  return g()\ndef g\n  return f()\nreturn f()",
            "4:10 Recursive substitution detected for 'f'",
        ),
        ("repeat 2.5\n  return 1", "1:8 Repetition count must be an integer"),
        ("repeat x\n  return 1", "1:8 Repetition count must be an integer"),
        ("repeat 2\nreturn 1", "1:1 `repeat` has no body"),
        ("repeat 2 x\n  return 1", f"1:10 Iteration variable 'x' {DECLARED}"),
        (
            "repeat 2 i\n  repeat 2 i\n    return i",
            "2:12 Iteration variable 'i' conflicts with an existing substitution or loop variable",
        ),
        ("//speed 3", "1:3 Unknown pragma: speed"),
        ("//precision 2.5", "1:13 Precision must be an integer"),
        ("//epsilon tiny", "1:11 Epsilon must be a float"),
        ("//epsilon 0", "1:11 Epsilon must be a float greater than 0"),
        ("//dupe true lots", "1:13 Dupe min_savings must be an integer"),
        ("//simplify", "1:1 //simplify must be true or false"),
        ("//variables x None", "1:15 'None' cannot be the name of a variable"),
        ("//variables p q\np = 1", f"2:1 'p' {DECLARED}"),
        ("pi = 3", "1:1 'pi' conflicts with a global constant"),
        ("floor = 3", "1:1 'floor' conflicts with a function name"),
        ("out ans\nreturn 1", "1:5 Output variable 'ans' not declared in variables"),
        ("return 1\n  return 2", "2:3 Unexpected indentation"),
        ("return x / (2 - 2)", "1:10 division by zero"),
        ("return if(x, 1 / 0, 2)", "1:16 division by zero"),
        ("return (-8) ** 0.5", "1:13 fractional power of a negative number (-8)"),
        ("return 9 ** 9 ** 9", "1:10 the result is too large to represent"),
        ("return 1e999", "1:8 this number is outside the range of 1e±308"),
    ],
)
def test_message_and_place(source, expected):
    assert located(source) == [expected]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("repeat 2\n  return 1", "1:1 Precision must be set before repeat statement"),
        ("//precision 2\nrepeat 2\n  return 1", "2:1 Epsilon must be set before repeat statement"),
        ("a = x ** 2\nreturn a", f"1:1 'a' {DECLARED}"),
    ],
)
def test_errors_only_when_strict(source, expected):
    assert located(source, strict=True) == [expected]
    assert paramath.compile(source).results


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("return x ^ 2", "powers are written `**`"),
        ("return x − 2", "U+2212 (minus sign) often comes from pasted text; type -"),
        ("return 1,5", "decimals are written with a point"),
        ("radius = 1\nreturn radios", "did you mean `radius`?"),
        ("return k\nk = 1", "it is defined only later, on line 2"),
        ("return x(y + 1)", "`x` is not a function; write `*` for a product"),
        ("retrun x", "did you mean `return`?"),
        ("\x1b[1mreturn 1", "delete the control character U+001B"),
        ("sin(x)", "write `return` before an expression"),
    ],
)
def test_help(source, hint):
    assert hint in diagnostics(source)[0].help


def test_each_fault_is_reported_once_and_causes_no_others():
    source = "p = nope\nq = p + 1\nreturn q + missing\nrepeat 9\n  return wrong\nreturn q"
    assert [each.split()[0] for each in located(source)] == ["1:5", "3:12", "5:10"]


def test_warnings():
    source = "def f t\n  return t + nope\nreturn x * 1e200\nout a"
    assert [(d.severity, d.message) for d in Service().check(Source(source))] == [
        ("warning", "Undefined identifier 'nope'"),
        ("warning", "1e200 is outside a calculator's range of 1e-99 to 9.99e99"),
        ("warning", "no `return` follows this `out`"),
    ]


def test_sympy_has_an_install_hint(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    (fault,) = diagnostics("//sympy true\nreturn x")
    assert "pip install '.[sympy]'" in fault.help


@pytest.mark.parametrize(
    "source",
    [
        "repeat 1e99\n  return 1",
        "n = 200\nrepeat n\n  repeat n\n    repeat n + 1\n      return 1",
        "return " + "(" * 5000 + "x" + ")" * 5000,
        "return " + "-" * 5000 + "x",
        "return x" + " ** x" * 5000,
        "".join(" " * depth + "repeat 1\n" for depth in range(300)),
        "def f0\n  return 1\n"
        + "".join(f"def f{n + 1}\n  return f{n}()\n" for n in range(300))
        + "return f300()",
        "#" * (5 << 20),
    ],
    ids=range(8),
)
def test_limits(source):
    assert any("limit" in each.message for each in diagnostics(source))


def test_a_triangular_loop_is_refused_before_it_runs():
    (fault,) = diagnostics("repeat 3000 i\n  repeat i j\n    return nope")
    assert (fault.message, fault.span.line) == (
        "the program unrolls past the limit of 1,000,000 steps",
        1,
    )


def test_a_huge_loop_with_no_body_does_not_hang_the_checker():
    assert has_errors(Service().check(Source("repeat 1e99")))


def test_long_and_deep_programs_within_the_limits():
    assert paramath.compile("return x" + " + y * x" * 5000)(x=1, y=2) == [10001]
    assert paramath.compile("return " + "abs(" * 190 + "x" + ")" * 190)(x=-2) == [2]


WORDS = [
    *("return", "def", "repeat", "out", "x", "y", "ans", "pi", "epsilon", "k", "i", "f", "vars.k"),
    *("if", "max", "floor", "sqrt", "mod", "=0", ":=", "**", "==", "<=", *"=(),+-*/!;#012"),
    *("0.5", "1e308", "1e-320", "//dupe", "//epsilon", "//variables", "true", "\n    "),
    *"\n\n\t'\"[\\\0é²\u00a0\x0c",
]
EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "paramath").glob("*.pm"))


def mutated_program(draw):
    text = draw.choice(EXAMPLES).read_text(encoding="utf-8") if draw.random() < 0.7 else "return "
    for _ in range(draw.randint(1, 4)):
        at = draw.randrange(len(text) + 1)
        words = draw.choice(("", " ")).join(draw.choices(WORDS, k=draw.randint(0, 4)))
        text = text[:at] + words + text[at + draw.choice((0, 0, 1, 5)) :]
    return text


def exercise(text, draw):
    service, source = Service(), Source(text)
    found = service.check(source)
    assert all(each.render() for each in found)
    for offset in draw.choices(range(len(source.text) + 1), k=3):
        for question in (service.hover, service.completions, service.definition):
            question(source, offset)
    service.symbols(source)
    service.session().is_complete(text)
    if has_errors(found) or ":=" in text:
        return
    program, formatted = paramath.compile(source), service.format(source)
    assert service.format(Source(formatted)) == formatted
    assert str(paramath.compile(formatted).listing()) == str(program.listing())
    try:
        program.grad(**{name: draw.choice((0, 1, -2.5, 1e300)) for name in program.inputs})
    except PentaglotError as fault:
        assert fault.diagnostics[0].span is not None


def test_mutated_programs_give_a_result_or_a_diagnostic():
    draw = random.Random(0)
    for _ in range(400):
        exercise(mutated_program(draw), draw)
