import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.data import lines
from pentaglot.seam.index import reader
from pentaglot.seam.search import kernels, scanner
from pentaglot.seam.search.tuning import Tuning
from tests.seam.support import K, brute_force, plain

FIXTURE = Path(__file__).parent / "fixtures" / "version-1.index"
SEARCH = ("run", "-e", "q · k top_k(2)", "--var", "q=q.json", "--var", "k=idx")


def fixture_rows():
    """What the fixture was built from: cosine metric, 40 rows to a shard, labels `row N é`."""
    return np.sin(np.arange(70 * 6).reshape(70, 6) ** 2 % 97).round(3).astype(np.float32)


@pytest.mark.parametrize("kernel", ["portable", "numpy"])
def test_version_1_stays_readable(kernel):
    index, rows = reader.Index(str(FIXTURE), Tuning(1, kernel)), fixture_rows()
    assert (index.read(0, 70) == rows).all()
    results = seam.compile("q · k top_k(3)")(q=rows[55], k=index)
    cosines = rows @ rows[55] / np.linalg.norm(rows, axis=1) / np.linalg.norm(rows[55])
    assert results.ids.tolist() == np.argsort(-cosines)[:3].tolist()
    assert results.labels[0] == "row 55 é" and results.scores[0] == approx(1)


def test_version_1_takes_additions_and_compact_upgrades_it(run):
    shutil.copytree(FIXTURE, "idx")
    index, rows = seam.load("idx"), fixture_rows()
    with pytest.warns(RuntimeWarning, match="version 1 has no columns"):
        assert index.add([{"id": "new", "year": 1, "v": -rows[3]}]) == range(70, 71)
    assert index.manifest.version == 1 and len(index.where("label like 'row 1_ é'")) == 10
    assert "index compact idx" in run("index", "delete", "idx", "new").stderr
    program, queries = seam.compile("q · k top_k(4)"), np.vstack([rows[:5], -rows[3]])
    before = program(q=queries, k=reader.Index("idx", Tuning(1, kernels.kernel_name(None))))
    index.compact()
    after = program(q=queries, k=index)
    assert plain(after) == plain(before) and after.labels == before.labels
    assert after.labels[-1][0] == "new" and index.manifest.version == 2 and index.delete("new") == 1


def second_fixture_rows():
    """Built as l2 with 120 to a shard, each with `id`, `year` and `even`. Rows 3 and 121 were then
    deleted, the index compacted, and row 7 deleted. The first shard has sketches along axes."""
    wave = np.sin(np.arange(150 * 48).reshape(150, 48) ** 2 % 97) / np.arange(1, 49)
    wave[100:110] = wave[100]
    return wave.round(3).astype(np.float32)


@pytest.mark.parametrize("kernel", ["portable", "numpy"])
@pytest.mark.parametrize("rows_per_result", [1, 500], ids=["narrow", "wide"])
@pytest.mark.parametrize("name", ["version-2.index", "version-2-with-head.index"])
def test_version_2_stays_readable(monkeypatch, name, kernel, rows_per_result):
    monkeypatch.setattr(scanner, "_NARROW_ROWS_PER_RESULT", rows_per_result)
    monkeypatch.setattr(scanner, "_NARROW_BUDGET", 1)
    index = reader.Index(str(FIXTURE.with_name(name)), Tuning(1, kernel))
    ids = np.setdiff1d(np.arange(150), [3, 7, 121])
    rows = second_fixture_rows()
    assert (index.read(0, 150) == rows[ids]).all() and index.shards[0].sketch_sizes.keys() >= {
        "int4",
        "int8",
    }
    found = seam.compile("q · k top_k(3)", show=["year", "even"])(q=rows, k=index)
    assert found.ids.tolist() == [ids[brute_force(rows[ids], q, 3, "l2")[0]].tolist() for q in rows]
    assert plain(seam.compile("q · k top_k(3)")(q=rows[68], k=index)) == plain(found[68])
    assert found[68].labels[0] == "row 68 é" and len(index.where("year = 2003")) == 14
    assert [cells[0] for cells in found[68].columns.values()] == [2008, True]


def test_build_add_and_info(run):
    Path("names.txt").write_bytes("east\r\n\r\nnorth\r\nup\r\nCafé\r\n".encode("utf-16"))
    built = run("index", "build", "k.csv", "-o", "idx", "--labels", "names.txt", "--shard-rows", 3)
    assert built == (0, "", "idx: 4 rows of dimension 3 in 2 shards\n")
    Path("more.json").write_text('["the query\\u001b"]')
    assert run("index", "add", "idx", "q.json", "--labels", "more.json").status == 0
    assert run(*SEARCH, "--json").json() == [
        {"ids": [4, 0], "scores": [25, 3], "labels": ["the query\x1b", "east"]}
    ]
    assert run(*SEARCH).stdout == (
        "rank  id  score  label\n   1   4     25  the query\ufffd\n   2   0      3  east\n"
    )
    (facts,) = run("index", "info", "idx", "--json", "--verify").json()
    assert facts.items() >= {"rows": 5, "dimension": 3, "shards": 2, "labels": True}.items()
    assert len(os.listdir("idx")) == 5
    assert run("run", "-e", "q", "--var", "q=idx", "--json").json() == [*K, [3, 0, -4]]


@pytest.mark.parametrize(
    ("options", "ids", "scores"),
    [
        (["--metric", "cosine"], [0, 1], [0.6, 0]),
        (["--metric", "quotient"], [3, 2], [11 / 5**1.5, 0.8]),
        (["--part", "plus"], [0, 1], [3, 0]),
        (["--part", "minus", "--metric", "cosine"], [0, 1], [0, 0]),
        (["--part", "minus", "--parity", "reverse"], [0, 1], [3.5, 0]),
    ],
)
def test_metrics_and_parts(run, options, ids, scores):
    run("index", "build", "k.csv", "-o", "idx", *options)
    assert run(*SEARCH, "--json").json() == [{"ids": ids, "scores": approx(scores)}]


def test_an_empty_index_can_grow(run):
    np.save("none.npy", np.empty((0, 3)))
    run("index", "build", "none.npy", "-o", "idx")
    assert run(*SEARCH, "--json").json() == [{"ids": [], "scores": []}]
    run("index", "add", "idx", "k.csv", "q.json")
    assert run(*SEARCH, "--json").json()[0]["ids"] == [4, 0]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("add idx two.csv", "DimensionError: row 0 of two.csv has dimension 2, but the index idx"),
        ("add idx k.csv zero.csv", "zero.csv: row 1 is zero, and the cosine metric needs"),
        ("add idx q.json --labels one.txt", "the index idx has no labels"),
        ("build k.csv -o idx --labels one.txt", "one.txt has 1 label, but the data has 4 rows"),
        ("build zero.csv -o idx --part plus", "row 1 is zero, and a parity part needs"),
        ("build complex.csv -o idx", "an index holds real vectors"),
        ("build k.csv -o .", ". holds other files and is not an index"),
        ("build k.csv -o q.json", "q.json is a file, and an index is a folder"),
        ("add absent k.csv", "absent is not an index: it does not exist"),
    ],
)
def test_a_refused_write_changes_nothing(run, words, message):
    files = {"two.csv": "1,2", "zero.csv": "1,1,1\n0,0,0", "one.txt": "a", "complex.csv": "1i,2"}
    for name, text in files.items():
        Path(name).write_text(text)
    run("index", "build", "k.csv", "-o", "idx", "--metric", "cosine")
    before = contents("idx")
    done = run("index", *words.split())
    assert done.status == 1 and message in done.stderr
    assert contents("idx") == before


def test_an_open_index_outlives_a_rebuild(run):
    run("index", "build", "k.csv", "-o", "idx")
    opened = seam.load("idx")
    run("index", "build", "q.json", "-o", "idx")
    assert seam.compile("q · k")(q=[0, 1, 0], k=opened).ids.tolist() == [1, 0, 2, 3]


_KILLED = """
import os, signal, sys
from pentaglot.cli import main
calls, fsync = int(sys.argv.pop(1)), os.fsync
def dying(handle):
    global calls
    if (calls := calls - 1) == 0:
        os.kill(os.getpid(), signal.SIGKILL)
    fsync(handle)
os.fsync = dying
main()
"""


@pytest.mark.parametrize(
    "words",
    ["add idx new.csv --replace", "build new.csv -o idx", "delete idx a d", "compact idx"],
)
def test_a_kill_at_any_step_leaves_the_old_index_or_the_new(run, words):
    Path("old.csv").write_text("id,x,y,z\na,1,0,0\nb,0,1,0\nc,0,0,1\nd,2,0,0\ne,3,0,0\n")
    Path("new.csv").write_text("id,x,y,z\na,9,0,0\nf,8,0,0\n")
    run("index", "build", "old.csv", "-o", "start", "--shard-rows", 3)
    run("index", "delete", "start", "e")

    def state():
        assert run("index", "info", "idx", "--verify").status == 0
        return run("run", "-e", "q · k", *SEARCH[3:], "--where", "id > ''").stdout

    states = []
    for moment in range(1, 99):
        shutil.rmtree("idx", ignore_errors=True)
        shutil.copytree("start", "idx")
        before = state()
        command = [sys.executable, "-c", _KILLED, str(moment), "seam", "index", *words.split()]
        status = subprocess.run(command).returncode
        states.append(state())
        assert run("index", "compact", "idx").status == 0 and state() == states[-1]
        listed = [name for shard in seam.load("idx").manifest.shards for name in shard.files]
        assert sorted(os.listdir("idx")) == sorted(["manifest.json", *listed])
        if status != -signal.SIGKILL:
            break
    assert status == 0 and len(states) > 4 and set(states) == {before, states[-1]}


def flips(folder, step):
    for path in sorted(Path(folder).iterdir()):
        whole = path.read_bytes()
        for at in range(0, len(whole), step):
            if not (path.suffix == ".json" and whole[at : at + 1].isspace()):
                path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
                yield
        path.write_bytes(whole)


@pytest.mark.parametrize("fixture", [FIXTURE, FIXTURE.with_name("version-2.index")], ids=["1", "2"])
def test_any_changed_byte_is_refused(tmp_path, fixture):
    shutil.copytree(fixture, tmp_path / "idx")
    for _ in flips(tmp_path / "idx", 13 if fixture is FIXTURE else 211):
        with pytest.raises(PentaglotError, match=r"is damaged|cannot read"):
            seam.load(tmp_path / "idx")


def test_damage_to_a_large_index_is_refused_or_harmless(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_VERIFIED_AT_ONCE", 0)
    folder = str(shutil.copytree(FIXTURE, tmp_path / "idx"))
    program, query = seam.compile("q · k top_k(8)"), fixture_rows()[0]

    def answer():
        results = program(q=query, k=reader.Index(folder, Tuning(1, "portable")))
        return plain(results), results.labels

    expected, refusals = answer(), set()
    for _ in flips(folder, 13):
        try:
            assert answer() == expected
        except PentaglotError as fault:
            refusals.add(str(fault))
    for part in ("the tiles", "the sums", "the labels", "checksum of row"):
        assert any(part in refusal for refusal in refusals)


def test_a_newer_shortened_or_incomplete_index_is_refused(run):
    shutil.copytree(FIXTURE, "idx")
    shard = min(Path("idx").glob("shard-*"))
    os.truncate(shard, 100)
    assert f"{shard.name} has 100 bytes, not" in run(*SEARCH).stderr
    shard.unlink()
    assert f"{shard.name} is missing" in run("index", "info", "idx").stderr
    Path("idx/manifest.json").write_text(json.dumps({"format": "seam-index", "version": 3}))
    assert "format version 3, newer than the version 2" in run(*SEARCH).stderr


def test_labels_too_large_to_hold_are_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "MAX_TEXT_DATA_BYTES", 1)
    (tmp_path / "names").write_text("a\n\nb\n")
    assert list(lines.read_labels(str(tmp_path / "names"), 2, print)) == ["a", "b"]
    assert list(lines.read_labels(str(tmp_path / "names"), 3, print)) == ["a", "", "b"]


_PEAK = """
import atexit, sys
from pentaglot.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main()
"""


def test_building_takes_less_memory_than_the_data(tmp_path):
    np.lib.format.open_memmap(tmp_path / "k.npy", "w+", np.float64, (100_000, 256)).flush()
    command = [sys.executable, "-c", _PEAK, "seam", "index", "build", "k.npy", "-o", "idx"]
    kilobytes = int(subprocess.check_output(command, cwd=tmp_path))
    assert kilobytes * 1024 < (tmp_path / "k.npy").stat().st_size * 0.6
    shutil.rmtree(tmp_path / "idx")
