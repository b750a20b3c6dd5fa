"""`:=` computes freely, and reaches nothing outside without trust."""

import pytest

from pentaglot import paramath
from pentaglot.core.diagnostics import PentaglotError


def value(code, before="", **options):
    return paramath.compile(f"{before}\nk := {code}\nreturn k", **options)()[0]


def refusal(code, before=""):
    with pytest.raises(PentaglotError) as fault:
        value(code, before)
    (diagnostic,) = fault.value.diagnostics
    return diagnostic


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ('len("a # b; c")  # a comment', 8),
        ("sum(n * n for n in range(vars.top_n))", 30),
        ("max([\n  1,  # one\n  sqrt(16),\n])", 4),
        ("math.factorial(4) + log(e) + 7 // 2 + (vars.pi == pi)", 29),
        ("(lambda n: n % 3)(11) + int('{:.1f}'.format(2.25)[-1]) + len(f'{12:04}')", 8),
        ("sorted({'b': 1, 'a': 2}.values())[vars.top_n - 4] + 'abca'.count('a')", 4),
        ("vars.table[1] + vars.huge % 10", 26),
        ("2 > 1", 1),
    ],
)
def test_pure_python(code, expected):
    assert value(code, "top_n = 2 + 3\ntable := [10, 20]\nhuge := 2 ** 2000") == expected


def test_python_sees_loop_variables_and_parameters():
    source = "def f n\n  k := factorial(vars.n)\n  return k\nrepeat 5 i\n  return f(i)"
    assert paramath.compile(source)() == [1, 1, 2, 6, 24]


@pytest.mark.parametrize(
    "code",
    [
        "open('made.txt', 'w').write('x')",
        "__import__('math').pi",
        "eval('1')",
        "os.getcwd()",
        "getattr(1, 'real')",
        "(1).__class__",
        "vars.__dict__",
        "math.__name__",
        "(n for n in [1]).gi_frame",
        "'{0.real}'.format(1)",
        "str.format('{}', 1)",
        "f'{print(1)}'",
    ],
)
def test_anything_else_names_trust(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert refusal(code).message.endswith("is not allowed in `:=` without --trust")
    assert not list(tmp_path.iterdir())


def test_trust_gives_full_python():
    assert value("__import__('fractions').Fraction(1, 4)", trust=True) == 0.25
    assert value("getattr(vars, 'r')", "r = 2; s = x", trust=True) == 2
    with pytest.raises(PentaglotError, match="Python raised SystemExit: 3"):
        value("__import__('sys').exit(3)", trust=True)


@pytest.mark.parametrize(
    ("code", "message", "hint"),
    [
        ("x + 1", "'x' has no value at compile time, when `:=` runs", "use `=`"),
        ("vars.s", "'s' has no value at compile time, when `:=` runs", "use `=`"),
        ("r * 2", "Undefined identifier 'r'", "write `vars.r`"),
        ("var.r", "Undefined identifier 'var'", "not `var.NAME`"),
        ("vars.nope", "Undefined identifier 'nope'", ""),
        ("1 +", "invalid Python: invalid syntax", ""),
        ("len(“a”)", "invalid Python: invalid character '“' (U+201C)", "pasted text"),
        ("[][0]", "Python raised IndexError: list index out of range", ""),
        ("float('nan')", "`:=` gave nan, which is not a finite number", ""),
        ("'text'", "'k' is a Python str, which a calculator cannot hold", "`vars.k`"),
        ("map(abs, [])", "`:=` must give a number or plain data, not a map", ""),
        ("len('a' * 10 ** 10)", "`:=` needs more than the limit of 512 MiB of memory", "--trust"),
        ("'a' * 10 ** 7", "the result of `:=` is larger than the limit of 1 MiB", "--trust"),
    ],
)
def test_errors(code, message, hint):
    diagnostic = refusal(code, "r = 2\ns = x + 1")
    assert (diagnostic.message, hint in diagnostic.help) == (message, True)


def test_time_is_bounded_even_inside_one_operation(monkeypatch):
    monkeypatch.setattr("pentaglot.paramath.expansion.python.runner.MAX_PYTHON_SECONDS", 1)
    assert refusal("sum(range(10 ** 15))").message.startswith("`:=` ran past the limit of")
