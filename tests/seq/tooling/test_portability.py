import pytest

from pentaglot.core.source import Source
from pentaglot.seq.api import analyse
from pentaglot.seq.tooling.portability import unportable

PET = "union Pet { Dog { age: Int } Cat } "


@pytest.mark.parametrize(
    ("text", "lacking"),
    [
        (": f ( Int -- Int ) :> n n ;", ["names"]),
        (
            ": f ( -- ) list.make list.sort drop os.last-error drop ;",
            ["`list.sort`", "`os.last-error`"],
        ),
        ("include std:heap", ["`std:heap`"]),
        (PET + ": f ( Pet -- ) match Cat -> _ -> end ;", ["the arm `_ ->`"]),
        (PET + ": f ( Pet -- Pet ) 1 Dog-with-age ;", ["`Dog-with-age`"]),
        (
            "union U { A { run: [ -- ], n: Int }, B }",
            ["quotations as fields", "commas between variants"],
        ),
        (': f ( -- Bool ) "\\u0041" "\\\\u0041" < ;', ["the escape \\u", "`<` on String"]),
        (": f ( -- Int ) 2 [ dup * ] call ;", ["types for the operators in this quotation"]),
        (": f ( -- Int ) 4 2 i./ ;", ["the guide's reading of `i./`"]),
        (": f ( List -- ) drop ; : g 1 ;", ["the type `List`", "inferred effects"]),
        (
            ": f ( Bool -- Int ) if 1 else 2 os.exit then ;",
            ["the rule that a path which exits may leave any stack"],
        ),
        ("include std:json : format ( -- ) ; : f ( -- Int Bool ) format 4 2 / ;", []),
    ],
)
def test_what_the_original_lacks(text, lacking):
    checked = analyse(Source(text))
    assert checked.diagnostics == []
    found = [each.message.removeprefix("Seq 7.7.3 lacks ") for each in unportable(checked)]
    assert found == lacking


def test_a_users_own_module_wins_over_an_added_one(tmp_path, monkeypatch):
    (tmp_path / "heap.seq").write_text(": mine ( -- ) ;")
    monkeypatch.setenv("SEQ_STDLIB", str(tmp_path))
    checked = analyse(Source("include std:heap : f ( -- ) mine ;"))
    assert checked.diagnostics == unportable(checked) == []


def test_a_program_that_defines_an_arrow_keeps_its_meaning():
    text = PET + ": _ ( -- ) ; : -> ( -- ) ; : f ( Pet -- ) match Dog -> drop _ -> Cat -> end ;"
    assert analyse(Source(text)).diagnostics == []
