"""An index as a collection: labels as keys, columns, filters, and writes while it is open."""

import fcntl
import json
import os
import pickle
import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.search.tuning import Tuning
from tests.seam.support import brute_force

BOOKS = [
    {"id": 9, "year": 2019, "lang": "en", "meta": {"price": 2}, "new": False, "v": [1, 0, 0]},
    {"id": 10, "year": 2021, "lang": "de", "meta": {"price": 2.5}, "new": True, "v": [2, 0, 0]},
    {"id": 11, "year": 2023, "lang": "en", "note": "it's; (select)", "v": [3, 0, 0]},
]
SEARCH = ("run", "-e", "q · k", "--var", "q=q.json", "--var")
EVERY = seam.compile("q · k")


@pytest.fixture
def books(run):
    Path("books.json").write_text(json.dumps(BOOKS))
    return seam.build("books.json", "idx", shard_rows=1)


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("year >= 2020 and lang = 'en'", [2]),
        ("YEAR between '2019' and 2021", [1, 0]),
        ("id > 9", [2, 1]),
        ("label in ('9', 11)", [2, 0]),
        ("meta.price / 4 = 0.5", [0]),
        ('"meta.price" is null -- unknown', [2]),
        ("new or note = 'it''s; (select)'", [2, 1]),
        ("rowid = 1", [1]),
        ("lang = 'fr'", []),
    ],
)
def test_filters_mean_the_same_on_a_file_and_on_shards(run, books, where, ids):
    for rows in ("k=idx", "k=books.json"):
        assert run(*SEARCH, rows, "--where", where, "--json").json()[0]["ids"] == ids
    assert len(books.where(where)) == len(ids)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("yaer > 1", "did you mean `year`?"),
        ('"yaer" > 1', "idx has no column called yaer"),
        ("lang = en", "text goes in single quotes"),
        ("lang = ‘en’", "often comes from pasted text"),
        ("year >", "it is incomplete"),
        ("lang = 'en", "unrecognized token"),
        ("1; drop table rows", "must be one expression"),
        ("1) or (1", "must be one expression"),
        ("year = (select max(c1) from rows)", "must be one expression"),
        ("year = max(year)", "misuse of aggregate"),
        ("load_extension('absent')", "not authorized"),
        (" ", "the filter is empty"),
    ],
)
def test_a_bad_filter_is_explained(run, books, where, message):
    done = run(*SEARCH, "k=idx", "--where", where)
    assert done.status == 1 and message in done.stderr


def test_show_and_min_score(run, books):
    flags = "--show", "lang,new", "--min-score", "6"
    for rows in ("k=idx", "k=books.json"):
        assert run(*SEARCH, rows, *flags).stdout == (
            "rank  id  score  label  lang  new\n"
            "   1   2      9  11     en\n"
            "   2   1      6  10     de    True\n"
        )
    (found,) = run(*SEARCH, "k=idx", *flags, "--json").json()
    assert found["columns"] == {"lang": ["en", "de"], "new": [None, True]}
    assert "did you mean `lang`?" in run(*SEARCH, "k=idx", "--show", "lnag").stderr
    assert run("run", "-e", "q", "--var", "q=q.json", "--where", "1").status == 2


def test_delete_replace_and_compact(run, books):
    assert "no row labelled 12, so nothing" in run("index", "delete", "idx", "9", "12").stderr
    assert run("index", "delete", "idx", "9", "12", "--missing-ok").stderr == (
        "idx: 1 row deleted, 2 left\n"
    )
    Path("new.csv").write_text("id,lang,x,y,z\n10,fr,5,0,0\nb,fr,0,1,0\n")
    assert run("index", "add", "idx", "new.csv", "--replace").status == 0
    assert "already on 2 rows" in run("index", "add", "idx", "new.csv").stderr
    assert "2 rows deleted" in run("index", "delete", "idx", "b").stderr
    run("index", "compact", "idx")
    (found,) = run(*SEARCH, "k=idx", "--json", "--where", "id like '1%'", "--show", "year").json()
    assert (found["ids"], found["columns"]) == ([3, 5, 2], {"year": [None, None, 2023]})
    assert run("index", "delete", "idx", "--where", "1").status == 0
    assert run(*SEARCH, "k=idx", "--where", "year > 1").stdout == "no results\n"
    assert not seam.load("idx").add([])
    assert seam.load("idx").add([[1, 2, 3]], "ids are never used again") == range(7, 8)


@pytest.mark.filterwarnings("ignore:labels repeat")
def test_labels_never_vanish_in_silence(run, books):
    assert (
        "has labels, but k.csv has none"
        in run("index", "build", "books.json", "k.csv", "-o", "i").stderr
    )
    run("index", "build", "k.csv", "-o", "bare")
    assert "kept only as a column" in run("index", "add", "bare", "books.json").stderr
    assert len(seam.load("bare").where("id = '10'")) == 1
    renamed = seam.build("books.json", "renamed", labels="abc".replace("", " ").split())
    assert EVERY(q=[1, 0, 0], k=renamed.where("id = 10")).labels == ["b"]
    with pytest.raises(PentaglotError, match="id labels the rows of the index"):
        books.add("books.json", label="lang")
    with pytest.raises(PentaglotError, match="2 labels cannot label 1 row"):
        books.add([[1, 2, 3]], ["a", "b"])


@pytest.mark.filterwarnings("ignore:labels")
@pytest.mark.parametrize("metric", ["dot", "cosine", "l2"])
def test_any_sequence_of_writes_agrees_with_a_list(tmp_path, metric):
    chance, numbers = random.Random(metric), np.random.default_rng(0)
    pool = numbers.standard_normal((40, 9))  # few, so that many rows are equal

    def fresh(count):
        return [
            {"id": f"r{chance.randrange(900)}", "n": chance.randrange(9), "v": chance.choice(pool)}
            for _ in range(count)
        ]

    model = dict(enumerate(fresh(700)))
    index = seam.build(list(model.values()), tmp_path, metric=metric, shard_rows=500)
    index.tuning = Tuning(2, "portable")
    for _ in range(25):
        roll, labels = chance.random(), {f"r{chance.randrange(900)}" for _ in range(40)}
        records = fresh(chance.choice([1, 90])) if roll < 0.5 else []
        labels = {r["id"] for r in records} if roll < 0.25 else labels if roll > 0.7 else set()
        gone = [key for key, record in model.items() if record["id"] in labels]
        model = {key: record for key, record in model.items() if key not in gone}
        if records:
            model |= zip(index.add(records, replace=roll < 0.25), records, strict=True)
        elif labels:
            assert index.delete(labels, missing_ok=True) == len(gone)
        else:
            index.compact()
        below, k = chance.choice([1, 5, 9]), chance.choice([1, 4, 30])
        kept = [key for key, record in model.items() if record["n"] < below]
        query = numbers.standard_normal(9)
        best = [kept[at] for at in brute_force([model[i]["v"] for i in kept], query, k, metric)[0]]
        program = seam.compile(f"q · k top_k({k})", show="n")
        found = program(q=query, k=index.where("n < ?", below))
        assert found.ids.tolist() == best and len(index) == len(model)
        assert found.labels == [model[key]["id"] for key in best]
        assert found.columns == {"n": [model[key]["n"] for key in best]}


def test_a_zero_query_keeps_to_the_filter_and_has_neighbours_under_l2(tmp_path):
    index = seam.build([[3, 4], [1, 0], [0, 0]], tmp_path / "l2", metric="l2")
    assert EVERY(q=[0, 0], k=index).scores.tolist() == [0, -1, -5]
    with pytest.warns(RuntimeWarning, match="zero vector"):
        found = EVERY(q=[0, 0], k=seam.build(np.eye(2), tmp_path / "dot").where("rowid = 1"))
    assert found.ids.tolist() == [1]


def test_a_narrow_filter_reads_only_its_rows(tmp_path):
    rows = np.random.default_rng(0).standard_normal((5000, 64))
    index = seam.build({"v": rows, "n": np.arange(5000) % 100}, tmp_path)
    index.tuning = Tuning(1, "portable")
    seam.compile("q · k top_k(3)")(q=rows[0], k=index.where("n = 7"))
    assert index.traffic.bytes_read == rows[:50].nbytes


def test_a_writer_waits_for_its_turn(books):
    handle = os.open("idx", os.O_RDONLY)
    fcntl.flock(handle, fcntl.LOCK_EX)
    with ThreadPoolExecutor() as pool:
        writes = [pool.submit(seam.load("idx").add, [[n, 1, 1]], [n]) for n in range(4)]
        time.sleep(0.2)
        were_waiting = not any(each.done() for each in writes)
        os.close(handle)
    assert were_waiting and sorted(each.result()[0] for each in writes) == [3, 4, 5, 6]


def test_an_open_index_and_its_pickles_outlive_writes(run, books, monkeypatch):
    folder, saved = os.path.abspath("idx"), pickle.dumps(books.where("lang = 'en'"))
    run("index", "build", "k.csv", "-o", "idx")
    monkeypatch.chdir("/")
    for each in (books.where("lang = 'en'"), pickle.loads(saved)):
        assert EVERY(q=[1, 0, 0], k=each).labels == ["11", "9"]
    del each
    saved = pickle.dumps(books)
    books.compact()
    assert len(os.listdir(folder)) == 2
    with pytest.warns(RuntimeWarning, match="has changed since it was pickled"):
        assert len(pickle.loads(saved)) == 4
