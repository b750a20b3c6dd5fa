"""What the passes promise about memory, seen by running programs; and their reports."""

import re

import pytest

COUNT = """include std:loops
: show ( Int -- ) int->string io.write-line ;
: zeros ( Int -- List ) list.make swap [ 0 list.push ] times ;
"""
# Each updates a large value 200 times, and prints 200.
IN_PLACE = {
    "a record's field": """
        union Log { Log { items: List, total: Int } }
        : note ( Log -- Log ) [ Log-items 1 list.push ] [ Log-total 1 i.+ ] bi Make-Log ;
        : main ( -- ) 99 zeros 0 Make-Log 200 [ note ] times Log-total show ;""",
    "a field of a record that is printed": """
        union Log { Log { items: List, total: Int } }
        : more ( Log -- List ) Log-items 1 list.push ;
        : note ( Log -- Log ) dup more swap Log-total 1 i.+ Make-Log ;
        : main ( -- ) 99 zeros 0 Make-Log 200 [ note ] times dup son.dump drop Log-total show ;""",
    "a cell of a grid of grids": """
        : bump ( List -- List ) 5 2dup list.get drop 1 i.+ list.set drop ;
        : in-row ( List -- List ) 0 2dup list.get drop bump list.set drop ;
        : in-plane ( List -- List ) 0 2dup list.get drop in-row list.set drop ;
        : wrapped ( T -- List ) list.make swap list.push 20 [ 0 list.push ] times ;
        : main ( -- ) 99 zeros wrapped wrapped 200 [ in-plane ] times
          0 list.get drop 0 list.get drop 5 list.get drop show ;""",
    "a list in a record in a map": """
        union Group { Group { name: String, items: List } }
        : add ( Group -- Group ) dup Group-name swap Group-items 1 list.push Make-Group ;
        : main ( -- ) map.make "k" "g" list.make Make-Group map.set
          200 [ "k" 2dup map.get drop add map.set ] times
          "k" map.get drop Group-items list.length show ;""",
    "two rows at once": """
        : both ( List -- List )
          dup 0 list.get drop over 1 list.get drop 1 list.push >aux 1 list.push
          0 swap list.set drop 1 aux> list.set drop ;
        : main ( -- ) list.make list.make list.push list.make list.push 200 [ both ] times
          1 list.get drop list.length show ;""",
    "each row, by list.map": """
        : main ( -- ) list.make list.make list.push 200 [ [ 1 list.push ] list.map ] times
          0 list.get drop list.length show ;""",
    "a string in a record": """
        union Page { Page { text: String, lines: Int } }
        : add ( Page -- Page ) dup Page-text "ab" string.concat swap Page-lines 1 i.+ Make-Page ;
        : main ( -- ) "" 0 Make-Page 200 [ add ] times Page-lines show ;""",
}


@pytest.fixture
def run(cli, tmp_path):
    def build_and_run(text, *options):
        (tmp_path / "p.seq").write_text(COUNT + text)
        built = cli("seqc", "build", "p.seq", *options)
        assert built.returncode == 0, built.stderr
        return built.stdout, cli("./p")

    return build_and_run


@pytest.mark.parametrize("case", IN_PLACE)
def test_nothing_is_copied(case, run):
    _, done = run(IN_PLACE[case], "--report-copies")
    assert done.stdout == "200\n"
    assert done.stderr == "note: no list, map or string of any size was copied\n"


def test_the_report_names_the_update_and_the_other_holder(run):
    text = """: step ( List -- List )
      dup 0 1 list.set drop
      swap 3 list.get drop list.push ;
    : main ( -- ) 99 zeros 200 [ step ] times list.length show ;"""
    _, done = run(text, "--report-copies")
    assert done.stdout == "299\n" and "copied 200 times" in done.stderr
    assert re.findall(r"p.seq:(\d+)", done.stderr) == ["5", "6"]
    assert "^^^^^^^^ the old value is used again here" in done.stderr


def test_records_and_stored_closures_stay_off_the_heap_and_the_stack(run):
    text = """union Vec { Vec { x: Float, y: Float } }
    : grow ( Vec Int -- Vec ) dup 0 i.= if drop else 1 i.- swap
      dup Vec-y swap Vec-x 1.0 f.+ Make-Vec swap grow then ;
    : main ( -- ) 0.0 0.0 Make-Vec 4 grow Vec-x float->int
      list.make [ 1 i.+ ] list.push [ 5 i.* ] list.push args.count list.get drop call show ;"""
    printed, done = run(text, "--print-ir", "lower", "--print-ir", "ownership")
    before, after = printed.split("# after ownership")
    assert done.stdout == "10\n"
    assert "Make Vec" in before and "Make Vec" not in after and "Invoke" not in after


def test_a_list_of_bools_takes_a_byte_for_each(run, cli):
    run(": main ( -- ) list.make 6000000 [ true list.push ] times list.length show ;")
    assert cli("./p", env={"SEQ_MAX_HEAP": "16M"}).stdout == "6000000\n"


def test_a_divided_program_links_and_agrees(run):
    words = "".join(
        f": w{n} ( Int -- Int ) dup 0 i.> if dup zeros list.length swap 1 i.- w{n} i.+ "
        f"else drop 1 w{n + 1} then ;\n"
        for n in range(90)
    )
    _, done = run(f"{words}: w90 ( Int -- Int ) ;\n: main ( -- ) 1 w0 show ;")
    assert done.stdout == "91\n"
