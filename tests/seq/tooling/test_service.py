from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.loading.program import STD_FOLDER
from pentaglot.seq.service import Service
from pentaglot.seq.syntax.lexer import tokenize
from pentaglot.tools.playground.runner import Job, Limits, Runner

service = Service()

PROGRAM = """include std:imath
# A shape.
union Shape { Square { side: Int } Dot }

# The area, in cm².
: area ( Shape -- Int )
  match
    Square -> dup *  # é
    Dot -> 0
  end
;
: twice 2 i.* ;
: main ( -- )
  3 Make-Square area
  int->string "é" string.concat
  io.write-line
;
"""


def at(marker, text=PROGRAM):
    """A source, and the offset of the `|` in a piece of its text."""
    return Source(text), text.index(marker.replace("|", "")) + marker.index("|")


@pytest.mark.parametrize(
    ("marker", "code", "text"),
    [
        (
            "Square a|rea",
            "area ( Shape -- Int )\nstack before: ( Shape )\nstack after: ( Int )",
            "The area, in cm².",
        ),
        ('"|é"', "stack before: ( String )\nstack after: ( String String )", ""),
        (": twice|", "twice ( Int -- Int )", ""),
        ("|Dot ->", "union Shape {\n  Square { side: Int }\n  Dot\n}", "A shape."),
    ],
)
def test_hover(marker, code, text):
    assert service.hover(*at(marker))[1:] == (code, text)


def test_hover_resolves_an_operator():
    assert service.hover(*at("dup |*")).code.startswith("i.* ( Int Int -- Int )\n")


def test_hover_in_an_unfinished_word_and_in_a_comment():
    assert service.hover(*at("d|up", ": f ( -- ) [ dup")).code == "dup ( T -- T T )"
    assert service.hover(*at("The a|rea")) is None


def test_inlay_hints():
    source = Source(PROGRAM)
    hints = {source.position(offset)[0]: text for offset, text in service.inlay_hints(source)}
    number = "( Int )"
    assert hints == {8: number, 9: number, 12: number, 14: number, 15: "( String )", 16: "( )"}


def test_symbols():
    names = [symbol.name for symbol in service.symbols(Source(PROGRAM))]
    assert names == ["Shape", "Square", "Dot", "area", "twice", "main"]


@pytest.mark.parametrize(
    ("marker", "offered", "absent"),
    [
        ("  io.w|", {"io.write", "gcd", "area", "Make-Dot"}, {"Int", "_stack.dump", "json-parse"}),
        ("( Sha|", {"Shape", "Int"}, {"dup"}),
        ("side: |", {"Shape", "Int"}, {"dup"}),
        ("std:|", {"json"}, {"dup"}),
        ("# The|", set(), {"dup"}),
        ('"é|', set(), {"dup"}),
    ],
)
def test_completions(marker, offered, absent):
    names = {each.name for each in service.completions(*at(marker))}
    assert offered <= names
    assert not absent & names


def test_includes(tmp_path):
    (tmp_path / "near.seq").write_text('include "far"')
    (tmp_path / "far.seq").write_text("\n: far ( -- Int ) true ;")
    (tmp_path / "main.seq").write_text('include "near"\n: f ( -- Int ) far ;')
    source = read_source(tmp_path / "main.seq")

    [fault] = service.check(source)
    assert fault.span.text == '"near"'
    assert fault.message.startswith(f"in {tmp_path}/far.seq:2:3: far: stack type mismatch")
    assert str(service.definition(source, source.text.index("far"))) == f"{tmp_path}/far.seq:2:3"
    assert service.definition(source, 10).source.path.name == "near.seq"

    (tmp_path / "far.seq").write_text(": far ( -- Int ) 1 ;")
    assert service.check(source) == []


def test_format():
    messy = """

include  std : imath
union U{
A{x:Int,y : Int},B
    }



:f( U Closure [Int   -- Int]  -- Int)   # kept
                                        # in line
drop match
A{>x}->
dup 0 i.< if
 : end drop "two
  lines" drop
else[1]
[
2
][drop]dip drop call i.+ then
      # a comment
B ->  0
B -> 1 end;"""
    tidy = """include std:imath
union U {
  A { x: Int, y: Int }, B
}

: f ( U Closure[ Int -- Int ] -- Int )   # kept
                                         # in line
  drop match
    A { >x } ->
      dup 0 i.< if
        :end drop "two
  lines" drop
      else [ 1 ]
        [
          2
        ] [ drop ] dip drop call i.+ then
      # a comment
    B -> 0
    B -> 1 end ;
"""
    assert service.format(Source(messy)) == tidy


def assert_formats_faithfully(text):
    tidy = service.format(Source(text))
    before, after = ([t.rstrip() for t, _ in tokenize(each, True)] for each in (text, tidy))
    assert after == before
    assert service.format(Source(tidy)) == tidy


def test_the_standard_modules_and_examples_format_faithfully():
    for path in [*STD_FOLDER.glob("*.seq"), *Path(__file__).parents[3].glob("examples/seq/*.seq")]:
        assert_formats_faithfully(read_source(path).text)


PIECES = [
    *'[]{}():;,\n"',
    " ",
    " # c\n",
    " if ",
    " else ",
    " then ",
    " end ",
    " dup ",
    " : g ",
    "é",
]


@given(
    st.integers(0, len(PROGRAM)), st.integers(0, 9), st.lists(st.sampled_from(PIECES), max_size=3)
)
def test_half_written_text(start, length, pieces):
    source = Source(PROGRAM[:start] + "".join(pieces) + PROGRAM[start + length :])
    assert all(fault.span.source is source for fault in service.check(source))
    for ask in (service.hover, service.completions, service.definition):
        ask(source, min(start, len(source.text)))
    assert all(hint.offset <= len(source.text) for hint in service.inlay_hints(source))
    try:
        service.format(source)
    except PentaglotError:
        return
    assert_formats_faithfully(source.text)


EXPECTED = ["10! = 3628800\n", "\n84\n", "\n42\n", "25\n16\n9\n4\n1\n", '"the" 4 kv']


@pytest.mark.parametrize(("example", "expected"), [*zip(service.examples(), EXPECTED, strict=True)])
def test_playground_examples(example, expected):
    warnings = []
    output, ir = service.views(Source(example.text), Source(example.input), warnings.append)
    assert expected in output.content
    assert "define " in ir.content
    assert not warnings
    assert service.format(Source(example.text)) == example.text


def test_the_playground_shows_what_a_stopped_program_printed():
    text = ': spin ( -- ) spin ; : main ( -- ) "so far" io.write spin ;'
    list(service.views(Source(": main ( -- ) ;"), Source(""), print))  # caches the runtime
    with closing(Runner(Limits(seconds=10))) as runner:
        outcome = runner.perform(Job("run", "seq", text))
    assert [view["content"] for view in outcome["views"]] == ["so far"]
    assert "time limit" in outcome["problems"][0]["rendered"]


def test_a_playground_fault_is_placed_and_keeps_the_output():
    source = Source(': main ( -- )\n  "so far" io.write list.make variant.first drop ;')
    views = []
    with pytest.raises(PentaglotError) as raised:
        views.extend(service.views(source, Source(""), print))
    assert views[0].content == "so far"
    assert raised.value.diagnostics[0].span.text == "variant.first"


NAMED = """: span ( Int Int -- Int )
  :> ( low high )
  true if 1 :> inner inner drop then
  high low - ;
"""


def test_a_name_leads_to_where_it_was_bound():
    assert service.definition(*at("high l|ow", NAMED)).start == NAMED.index("low")
    assert service.hover(*at("hi|gh low", NAMED)).code.startswith(":> high\n")


@pytest.mark.parametrize(
    ("marker", "names"),
    [
        ("high l|ow", ["low", "high"]),
        ("inner dr|op", ["low", "high", "inner"]),
        ("( low h|igh", []),
    ],
)
def test_the_names_in_scope_are_offered(marker, names):
    offered = service.completions(*at(marker, NAMED))
    assert [each.name for each in offered if each.kind == "variable"] == names
    assert bool(offered) == bool(names)


def test_formatting_what_pentaglot_adds():
    tidy = (
        "union U { A { run: [ Int -- Int ], n: Int } B }\n"
        ": f ( U Int -- )\n  :> ( u n )\n  u match\n    A ->\n      :> m drop\n    _ ->\n"
        "      n drop\n  end ;\n"
    )
    messy = tidy.replace("( u n )", "(u   n)").replace("\n  ", "\n").replace("[ Int", "[Int")
    assert service.format(Source(messy)) == service.format(Source(tidy)) == tidy
