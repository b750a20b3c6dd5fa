"""The playground's store of drafts."""

import pytest

from pentaglot.tools.playground.drafts import Drafts, is_draft

# As the first release to keep drafts wrote one. It must always open.
FIRST_VERSION = (
    '{"id": "00112233aabbccdd", "writer": "8899aabbccddeeff", "seen": 0, "edited": 1798110000000,'
    ' "input": "x=2", "language": "paramath", "text": "return x # \\u00e9", "origin": "example 0"}'
)


@pytest.fixture
def drafts(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return Drafts()


def draft(text, edited, writer="one", seen=0, **more):
    fields = {"id": "0" * 16, "language": "seq", "input": ""}
    return {**fields, "text": text, "edited": edited, "writer": writer, "seen": seen, **more}


def texts(drafts):
    return sorted(each["text"] for each in drafts.all())


def test_stored_drafts_open_and_damaged_ones_are_left_alone(drafts, tmp_path):
    assert drafts.all() == []
    (folder := tmp_path / "pentaglot" / "drafts").mkdir(parents=True)
    (folder / "00112233aabbccdd.json").write_text(FIRST_VERSION)
    (folder / "cut.json").write_text(FIRST_VERSION[:50])
    (folder / "other.json").write_text("[]")
    assert [(each["text"], each["input"]) for each in drafts.all()] == [("return x # é", "x=2")]
    assert len(list(folder.iterdir())) == 3


def test_the_latest_edit_is_kept_whichever_comes_last(drafts):
    for each in (draft("a", 1), draft("abc \ud83d", 3), draft("ab", 2)):
        drafts.keep(each)
    assert texts(drafts) == ["abc \ud83d"]
    drafts.keep(draft("abcd", 4, writer="after a reload", seen=3))
    assert texts(drafts) == ["abcd"]


@pytest.mark.parametrize(("deleted", "left"), [(False, ["mine", "yours"]), (True, ["mine"])])
def test_one_page_never_undoes_anothers_work(drafts, deleted, left):
    drafts.keep(draft("start", 1))
    drafts.keep(draft("mine", 2))
    drafts.keep(draft("yours", 3, writer="two", seen=1, deleted=deleted))
    assert texts(drafts) == left


@pytest.mark.parametrize("wrong", [{"id": "../" + "0" * 13}, {"language": "cobol"}, {"text": 1}])
def test_what_is_no_draft(wrong):
    assert is_draft(draft("", 1))
    assert not is_draft(draft("", 1) | wrong)
