"""References, rename, symbols, colour, signatures and fixes, through the language server."""

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.tools.editor import CODECS, connected


@pytest.fixture(scope="module")
def editor():
    with connected("pentaglot", "lsp") as editor:
        yield editor


def references(editor, position, declarations=True):
    return editor.ask("references", position=position, context=types.ReferenceContext(declarations))


SHAPES = """union Shape { {V} { {f}: Int } Slab { {f}: Int } }
union Other { Wall { side: Int } }
: f ( Shape -- Bool ) # {V}
  dup match {V} { >{f} } -> _ -> 0 end
  {V}-with-{f} dup {V}-{f} Make-{V} is-{V}? swap
  dup Slab-{f} Make-Wall Wall-side drop variant.tag :{V} = and ;
""".replace("# {V}", "# Box side")


def shapes(variant="Box", field="side"):
    return SHAPES.replace("{V}", variant).replace("{f}", field)


@pytest.mark.parametrize(
    ("name", "text", "new", "result"),
    [
        (
            "a.seq",
            ': ¦f "é😀 f" drop [ f2 ] drop ; : f2 ( -- ) f ; # f',
            "g",
            ': g "é😀 f" drop [ f2 ] drop ; : f2 ( -- ) g ; # f',
        ),
        (
            "a.seq",
            ": x 1 ; : f x :> x [ ¦x ] x :> x x ;",
            "y",
            ": x 1 ; : f x :> y [ y ] y :> x x ;",
        ),
        ("a.seq", ": f ( ¦T -- T ) ; : g ( T -- T ) ;", "A", ": f ( A -- A ) ; : g ( T -- T ) ;"),
        ("a.seq", shapes().replace("Make-Box", "M¦ake-Box"), "Cube", shapes("Cube")),
        ("a.seq", shapes().replace("Box-with-side", "B¦ox-with-side"), "Cube", shapes("Cube")),
        ("a.seq", shapes().replace("Box-with-side", "Box-with-s¦ide"), "w", shapes(field="w")),
        ("a.seq", shapes().replace("( Shape", "( Shape¦"), "S2", shapes().replace("Shape", "S2")),
        (
            "a.pm",
            "¦k = 2\nk = k + 1\nn := vars.k\ndef f k\n    return k\n"
            "def g t\n    return t * k\nreturn f(k)",
            "rate",
            "rate = 2\nrate = rate + 1\nn := vars.rate\ndef f k\n    return k\n"
            "def g t\n    return t * rate\nreturn f(rate)",
        ),
        (
            "a.pm",
            "def sq t\n    return t*t\nreturn diff(¦sq, x) + sq(2)",
            "square",
            "def square t\n    return t*t\nreturn diff(square, x) + square(2)",
        ),
        (
            "a.pm",
            "s = 0\nrepeat 3 i\n    s = s + ¦i\nrepeat 2 i\n    s = s * i\nreturn s",
            "j",
            "s = 0\nrepeat 3 j\n    s = s + j\nrepeat 2 i\n    s = s * i\nreturn s",
        ),
        ("a.pm", "¦x = x + 1\nreturn X", "u", "u = x + 1\nreturn u"),
        ("a.seam", "¦q σ · k q $ . % q", "query", "query σ · k query $ . % q"),
        (
            "a.mu",
            '{a: $x, ...$r} when ¦$x => [$x, "$x"]\n[$x] => $x',
            "y",
            '{a: $y, ...$r} when $y => [$y, "$x"]\n[$x] => $x',
        ),
        ("a.mu", "o¦ne: 1 => {one: 2}", "first", "first: 1 => {one: 2}"),
        (
            "a.mu.json",
            '[{"body": [{"var": "¦x"}, "x"], "pattern": {"var": "x"}}]',
            "y",
            '[{"body": [{"var": "y"}, "x"], "pattern": {"var": "y"}}]',
        ),
    ],
)
def test_rename(editor, tmp_path, name, text, new, result):
    changes = editor.ask("rename", editor.at(tmp_path / name, text), new).changes
    assert list(changes) == [editor.uri]
    assert editor.applied(changes[editor.uri]) == result


@pytest.mark.parametrize(
    ("name", "text", "new", "reason"),
    [
        ("a.seq", ": f ¦dup ;", "g", "not the program's own"),
        ("a.seq", "include std:imath : f ¦gcd ;", "g", "not the program's own"),
        ("a.seq", ": f ¦1 ;", "g", "nothing to rename"),
        ("a.seq", ": ¦f ; : g ;", "g", "defined twice"),
        ("a.seq", ": ¦f ;", "dup", "means something else"),
        ("a.seq", ': ¦f "x" ; : g "y" format ;', "format", "means something else"),
        ("a.seq", ": ¦f 1 ; : g 2 :> x f x ;", "x", "means something else"),
        ("a.seq", ": f 1 2 :> ¦a :> b a b ;", "b", "means something else"),
        ("a.seq", ": ¦f 1 ; : g f ;", "12", "not a name"),
        ("a.seq", ": ¦f 1 ;", "a b", "cannot rename"),
        ("a.seq", ": ¦f 1 ;", "", "cannot rename"),
        ("a.seq", "union U { ¦A }", "low", "variant's name"),
        ("a.seq", ": ¦f ;\n: g [ f ;", "h", "a.seq:2:5"),
        ("a.pm", "¦k = 2\nreturn k * x", "x", "means something else"),
        ("a.pm", "return ¦x", "y", "not the program's own"),
        ("a.pm", "repeat 3\n    ¦x = x * 2\nreturn x", "s", "not the program's own"),
        ("a.pm", "¦k = 2\nreturn k", "sin", "conflicts"),
        ("a.seam", "¦q σ .", "dup", "cannot rename"),
        ("a.mu", "[¦$a, $b] => $a", "b", "means something else"),
        ("a.mu.json", '[{"pattern": {"var": "¦x"}, "body": 1}]', 'a"b', "cannot rename"),
        ("a.sigil", "¦c1", "c2", "nothing to rename"),
    ],
)
def test_a_rename_that_would_change_the_meaning_is_refused(
    editor, tmp_path, name, text, new, reason
):
    with pytest.raises(JsonRpcException, match=reason):
        editor.ask("rename", editor.at(tmp_path / name, text), new)


def test_names_across_a_project(tmp_path):
    files = {
        "lib/twice.seq": "# é😀\r\n: twice ( Int -- Int ) dup i.+ ;\r\n",
        # It includes nothing, and is right only as a part of main.seq.
        "lib/more.seq": ": more ( Int -- Int ) twice twice ;",
        "main.seq": 'include "lib/twice" include "lib/more" : main ( -- ) 1 twice more drop ;',
        "tests/test-a.seq": 'include "../lib/twice"\n: test-a ( -- ) ;',
        "other.seq": ": twice ( -- ) ; : main ( -- ) twice ;",
        "sums.pm": "def twice_over t\n    return t\nreturn 1",
        "Perl.pm": "package Perl;\ntwice_more = 1;",
        "r.mu": "to-twice: [$twice] => 1",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, "utf-16" if name == "main.seq" else "utf-8", newline="")
    files["tests/test-a.seq"] += "\n: unsaved ( -- Int ) 2 twice ;"

    def named(uri):
        return uri.removeprefix(f"{tmp_path.as_uri()}/")

    with connected("pentaglot", "lsp", folder=tmp_path) as editor:
        editor.open(tmp_path / "tests/test-a.seq", files["tests/test-a.seq"])
        place = editor.range_of("twice ;").start
        found = [named(each.uri) for each in references(editor, place, declarations=False)]
        assert found == ["lib/more.seq", "lib/more.seq", "main.seq", "tests/test-a.seq"]

        changes = editor.ask("rename", place, "double").changes
        assert {
            named(uri): editor.applied(its, files[named(uri)]) for uri, its in changes.items()
        } == {name: files[name].replace(" twice", " double") for name in (*found, "lib/twice.seq")}
        with pytest.raises(JsonRpcException, match="defined twice"):
            editor.ask("rename", place, "more")

        assert {(each.name, named(each.location.uri)) for each in editor.search("TWce")} == {
            ("twice", "lib/twice.seq"),
            ("twice", "other.seq"),
            ("twice_over", "sums.pm"),
            ("to-twice", "r.mu"),
        }
        assert [each.name for each in editor.search("unsav")] == ["unsaved"]


def test_references_to_a_builtin_and_highlights(tmp_path):
    (tmp_path / "b.seq").write_text(": g 1 2 i.add ;")
    with connected("seq-lsp") as editor:
        place = editor.at(tmp_path / "a.seq", ": f 1 :> n n n ¦i.+ ;")
        assert [each.uri[-5:] for each in references(editor, place)] == ["a.seq", "b.seq"]
        kinds = [each.kind.name for each in editor.ask("document_highlight", editor.position(9))]
        assert kinds == ["Write", "Read", "Read"]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.seq",
            "union U {\n  A { n: Int },\n  B\n}\n: f\n  1 ;",
            [("union U {\n  A { n: Int },\n  B\n}", ["A { n: Int }", "B"]), (": f\n  1 ;", [])],
        ),
        (
            "a.pm",
            "k = 1\ndef f t\n    return t\nreturn k",
            [("k = 1", []), ("def f t\n    return t", [])],
        ),
        ("a.mu", "a: [\n1] => 2", [("a: [\n1] => 2", [])]),
    ],
)
def test_a_symbol_covers_its_definition(editor, tmp_path, name, text, expected):
    editor.open(tmp_path / name, text)
    assert expected == [
        (editor.text_in(each.range), [editor.text_in(child.range) for child in each.children])
        for each in editor.ask("document_symbol")
    ]


def colours(editor):
    legend, data = (
        editor.capabilities.semantic_tokens_provider.legend,
        editor.ask("semantic_tokens").data,
    )
    line = column = 0
    for at in range(0, len(data), 5):
        down, right, length, kind, modifiers = data[at : at + 5]
        line, column = line + down, right + column * (not down)
        place = types.Range(types.Position(line, column), types.Position(line, column + length))
        marks = "".join(mark for bit, mark in enumerate("!*") if modifiers >> bit & 1)
        yield f"{editor.text_in(place)}={legend.token_types[kind]}{marks}"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.seq",
            ": g :> dup dup 1 + g Make-A oops ; union U { A }",
            ":=keyword g=function! :>=keyword dup=variable! dup=variable 1=number +=operator"
            " g=function Make-A=enumMember ;=keyword union=keyword U=type! A=enumMember!",
        ),
        (
            "a.pm",
            "//model x\ndef f t\n    return ln(t)*pi",
            "//model=macro x=string def=keyword f=function! t=parameter! return=keyword"
            " ln=function* t=parameter *=operator pi=enumMember*",
        ),
        ("a.seam", "q σ . %c", "q=variable! σ=function* .=keyword %c=comment"),
        (
            "a.mu",
            "r: $x => trim($x)",
            "r=function! $x=variable! =>=operator trim=function* $x=variable",
        ),
        ("a.sigil", "copy@c5", "copy=function* @=operator c5=enumMember"),
    ],
)
def test_colours(editor, tmp_path, name, text, expected):
    editor.open(tmp_path / name, text)
    assert " ".join(colours(editor)) == expected


@pytest.mark.parametrize("encoding", CODECS)
def test_colours_in_each_encoding(tmp_path, encoding):
    with connected("seq-lsp", encoding=encoding) as editor:
        editor.open(tmp_path / "a.seq", '\ufeff: é "😀\r\n\r\nb😀" é ;')
        assert " ".join(colours(editor)) == (
            ':=keyword é=function! "=string 😀=string b😀=string "=string é=function ;=keyword'
        )


@pytest.mark.parametrize(
    ("name", "text", "label", "active"),
    [
        ("a.seq", ": é😀 ( Int [ -- ] -- ) ; : f 1 [¦ ] é😀 ;", "é😀 ( Int [ -- ] -- )", "[ -- ]"),
        ("a.pm", "return if(x > 1, (max(1, 2)), ¦", "if(c, a, b)", "b"),
        ("a.pm", "def f u v\n    return u\nreturn f(\n  1, (2¦))", "f(u, v)", "v"),
        ("a.pm", "return diff(¦", "diff(f, a)", "f"),
        ("a.mu", '$x => replace($x, ",(", [1, 2¦', "replace(text, old, new)", "new"),
        ("a.seam", "q · k top_k(¦", "top_k(n)", "n"),
        ("a.sigil", "AND(c1, NOT(c2) . ¦", "AND(x, y)", "y"),
    ],
)
def test_signature_help(editor, tmp_path, name, text, label, active):
    found = editor.ask("signature_help", editor.at(tmp_path / name, text))
    (signature,) = found.signatures
    start, end = signature.parameters[found.active_parameter].label
    assert signature.label == label
    assert label.encode("utf-16-le")[2 * start : 2 * end].decode("utf-16-le") == active


@pytest.mark.parametrize(
    ("name", "text", "result"),
    [
        ("a.seq", ": f 4 6\r\n¦gcd ;", "include std:imath\r\n\r\n: f 4 6\r\ngcd ;"),
        ("a.pm", "speed = 2\nreturn ¦sped", "speed = 2\nreturn speed"),
        ("a.pm", "return ¦sqr(x)", "return sqrt(x)"),
        ("a.pm", "//¦precison 3\nreturn x", "//precision 3\nreturn x"),
        ("a.pm", "¦retrun x", "return x"),
        ("a.seam", "q : ¦Poss .", "q : Pos ."),
        ("a.mu", "[$name] => ¦$nme", "[$name] => $name"),
        ("a.mu", "[$lower] => ¦lowr($lower)", "[$lower] => lower($lower)"),
        (
            "a.mu.json",
            '[{"pattern": {"var": "name"}, "body": {"var": "¦nme"}}]',
            '[{"pattern": {"var": "name"}, "body": {"var": "name"}}]',
        ),
        ("a.sigil", "¦cpy@c1", "copy@c1"),
        ("a.sigil", "¦Copy@c1", "copy@c1"),
    ],
)
def test_a_quick_fix(editor, tmp_path, name, text, result):
    place = editor.at(tmp_path / name, text)
    shown, here = editor.change(editor.text), types.Range(place, place)
    action = editor.ask("code_action", here, types.CodeActionContext(shown, ["quickfix"]))[0]
    assert len(action.diagnostics) == 1
    assert editor.applied(action.edit.changes[editor.uri]) == result
    assert not editor.ask("code_action", here, types.CodeActionContext(shown, ["refactor"]))
