"""Seq's fixes, signatures and surroundings, as an editor gets them."""

from pathlib import Path

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.core.editing import edited
from pentaglot.core.source import Source
from pentaglot.seq.service import Service

MANIFEST = """[[library]]
name = "libc"
link = "c"
[[library.function]]
c_name = "labs"
seq_name = "c-abs"
stack_effect = "( Int -- Int )"
args = [{ type = "i64" }]
return = { type = "i64" }
"""


def marked(text, path=None):
    """A source, and the offset of the `¦` that was in it."""
    return Source(text.replace("¦", ""), str(path or "<input>"), path), text.index("¦")


def offered(text, path=None, buffers=None):
    """The text after each fix, by title."""
    source, at = marked(text, path)
    found = Service(buffers or {}).fixes(source, source.span(at, at))
    return {fix.title: edited(source, fix.edits).text for fix in found}


def messages(text, path=None, buffers=None):
    source = Source(text, str(path or "<input>"), path)
    return [each.message for each in Service(buffers or {}).check(source)]


UNION = "union U { A { n: Int } B C }\n"
TO_DO = '{0} -> "to do: {0}" io.error-line 1 os.exit'
B, C = TO_DO.format("B"), TO_DO.format("C")


@pytest.mark.parametrize(
    ("text", "title", "result"),
    [
        (': f "a" io.wr¦ite-lin ;', "Change to `io.write-line`", ': f "a" io.write-line ;'),
        (": f ( Str¦ng -- ) drop ;", "Change to `String`", ": f ( String -- ) drop ;"),
        ("include std:¦jsn", "Change to `json`", "include std:json"),
        (": f 7 2 ¦mod ;", "Change to `i.modulo`", ": f 7 2 i.modulo ;"),
        (": f 1.0 2.0 ¦i.+ ;", "Change to `f.+`", ": f 1.0 2.0 f.+ ;"),
        (
            "union U { A { side: Int } } : f match A { >s¦id } -> end ;",
            "Change to `side`",
            "union U { A { side: Int } } : f match A { >side } -> end ;",
        ),
        (
            UNION + ": f ( U -- Int )\n  ¦match\n    A -> 1 +  # one\n  end ;",
            "Add the missing arms",
            f"{UNION}: f ( U -- Int )\n  match\n    A -> 1 +  # one\n    {B}\n    {C}\n  end ;",
        ),
        (
            UNION + ": f dup ¦match B -> drop 0 A -> drop match B -> 1 _ -> 2 end # end\nend ;",
            "Add the missing arm",
            f"{UNION}: f dup match B -> drop 0 A -> drop match B -> 1 _ -> 2 end {C} # end\nend ;",
        ),
        (": ¦f 2 i.* ;", "Write the effect `( Int -- Int )`", ": f ( Int -- Int ) 2 i.* ;"),
        (
            ": ¦f :> ( a b ) b a a ;",
            "Write the effect `( T U -- U T T )`",
            ": f ( T U -- U T T ) :> ( a b ) b a a ;",
        ),
        (
            ": ¦f [ 1 i.+ ] ;",
            "Write the effect `( -- [ Int -- Int ] )`",
            ": f ( -- [ Int -- Int ] ) [ 1 i.+ ] ;",
        ),
        (
            ": ¦f ( Int -- ) int->string ;",
            "Change the effect to `( Int -- String )`",
            ": f ( Int -- String ) int->string ;",
        ),
        (": f 4 6 ¦gcd ;", "Add `include std:imath`", "include std:imath\n\n: f 4 6 gcd ;"),
        (
            "#!/usr/bin/env seqc\n# About it.\n\n# About f.\n: f 4 6 ¦gcd ;",
            "Add `include std:imath`",
            "#!/usr/bin/env seqc\n# About it.\n\ninclude std:imath\n\n# About f.\n: f 4 6 gcd ;",
        ),
        (
            "include std:list  # lv\n: f 4 6 ¦gcd ;",
            "Add `include std:imath`",
            "include std:list  # lv\ninclude std:imath\n: f 4 6 gcd ;",
        ),
        (": f 1 2 swap ¦drop ;", "Change to `nip`", ": f 1 2 nip ;"),
        (": f 1 ¦dup drop ;", "Remove `dup drop`", ": f 1 ;"),
        (": f 1\n  ¦dup drop\n;", "Remove `dup drop`", ": f 1\n;"),
        (": f 1 2\n  ¦swap # why\n  drop ;", "Change to `nip`", ": f 1 2\n  # why\n  nip ;"),
        (": f 1 :> ¦x ;", "Change to `_x`", ": f 1 :> _x ;"),
        (
            "# Half.\n: f 2 ¦i./ drop ;",
            "Allow `unchecked-div` in `f`",
            "# Half.\n# seq:allow(unchecked-div)\n: f 2 i./ drop ;",
        ),
    ],
)
def test_a_fix_leaves_nothing_to_report(text, title, result):
    assert offered(text)[title] == result
    assert messages(result) == []


@pytest.mark.parametrize(
    "text",
    [
        ": ¦f ( Int -- Int ) 2 i.* ;",
        ": ¦f 1 i.+ f ;",
        ": ¦f oops ;",
        UNION + ": f ( U -- Int ) ¦match A -> _ -> 0 end ;",
    ],
)
def test_nothing_is_offered(text):
    assert offered(text) == {}


def test_a_lints_fix_does_not_reach_a_name_that_hides_the_word():
    assert list(offered(": f 0 :> nip nip 2 ¦swap drop ;")) == ["Allow `prefer-nip` in `f`"]


def test_the_effects_of_the_examples_can_be_written_back():
    service, written = Service({}), 0
    for name in (
        "mandelbrot.seq",
        *sorted((Path(__file__).parents[3] / "examples/seq").glob("*.seq"))[:3],
    ):
        source = read_source(Path(__file__).parents[3] / "examples/seq" / name)
        for word in service._document(source).file.definitions[:4]:
            start, end = word.span.end, (word.signature or word).span.end
            text = f"{source.text[:start]}¦{source.text[end:]}"
            if not messages(text.replace("¦", ""), source.path):
                [result] = offered(text, source.path).values()
                assert messages(result, source.path) == []
                written += 1
    assert written > 4


def test_a_file_of_the_users_is_offered_for_a_missing_word(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "tests").mkdir()
    (tmp_path / "lib/shapes.seq").write_text("union Shape { Dot }")
    (tmp_path / "lib/tool.seq").write_text("union Other { Dot } : main ;")
    found = offered(": f ¦Make-Dot ;", tmp_path / "tests/a.seq")
    assert found == {'Add `include "../lib/shapes"`': 'include "../lib/shapes"\n\n: f Make-Dot ;'}
    buffers = {str(tmp_path / "new.seq"): ": fresh 1 ;"}
    text = offered(": f ¦fresh ;", tmp_path / "a.seq", buffers)['Add `include "new"`']
    assert messages(text, tmp_path / "a.seq", buffers) == []


def test_a_manifest_beside_a_file_or_its_include(tmp_path):
    (tmp_path / "c").mkdir()
    (tmp_path / "c/libc.toml").write_text(MANIFEST)
    (tmp_path / "c/pyproject.toml").write_text("not [ even TOML")
    (tmp_path / "c/wrap.seq").write_text(": size ( Int -- Int ) c-abs ;")
    assert messages('include "c/wrap" : f -1 c-abs size ;', tmp_path / "a.seq") == []
    assert messages(": c-abs ( -- ) ; : f c-abs ;", tmp_path / "c/own.seq") == []

    source, at = marked(": f 1 ¦c-abs ;", tmp_path / "c/a.seq")
    assert str(Service({}).definition(source, at)).endswith("libc.toml:6:13")
    # `check` is told of its manifests, as `build` is.
    assert [each.message for each in Service().check(source)] == ["undefined word `c-abs`"]

    (tmp_path / "c/libc.toml").write_text(MANIFEST.replace("i64", "i65"))
    assert "libc.toml is not used" in messages(source.text, source.path)[1]


def test_lint_rules_beside_a_file(tmp_path):
    rule = 'id = "inc"\npattern = "$N i.add"\nmessage = "short"\nreplacement = "$N +"'
    (tmp_path / "house.toml").write_text(f"[[lint]]\n{rule}")
    assert offered(": f 1 2 ¦i.add ;", tmp_path / "a.seq")["Change to `2 +`"] == ": f 1 2 + ;"


@pytest.mark.parametrize(
    ("text", "label", "parameters", "active"),
    [
        (": f 1 2 i.+¦ ;", "i.+ ( Int Int -- Int )", ["Int", "Int"], None),
        (": g 2 i.* ; : f 1 g ¦", "g ( Int -- Int )", ["Int"], None),
        (
            UNION + ": f A-with-n¦ ;",
            "A-with-n ( U Int -- U )",
            ["U", "Int"],
            None,
        ),
        (
            ": g ( Int [ -- ] Closure[ -- Int ] -- ) ; : f 1 [ dup ¦] [ [ ] ] g ;",
            "g ( Int [ -- ] Closure[ -- Int ] -- )",
            ["Int", "[ -- ]", "Closure[ -- Int ]"],
            1,
        ),
        (
            ': f 1 2.0 "{{{} {:.¦2}" format ;',
            "format ( {} {:.2} String -- String )",
            ["{}", "{:.2}"],
            1,
        ),
    ],
)
def test_signatures(text, label, parameters, active):
    found = Service({}).signature(*marked(text))
    assert (found.label, found.active) == (label, active)
    assert [label[start:end] for start, end in found.parameters] == parameters


@pytest.mark.parametrize("text", ["¦", ": f 1¦ ;", ": f dup # dup¦\n;", ": f :> dup dup¦ ;"])
def test_no_signature(text):
    assert Service({}).signature(*marked(text)) is None
