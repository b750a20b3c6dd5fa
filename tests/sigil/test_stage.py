"""The explorers of the playground."""

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.stage import stage_of
from pentaglot.sigil import eval_literal

classes, belt = (each.find for each in stage_of("sigil").explorers().values())


def chosen(grid):
    return [cell.label for cell in grid.cells if cell.chosen]


@pytest.mark.parametrize("query", ["c21", " C21 ", "21", "0x2A", "0x2b", "0b00101010"])
def test_a_class_however_it_is_written(query):
    finding = classes(query)
    moves, table = finding.grids
    assert (finding.code, chosen(table)) == ("c21", ["c21"])
    assert [cell.query for cell in moves.cells] == ["c45", "c5", "c22", "c13"]


@pytest.mark.parametrize("query", ["4442", "17 0x5A", "17, 90"])
def test_a_place_on_the_belt(query):
    finding = belt(query)
    assert [chosen(grid) for grid in finding.grids] == [["17"], ["5A"]]
    assert eval_literal(finding.code).addrs == [4442]


def test_a_byte_that_no_sigil_gives_says_where_its_class_is():
    assert "c37@17 is at 4442" in belt("4443").facts


def test_every_cell_leads_to_itself():
    for find, query, at in [(classes, "c0", 1), (belt, "300", 0), (belt, "300", 1)]:
        for cell in find(query).grids[at].cells:
            assert chosen(find(cell.query).grids[at]) == [cell.label]


@pytest.mark.parametrize("query", ["", "c", "-1", "99999", "48 0", "1 2 3", "<b>", "9" * 5000])
@pytest.mark.parametrize("find", [classes, belt])
def test_a_bad_query_is_refused(find, query):
    with pytest.raises(PentaglotError):
        find(query)
