import gzip
import json
import os
import pickle
import random
import struct
import warnings

import numpy as np
import pytest
from safetensors.numpy import save_file

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError

ROWS = np.array([[1.5, 0, -2], [0.25, 1024, 3]])


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, content):
    with open(name, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return name


def rows_of(path):
    data = seam.load(path)
    return data.read(0, data.count).tolist()


def refusal(path):
    with pytest.raises(PentaglotError) as caught:
        rows_of(path)
    return str(caught.value)


def fvecs(rows):
    return b"".join(struct.pack(f"<i{len(row)}f", len(row), *row) for row in rows)


def bfloat16(rows):
    header = {"k": {"dtype": "BF16", "shape": rows.shape, "data_offsets": [0, 2 * rows.size]}}
    text = json.dumps(header).encode()
    halves = (rows.astype("<f4").view("<u4") >> 16).astype("<u2")
    return struct.pack("<Q", len(text)) + text + halves.tobytes()


@pytest.mark.parametrize("dtype", ["<f2", ">f2", "<f4", ">f4", "<f8", ">f8", np.longdouble])
@pytest.mark.parametrize("order", "CF")
def test_npy_of_any_type_and_layout(dtype, order):
    np.save("k.npy", np.asarray(ROWS, dtype, order=order))
    assert rows_of("k.npy") == ROWS.tolist()
    results = seam.compile("q · k")(q=[2, 1, 0], k=seam.load("k.npy"))
    assert results.scores.tolist() == [1024.5, 3]


def test_other_binary_formats():
    np.savez_compressed("one.npz", ROWS)
    np.savez("two.npz", k=ROWS, q=ROWS[0])
    save_file({"k": ROWS.astype(np.float16), "other": ROWS[0]}, "two.safetensors")
    saved("brain.safetensors", bfloat16(ROWS))
    saved("k é.fvecs", fvecs(ROWS))
    for path in ("one.npz", "two.npz:k", "two.safetensors:k", "brain.safetensors", "k é.fvecs"):
        assert rows_of(path) == ROWS.tolist()
    assert "holds several arrays: k, q" in refusal("two.npz")
    assert "has no array called kk" in refusal("two.safetensors:kk")


def test_the_variables_name_picks_the_array(run):
    np.savez("both.npz", k=ROWS, q=[0, 1, 0])
    done = run(
        "run", "-e", "q · k top_k(1)", "--var", "q=both.npz", "--var", "k=both.npz", "--json"
    )
    assert done.json() == [{"ids": [1], "scores": [1024]}]


@pytest.mark.parametrize(
    "content",
    [
        "1.5,0,-2\n0.25,1024,3",
        "x,y,z\r\n1.5,0,-2\r\n\r\n,,\r\n0.25,1024,3,\r\n",
        "\ufeffMy vectors\n\nx;y;z\n1,5;0;-2\n0,25;1024;3\n",
        "1,5;0;−2\n0,25;1.024,0;3\n",
        "1,5;0;-2\n2,5E-01;1\u00a0024;3\n",
        "sep=;\n1.5;0;-2\n0.25;1024;3\n",
        "1.5\t0\t-2\n0.25\t1024\t3\n".encode("utf-16"),
        "1,5\t0\t-2\n0,25\t1024\t3\n",
        "# saved by NumPy, with 3 columns\n1.5 0 -2\n  0.25   1024 3\n",
        '"1.5","0","-2"\n"0.25","1,024","3"\n',
        '"1,5",0,-2\n"0,25",1024,3\n',
        "1.5, 0, -2\n0.25, 1024, 3\n",
        ",0,1,2\n0,1.5,0,-2\n1,0.25,1024,3\n",
        'id,a,b,c\n7,1.5,0,-2\n"8, or so",0.25,1024,3\n',
        "#cat,1.5,0,-2\ndog,0.25,1024,3\n",
        "[[1.5, 0, -2], [0.25, 1024, 3]]",
        "[1.5, 0, -2]\n[0.25, 1024, 3]\n",
        '\ufeff{"rows": [[1.5, 0, -2], [0.25, 1024, 3]]}'.encode("utf-16-le"),
    ],
)
def test_text_as_people_save_it(content):
    assert rows_of(saved("k.txt", content)) == ROWS.tolist()


def test_a_label_column_shows_in_results():
    rows = seam.load(saved("k.csv", "name;x;y\nCafé;1;0\nThé;0;1\n"))
    assert seam.compile("q · k")(q=[0, 1], k=rows).labels == ["Thé", "Café"]


def test_a_quoted_label_may_span_lines():
    rows = seam.load(saved("k.csv", '"a, ""b""\n1,2",1,0\n5" nail,0,1\n6" nail,0,0\n'))
    assert rows.labels == ['a, "b"\n1,2', '5" nail', '6" nail']


def test_one_number_on_each_line_is_a_query():
    np.savetxt("q.csv", [3, 0, -4])
    assert seam.compile("q")(q=seam.load("q.csv")).tolist() == [3, 0, -4]


def test_numbered_headings_are_skipped_with_a_warning():
    with pytest.warns(RuntimeWarning, match="looks like numbered column headings"):
        assert len(rows_of(saved("k.csv", "0,1,2\n0.5,0.5,0.5\n"))) == 1
    with pytest.warns(RuntimeWarning, match="but is taken as a vector"):
        assert len(rows_of(saved("k.csv", "0,1,2\n3,4,5\n"))) == 2


def test_complex_numbers_in_text():
    assert rows_of(saved("k.csv", "1+2i,3\n(0-1j),0\n")) == [[1 + 2j, 3], [-1j, 0]]
    assert rows_of(saved("k.json", '["2i", 1]')) == [[2j, 1]]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("k.csv", "1,0\n0,nan\n", "k.csv: row 1 holds nan in component 1"),
        ("k.csv", "x,y\n1,0\n\n0,1e999\n", "--> k.csv:4:3"),
        ("k.csv", "1,x,0\n1,2,3\n", "row 0 holds `x` in component 1"),
        ("k.csv", "x,1,0\n1,2,3\n", "row 0 holds `x` in component 0"),
        ("k.csv", "1,2\n#N/A,3\n", "row 1 holds `#N/A`"),
        ("k.csv", "NA,NA\n1,2\n", "row 0 holds `NA`"),
        ("k.csv", "1,,3\n", "row 0 holds nothing in component 1"),
        ("k.csv", "1_0,2,3\n4,5,6\n", "row 0 holds `1_0`"),
        ("k.csv", "1,2,3\n4,5\n", "DimensionError: k.csv: row 1 has dimension 2, but row 0 has 3"),
        ("k.csv", "1,5;2\n0.5;3\n", "earlier numbers have `,` as their decimal mark"),
        ("k.tsv", "1,234\t5\n", "cannot tell whether the comma in 1,234 marks decimals"),
        ("k.csv", "x,y\n", "k.csv holds no numbers"),
        ("k.csv", " \n", "k.csv is empty"),
        ("k.json", "[[1, 2], [3]]", "DimensionError: k.json: row 1 has dimension 1"),
        ("k.json", "[[1], [Infinity]]", "k.json: row 1 holds inf"),
        ("k.json", "[[1], [null]]", "row 1 holds null"),
        ("k.json", "[true]", "row 0 holds true"),
        ("k.json", "[[[1]]]", "row 0 holds a list"),
        ("k.json", "[1, “2”]", "often comes from pasted text"),
        ("k.json", "[" * 5000, "nested too deeply"),
        ("k.json", "[]", "holds no numbers"),
        ("k.json", '{"ids": [0.5], "scores": [1]}', 'whole-number "ids"'),
        ("k.fvecs", fvecs([[1, 2], [3], [4, 5]]), "row 1 has dimension 1, but row 0 has 2"),
        ("k.fvecs", fvecs(ROWS)[:-2], "cut short in row 1"),
        ("k.fvecs", fvecs([[1], [float("nan")]]), "k.fvecs: row 1 holds nan"),
        ("k.safetensors", b"\xff" * 20, "not a valid .safetensors file"),
        ("k.npy", "1,2,3", "not a valid .npy file"),
        ("k.npy", pickle.dumps([1]), "pickles are never loaded"),
        ("k.bin", bytes(range(256)), "not in a known format"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_data_is_named(name, content, message):
    assert message in refusal(saved(name, content))


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_bad_arrays():
    np.save("objects.npy", np.array([Trap()], object))
    np.savez("objects.npz", np.array([Trap()], object))
    assert "never loaded" in refusal("objects.npy") and "never loaded" in refusal("objects.npz")
    assert not os.path.exists("unpickled")
    np.save("cube.npy", np.ones((2, 2, 2)))
    assert "DimensionError: cube.npy has the shape (2, 2, 2)" in refusal("cube.npy")
    os.truncate("cube.npy", 150)
    assert "cube.npy is cut short" in refusal("cube.npy")
    assert "cannot read absent.npy: No such file" in refusal("absent.npy")


def damaged_files(chance, rounds):
    """Each format's sample with a few bytes changed, inserted or removed."""
    np.save("k.npy", ROWS)
    np.savez_compressed("k.npz", ROWS)
    samples = {
        **{name: open(name, "rb").read() for name in ("k.npy", "k.npz")},  # noqa: SIM115
        "k.safetensors": bfloat16(ROWS),
        "k.fvecs": fvecs(ROWS),
        "k.csv": b'sep=;\nid;x;y\n"a";1,5;2\nb;3;1+2i\n',
        "k.tsv": b'x\ty\n1.5\t"2"\n3\t4e1\n',
        "k.json": b'{"ids": [1, 2], "scores": [0.5, 1], "labels": ["a", "b"]}',
        "k.jsonl": b'[1.5, "2i"]\n[3, 4]',
        "records.json": b'{"data": [{"id": 1, "m": {"a": null}, "v": [1, 2]}, {"v": [3, 4]}]}',
        "lists.json": b'{"ids": ["a", "b"], "embeddings": [[1, 2], [3, 4]], "m": [{"a": 1}, null]}',
        "cells.csv": b',id,t,v\n0,a,"x, y","[1, 2]"\n1,b,,"[3, 4]"\n',
        "k.vec": b"2 2\na 1 2\n# 3 4\n",
        "k.gz": gzip.compress(b"0,1,label\n1.5,2.5,a\n", mtime=0),
    }
    for _ in range(rounds):
        name, content = chance.choice(list(samples.items()))
        content = bytearray(content)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content) + 1)
            patch = chance.choice([chance.randbytes(1), bytes([chance.choice(b'09-,;."[]{}\n\0')])])
            content[at : at + chance.choice([0, 1, 1, 1, 4])] = patch * chance.choice([0, 1, 1, 1])
        yield saved(name, bytes(content))


def test_damaged_files_give_data_or_a_diagnostic():
    outcomes = set()
    with warnings.catch_warnings(action="ignore"):
        for path in damaged_files(random.Random(0), 1000):
            try:
                outcomes.add(type(seam.load(path)).__name__)
            except PentaglotError:
                outcomes.add("refused")
    assert outcomes == {"Matrix", "SavedResults", "refused"}
