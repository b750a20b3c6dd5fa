from pathlib import Path
from xml.etree import ElementTree

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.paramath.service import Service

EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "paramath").glob("*.pm"))
PROGRAM = """\
rate = 2 + 3
size := len("four")
def scale t
    local = t * rate
    return local
rate = rate + 1
repeat 2 i
    return scale(x) + i
return max0(y) * size
"""


def ignore(_):
    pass


def ask(question, marked, program=PROGRAM):
    """Asks at the `|` of a piece of the program."""
    offset = program.index(marked.replace("|", "")) + marked.index("|")
    return getattr(Service(), question)(Source(program), offset)


def test_format():
    messy = (
        "\n\n//dupe   true  -5 # why\nk=-x**-2;n:= [1,  2][0] ;# kept\n\n\n\n\n"
        "def f  p q\n\t# inside\n\treturn if ( p<=q,# first\n=0( p ),\n  ! (q)-+1\n )\n"
        "\t# still inside\n# outside\nrepeat 2 i;return(f(k,vars.i))*-n"
    )
    tidy = (
        "//dupe true -5  # why\nk = -x ** -2\nn := [1,  2][0]  # kept\n\n\n"
        "def f p q\n    # inside\n    return if(p <= q,  # first\n        =0(p),\n"
        "        !(q) - +1\n    )\n    # still inside\n# outside\n"
        "repeat 2 i\n    return (f(k, vars.i)) * -n\n"
    )
    assert Service().format(Source(messy)) == tidy
    assert Service().format(Source(tidy)) == tidy
    with pytest.raises(PentaglotError, match="Unexpected end of tokens"):
        Service().format(Source("return (x"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_examples_are_clean_and_formatted(path):
    source = Source(path.read_text(encoding="utf-8"))
    assert (Service().check(source), Service().format(source)) == ([], source.text)


def test_check_runs_no_python(tmp_path):
    made = tmp_path / "made"
    source = Source(f"n := open({str(made)!r}, 'w').write('x')\nrepeat n i\n  return i + nope")
    assert [each.severity for each in Service().check(source)] == ["warning", "error"]
    assert not made.exists()


def test_hover():
    assert ask("hover", "ret|urn scale").code == "to None:\nx * 5\nto None:\nx * 5 + 1"
    assert ask("hover", "ret|urn max0").code == "to None:\n(y + abs(y)) / 2 * size"
    assert ask("hover", "ma|x0").code.startswith("max0(a) = (a + abs(a)) / 2\n\n# this line")
    assert ask("hover", "t * ra|te")[1:] == ("rate = 5", "Its value is 5.")
    assert ask("hover", "|def scale").text.startswith("`def NAME")


def test_hover_beside_a_broken_line():
    assert ask("hover", "|return 2", "k = (1 +\nreturn 2 * 3 * x\n").code == "to None:\n6 * x"


@pytest.mark.parametrize(
    ("marked", "place"),
    [
        ("= ra|te + 1", (1, 1)),
        ("|scale(x)", (3, 5)),
        ("= |t *", (3, 11)),
        ("return lo|cal", (4, 5)),
        ("+ |i", (7, 10)),
    ],
)
def test_definition(marked, place):
    span = ask("definition", marked)
    assert (span.line, span.column) == place


def test_symbols_and_completions():
    symbols = [(each.name, each.kind) for each in Service().symbols(Source(PROGRAM))]
    assert symbols == [("rate", "variable"), ("size", "constant"), ("scale", "function")]
    inside = {each.name for each in ask("completions", "return |local")}
    outside = {each.name for each in ask("completions", "return |max0")}
    assert inside - outside == {"t", "local"}
    assert {"rate", "scale", "floor", "x", "pi", "repeat"} <= outside
    assert "epsilon" in {each.name for each in ask("completions", "//e|", "//e")}


def test_session():
    session = Service().session()

    def enter(text):
        return session.evaluate(Source(text), ignore)

    assert enter("def twice t\n  return 2 * t") == ""
    assert enter("twice(x)") == "2 * x"
    assert session.command("set", "x=4", ignore) == "x = 4"
    assert enter("out m; twice(x)") == "m = 2 * x  # 8"
    with pytest.raises(PentaglotError, match="division by zero"):
        enter("k = 1; //epsilon 1; 1 / (x - 4)")
    assert "k" not in set(session.names())
    assert enter("ans + m + epsilon") == "ans + m + 1e-99  # 16"
    assert enter("2 + 3") == "5"
    assert session.command("grad", "twice(x) * m", ignore) == "d/dm = 8, d/dx = 16"


def test_a_function_defined_in_one_entry_runs_its_python_in_a_later_one():
    session = Service().session()
    session.evaluate(Source("def four\n  k := len('four')\n  return k"), ignore)
    assert session.evaluate(Source("four()"), ignore) == "4"


@pytest.mark.parametrize(
    ("text", "complete"),
    [
        ("x + 1", True),
        ("max(x,", False),
        ("def f t", False),
        ("def f t\n  k = t", False),
        ("def f t\n  return t", True),
        ("repeat 2\n  return 1", False),
        ("repeat 2\n  return 1\n", True),
        ("repeat 2; return 1", True),
    ],
)
def test_when_an_entry_is_complete(text, complete):
    assert Service().session().is_complete(text) is complete


@pytest.mark.parametrize("example", Service().examples(), ids=lambda example: example.title)
def test_playground_views(example):
    lines, plot, values = Service().views(Source(example.text), Source(example.input), ignore)
    assert lines.content.startswith("to ")
    assert ElementTree.fromstring(plot.content).tag.endswith("svg")
    assert [float(line) for line in values.content.splitlines()]
