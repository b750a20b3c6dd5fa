"""Tables with labels and other columns, in each format that people keep embeddings in."""

import base64
import gzip
import json
import subprocess
import sys
import tracemalloc
import warnings
from datetime import date
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.data import binary, spool, stream

ROWS = [[0.5, 0.25, -2.0], [0.125, 1.5, 3.0]]
A, B = ROWS
RECORDS = [{"id": "a", "year": 2019, "embedding": A}, {"id": "b", "year": 2023, "embedding": B}]
AB, YEARS = ["a", "b"], {"year": [2019, 2023]}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(path, **options):
    """Rows, labels, columns, and the text of any warnings."""
    with warnings.catch_warnings(record=True, action="always") as said:
        table = seam.load(path, **options)
    labels = table.labels and list(table.labels)
    columns = {name: list(cells) for name, cells in table.fields.columns.items()}
    text = " ".join(str(each.message) for each in said)
    return table.read(0, table.count).tolist(), labels, columns, text


def text_file(content, name="k.txt"):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return name


def lines(*values):
    return "".join(json.dumps(each) + "\n" for each in values)


def encoded(row):
    return base64.b64encode(np.array(row, "<f4").tobytes()).decode()


def reply(*rows):
    data = [{"object": "embedding", "index": n, "embedding": row} for n, row in enumerate(rows)]
    return {"object": "list", "data": data[::-1], "usage": {"total_tokens": 2}}


FRAME = pd.DataFrame(RECORDS)
WIDE = pd.DataFrame(ROWS)
LAYOUTS = {
    "records": (RECORDS, AB, YEARS),
    "lines": (lines(*RECORDS), AB, YEARS),
    "wrapped": ({"count": 2, "items": RECORDS}, AB, YEARS),
    "nested": (
        [{"id": 7, "values": A, "metadata": {"tags": ["x"]}}, {"id": 2**62 + 1, "values": B}],
        ["7", str(2**62 + 1)],
        {"metadata.tags": ['["x"]', None]},
    ),
    "text as label": ([{"text": "a", "vector": A}, {"text": "b", "vector": B}], AB, {}),
    "reply": (reply(A, B), None, {}),
    "reply in base64": (reply(encoded(A), encoded(B)), None, {}),
    "a reply a line": (lines(reply(A), reply(B)), None, {}),
    "batch output": (
        lines(
            *(
                {"custom_id": r["id"], "body": {"data": [{"embedding": r["embedding"]}]}}
                for r in RECORDS
            )
        ),
        AB,
        {},
    ),
    "typed reply": ({"id": "r", "embeddings": {"float": ROWS}, "texts": AB}, AB, {}),
    "reply of values": ({"embeddings": [{"values": A}, {"values": B}]}, None, {}),
    "parallel lists": (
        {"ids": AB, "embeddings": ROWS, "metadatas": [{"year": 2019}, None], "uris": None},
        AB,
        {"metadatas.year": [2019, None]},
    ),
    "to_json": (FRAME.to_json(), AB, YEARS | {"index": ["0", "1"]}),
    "to_json split": (FRAME.to_json(orient="split", index=False), AB, YEARS),
    "to_csv": (FRAME.to_csv(), AB, {"index": [0, 1]} | YEARS),
    "to_csv of arrays": (
        FRAME.assign(embedding=list(np.array(ROWS))).to_csv(index=False),
        AB,
        YEARS,
    ),
    "to_csv with tabs": (FRAME.to_csv(sep="\t", index=False), AB, YEARS),
    "wide, label last": (WIDE.assign(label=AB).to_csv(index=False), AB, {}),
    "wide, named index": (WIDE.set_axis(pd.Index(AB, name="word")).to_csv(), AB, {}),
    "id in the middle": ("x,y,ID,z\n0.5,0.25,007,-2\n0.125,1.5,8,3\n", ["007", "8"], {}),
    "text columns": (
        'title,x,y,z,id,ok,zip\n"A; b, c",0.5,0.25,-2,a,true,01 A\n,0.125,1.5,3,b,False,N2\n',
        AB,
        {"title": ["A; b, c", None], "ok": [True, False], "zip": ["01 A", "N2"]},
    ),
    "R": ('"V1" "V2" "V3"\n"a" 0.5 0.25 -2\n"b" 0.125 1.5 3\n', AB, {}),
    "braces": ('id,v\na,"{0.5,0.25,-2}"\nb,"{0.125,1.5,3}"\n', AB, {}),
    "unquoted list": (f"id,embedding\na,{A}\nb,{B}\n", AB, {}),
    "list first": (f"{A},a\n{B},b\n", AB, {}),
    "tab, then spaces": ("a\t0.5 0.25 -2\nb\t0.125 1.5 3\n", AB, {}),
    "word2vec": ("2 3\n1990 0.5 0.25 -2 \n\u00a0 0.125 1.5 3 \n", ["1990", "\u00a0"], {}),
    "GloVe": (', 0.5 0.25 -2\n" 0.125 1.5 3\n', [",", '"'], {}),
    "GloVe of tokens": ("[PAD] 0.5 0.25 -2\n# 0.125 1.5 3\n", ["[PAD]", "#"], {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_text(layout):
    content, labels, columns = LAYOUTS[layout]
    assert loaded(text_file(content)) == (ROWS, labels, columns, "")
    Path("k.gz").write_bytes(gzip.compress(Path("k.txt").read_text("utf-8").encode("utf-16")))
    assert loaded("k.gz") == (ROWS, labels, columns, "")


@pytest.mark.parametrize(
    ("content", "rows", "said"),
    [
        ("0,1,2\n0.5,25e-2,-2.0\n0.125,1.5,3.0\n", ROWS, "so it is skipped"),
        ("0,1,2\n5,2,7\n", [[0, 1, 2], [5, 2, 7]], "but is taken as a vector"),
        ("0,1,2,3,4\n9,2,7,1,1\n", [[9, 2, 7, 1, 1]], "so it is skipped"),
        (
            "year,e0,e1,e2\n2019,0.5,0.25,-2\n2023,0.125,1.5,3.5\n",
            [A, [0.125, 1.5, 3.5]],
            "year is not",
        ),
        ("x,year\n0.5,2019\n0.25,2023\n", [[0.5, 2019], [0.25, 2023]], "year is taken as part"),
        ("1,0.5\n2,0.25\n3,0.5\n", [[1, 0.5], [2, 0.25], [3, 0.5]], "column1 is taken as part"),
        ("id,p,v\na,1,[1]\nb,2,[2]\nc,ca. 3,[3]\n", [[1], [2], [3]], "p is taken as text"),
        ({"cat": A, "dog": B}, ROWS, "each key is taken as the label"),
        ([{"embedding": A, "box": [1, 2]}], [A], "and box left out"),
        ([{"title": "a", "lang": "en", "v": A}], [A], "title is taken as the label"),
        ([{"id": "a", "v": A}, {"v": B}], ROWS, "row 1 is the first with no id"),
        ("a,en,x,0.5,0.25\nb,de,y,0.125,1.5\n", [A[:2], B[:2]], "column1 is taken as the label"),
    ],
)
def test_a_guess_is_reported(content, rows, said):
    found, _, _, text = loaded(text_file(content))
    assert found == rows and said in text


@pytest.mark.parametrize("vector", ["x,y,z", "x:z", "2:4", "x,y:z"])
def test_columns_can_be_named(vector):
    path = text_file("n,x,y,z,year\n1,0.5,0.25,-2,2019\n2,0.125,1.5,3,2023\n")
    assert loaded(path, vector=vector, label="n") == (ROWS, ["1", "2"], YEARS, "")


def test_flags_name_the_columns_of_a_database(run):
    text_file(lines({"k": "a", "u": [1, 0, 0], "v": B}, {"k": "b", "u": B, "v": A}), "k.jsonl")
    words = "run", "-e", "q · k top_k(1)", "--var", "q=q.json", "--var", "k=k.jsonl", "--json"
    assert "several columns of vectors: u, v" in run(*words).stderr
    assert run(*words, "--vector", "v", "--label", "k").json()[0]["labels"] == ["b"]
    assert "has no column called w; it has k, u, v" in run(*words, "--vector", "w").stderr
    assert run("convert", "k.jsonl:v", "-o", "v.npy", "--labels", "v.json").status == 0
    assert np.load("v.npy").tolist() == [B, A] and json.loads(Path("v.json").read_text()) == AB
    assert "labels of k.jsonl:v are left out" in run("convert", "k.jsonl:v", "-o", "v.npy").stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([*RECORDS, {"id": "c"}], "row 2 is null, not a list"),
        ([*RECORDS, {"id": "c", "embedding": [1]}], "row 2 has dimension 1, but row 0 has 3"),
        ([*RECORDS, A], "row 2 is a list, not a record"),
        ([{"id": "a", "text": "b"}], "no column of id, text is a vector"),
        ('id,v\na,"[0.5 0.1 0.3 ... 0.2]"\n', "was cut short with `...`"),
        ('id,v\na,"[1, 2]"\nb,\n', "row 1 has 1 cells, not 2"),
        ("id,t,x,y\na,one,1,2\nb,one, two,1,2\n", "row 1 has 5 cells, not 4"),
        ("3 2\na 1 2\nb 3 4\n", "has 2 rows, but its first line says 3"),
        ("a 1 2\nb 3 4\nc 5 6\nd 7 8 9\n", "row 3 has dimension 3, but row 0 has 2"),
        (lines(*RECORDS)[:-9], "not valid JSON"),
        ("[" + "1" * 5000 + "]", "too long"),
    ],
)
def test_bad_records_are_named(content, message):
    with pytest.raises(PentaglotError, match=message.replace(".", r"\.")):
        loaded(text_file(content))


def test_a_label_may_be_the_comment_mark():
    path = text_file("a\t1\t2\nb\t3\t4\n# remark\n#\t5\t6\n")
    assert loaded(path) == ([[1, 2], [3, 4], [5, 6]], ["a", "b", "#"], {}, "")


def test_binary_tables():
    table = pa.Table.from_pylist(RECORDS)
    parquet.write_table(table, "k.parquet", row_group_size=1)
    feather.write_feather(table, "k.feather")
    with pa.ipc.new_stream("k.arrow", table.schema) as writer:
        writer.write(table)
    FRAME.set_index("id").to_parquet("indexed.parquet")
    pl.DataFrame(RECORDS).cast({"embedding": pl.Array(pl.Float32, 3)}).write_parquet("p.parquet")
    np.savez("k.npz", ids=AB, vectors=ROWS, **YEARS)
    with h5py.File("k.h5", "w") as file:
        file.update({"set/ids": AB, "set/rows": ROWS, "set/year": YEARS["year"]})
    for path in sorted(Path().iterdir()):
        assert loaded(path) == (ROWS, AB, YEARS, ""), path
        path.write_bytes(path.read_bytes()[:-40])
        with pytest.raises(PentaglotError, match="is not a valid"):
            seam.load(path)


def test_a_missing_extra_is_named(monkeypatch):
    FRAME.to_parquet("k.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(PentaglotError, match=r"pentaglot\[arrow\]"):
        seam.load("k.parquet")


class Tensor:
    """What SEAM uses of a PyTorch tensor that tracks gradients, and so refuses `__array__`."""

    def __init__(self, rows, dtype, is_attached=True):
        self.rows, self.dtype, self.is_attached = rows, dtype, is_attached
        self.ndim = np.ndim(rows)

    def detach(self):
        return Tensor(self.rows, self.dtype, False)

    def cpu(self):
        return self

    def float(self):
        return Tensor(self.rows, "torch.float32", self.is_attached)

    def numpy(self):
        assert not self.is_attached and self.dtype == "torch.float32"
        return np.array(self.rows, np.float32)


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (FRAME, AB),
        (FRAME.embedding, None),
        (FRAME.set_index("id").embedding, AB),
        (WIDE, None),
        (WIDE.assign(id=[2**60 + 1, 5], day=date(2020, 1, 2)), [str(2**60 + 1), "5"]),
        (pl.DataFrame(RECORDS), AB),
        (pl.DataFrame(RECORDS)["embedding"], None),
        (pa.Table.from_pylist(RECORDS), AB),
        (pa.chunked_array([[A], [B]]), None),
        (RECORDS, AB),
        ({"id": AB, "embedding": np.array(ROWS)}, AB),
        (Tensor(ROWS, "torch.bfloat16"), None),
        ([Tensor(row, "torch.float32") for row in ROWS], None),
    ],
    ids=lambda each: type(each).__name__,
)
def test_the_values_of_other_libraries(rows, labels):
    found = seam.compile("q · k")(q=pd.Series([1, 0, 0]), k=rows)
    assert (found.scores.tolist(), found.labels) == ([0.5, 0.125], labels)


def many_records(count, dimension=3):
    rows = np.random.default_rng(0).standard_normal((count, dimension)).round(4).tolist()
    return [
        {"id": f"é{n}", "text": f'"{n}",\n' * (n % 4 + 1) + ".", "v": row}
        for n, row in enumerate(rows)
    ]


@pytest.mark.parametrize("form", ["list", "lines", "csv", "words"])
def test_no_record_is_split_between_pieces(monkeypatch, form):
    monkeypatch.setattr(stream, "_PIECE_BYTES", 997)
    monkeypatch.setattr(spool, "_HELD_VECTOR_BYTES", 5000)
    monkeypatch.setattr(spool, "_HELD_CELL_BYTES", 5000)
    records = many_records(2500)
    text = {
        "list": json.dumps(records, ensure_ascii=False),
        "lines": lines(*records),
        "csv": pd.DataFrame(records).to_csv(index=False),
        "words": "".join(f"{r['id']} {' '.join(map(str, r['v']))}\n" for r in records),
    }[form]
    Path("k.txt").write_bytes(text.replace("\n", "\r\n").encode())
    rows, labels, columns, _ = loaded("k.txt")
    assert rows == [r["v"] for r in records] and labels == [r["id"] for r in records]
    assert form == "words" or columns == {"text": [r["text"] for r in records]}
    last = str(records[-1]["v"][-1])
    text_file("?".join(text.rsplit(last, 1)))
    with pytest.raises(PentaglotError, match=f"--> k.txt:{text.rstrip().count(chr(10)) + 1}:"):
        loaded("k.txt")


def test_a_large_file_is_never_held_whole(monkeypatch):
    monkeypatch.setattr(stream, "_PIECE_BYTES", 1 << 14)
    monkeypatch.setattr(spool, "_HELD_VECTOR_BYTES", 1 << 14)
    monkeypatch.setattr(spool, "_HELD_CELL_BYTES", 1 << 14)
    text_file([r | {"text": r["text"] * 20} for r in many_records(12_000, 16)])
    tracemalloc.start()
    count = seam.load("k.txt").count
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 12_000 and peak < Path("k.txt").stat().st_size / 2


def test_overwriting_a_loaded_file(monkeypatch):
    np.save("k.npy", np.ones((5000, 64)))
    copied = seam.load("k.npy")
    monkeypatch.setattr(binary, "_COPIED_BYTES", 0)
    mapped = seam.load("k.npy")
    np.save("k.npy", np.zeros((10, 64)))
    program = seam.compile("q · k top_k(1)")
    assert program(q=np.ones(64), k=copied).scores.tolist() == [64]
    with pytest.raises(PentaglotError, match="has been overwritten since it was loaded"):
        program(q=np.ones(64), k=mapped)


def test_a_compiled_script_reads_what_run_reads(run):
    run("compile", "-e", "q · k", "--target", "python", "-o", "search.py")
    for layout in ("lines", "to_csv", "wide, named index", "GloVe", "reply in base64"):
        bindings = "--var", "q=q.json", "--var", f"k={text_file(LAYOUTS[layout][0])}", "--json"
        blocked = "import sys, runpy; sys.modules['pentaglot'] = None; del sys.argv[0]; "
        command = [sys.executable, "-c", blocked + "runpy.run_path(sys.argv[0], {}, '__main__')"]
        printed = subprocess.check_output([*command, "search.py", *bindings])
        assert [json.loads(printed)] == run("run", "-e", "q · k", *bindings).json()
