import json
import sys
from pathlib import Path

import numpy as np
import pytest

from pentaglot import seam
from tests.seam.support import BOUND, Q

EXAMPLES = Path(__file__).parents[3] / "examples" / "seam"


def test_tables(run):
    assert run("run", "-e", "q σ", *BOUND).stdout == "[-0.6, 0, 0.8]\n"
    Path("q.json").write_text(json.dumps([Q, [0, 1, 0]]))
    assert run("run", "-e", "q || α_± || · k top_k(1)", *BOUND).stdout.startswith(
        "query 0:\n  branch 1: 1\n  branch 2:\n    rank  id  score\n       1   0      3\nquery 1:\n"
    )


def test_complex_output(run):
    Path("q.json").write_text('["-2i", 0]')
    assert run("run", "-e", "q : Z4(0)", *BOUND, "--json").json() == [[[0, -2], [0, 0]]]
    assert run("run", "-e", "q : Z4(0) σ", *BOUND).stdout == "[1+0i, 0+0i]\n"


def test_trace(run):
    done = run("run", "-e", "q α_± S [P- § · k] [§ · k] ? top_k(2) .", *BOUND, "--trace", "--json")
    assert done.json()[0]["ids"] == [0, 1]
    assert done.stderr == (
        "Step 1: Load q\n  Stack: [Vec(3)]\n  Orientation: Pos\n\n"
        "Step 2: Compute α_±\n  Stack: [0, 1]\n  Orientation: Pos\n\n"
        "Step 3: Conditional (α_max=1 > k*=0.721 → true branch)\n"
        "  - Project odd: Stack: [Vec(3)[Odd]], Orientation: Pos\n"
        "  - Seam §: Stack: [Vec(3)[Odd]], Orientation: Neg\n"
        "  - Dot product with k, times -1: Stack: [Results], Orientation: Neg\n"
        "  Stack: [Results]\n  Orientation: Neg\n\n"
        "Step 4: Top-k (2)\n  Stack: [Results[2]]\n  Orientation: Neg\n\n"
        "Step 5: Output\n  Return: Results[2]\n\n"
    )


def test_check_notes_a_branch_that_cannot_run(run):
    done = run("check", EXAMPLES / "adaptive.seam")
    assert done.status == 0 and "the second branch can never run" in done.stderr
    assert run("check", EXAMPLES / "adaptive.seam", "--parity", "reverse") == (0, "", "")
    assert "the first branch can never run" in run("check", "-e", "q α_± S_1 [] [] ?").stderr
    assert run("check", "-e", "q : Pos Vec(4)").status == 0
    assert run("check", "-e", "q : Pos Vec(4)", *BOUND).status == 1


def test_programs_with_no_output_warn(run):
    done = run("run", "-e", "k* = 0.8 §")
    assert (done.status, done.stdout) == (0, "") and "nothing to output" in done.stderr


def test_optimize(run):
    assert run("optimize", "-e", "q § σ § σ .") == (
        0,
        "q σ .\n",
        "R3 canonical idempotence\nR6 dual elimination\ncost: 12 → 5\n",
    )


def test_fmt(run):
    Path("p.seam").write_text("q  seam energy S tau[canon][P−]? dot  k", encoding="utf-8")
    assert run("fmt", "p.seam", "--ascii").stdout == "q seam energy S_tau [canon] [P-] ? dot k\n"
    assert run("fmt", "p.seam", "--check").status == 1
    assert run("fmt", "p.seam", "--write").stdout == ""
    assert Path("p.seam").read_text("utf-8") == "q § α_± S_τ [σ] [P-] ? · k\n"
    assert run("fmt", "-e", "q · dot", "--ascii").stdout == "q · dot\n"
    assert run("fmt", "-e", "energy canon", "--var", "energy").stdout == "energy σ\n"


@pytest.mark.parametrize(
    "words",
    ["run", "run a.seam -e q", "run -e q --var q", "run -e q --var q=a --var q=b", "run --tau nan"],
)
def test_wrong_usage(run, words):
    assert run(*words.split()).status == 2


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.seam")), ids=lambda path: path.name)
def test_examples_are_tidy_and_run(run, path):
    assert run("fmt", "--check", path).status == 0
    assert run("run", path, *BOUND, "--var", "k_plus=k.csv", "--json").json()[0]["ids"]


def test_a_pipe_in_a_c_locale(cli, tmp_path):
    (tmp_path / "é.seam").write_text("q σ .", encoding="utf-16")
    done = cli("pentaglot", "run", "é.seam", "--var", "q=-", input="0;-2,5", env={"LC_ALL": "C"})
    assert (done.stdout, done.stderr) == ("[0, 1]\n", "")


def test_checking_loads_neither_numpy_nor_llvm(cli):
    done = cli(sys.executable, "-X", "importtime", "-m", "pentaglot", "seam", "check", "-e", "q σ")
    assert done.returncode == 0 and "numpy" not in done.stderr and "llvmlite" not in done.stderr


LEARNABLE = "% tune me\nq S_learnable_k* [· k] [§ · k §] ? top_k(3) .\n"
FIT = ("--var", "q=q.npy", "--var", "k=k.npy", "--parity", "reverse", "--truth", "truth.npy")


@pytest.mark.parametrize("planted", [0.56, 0.7, 0.93])
def test_fit_recovers_a_planted_threshold(run, planted):
    chance = np.random.default_rng(0)
    queries, rows = chance.standard_normal((400, 4)), chance.standard_normal((50, 4))
    truth = seam.compile(f"k* = {planted} {LEARNABLE}", parity="reverse")(q=queries, k=rows).ids
    for name, array in {"q": queries, "k": rows, "truth": truth}.items():
        np.save(name, array)
    (fitted,) = run("fit", "-e", LEARNABLE, *FIT, "--json").json()
    assert fitted["threshold"] == pytest.approx(planted, abs=0.01)
    assert fitted["recall"] >= 0.995 > fitted["recall_before"]
    program = run("fit", "-e", LEARNABLE, *FIT).stdout
    assert program == LEARNABLE.replace("\nq", f"\nk* = {fitted['threshold']}\nq")
    assert run("fit", "-e", program, *FIT).stdout == program


@pytest.mark.parametrize(
    ("text", "truth", "message"),
    [
        ("q · k", "[0]", "no threshold to learn"),
        ("q S_learnable_k* [] [] ?", "[0]", "must output one Results"),
        ("q S_learnable_k* [] [] ? α_± S [] [] ? · k", "[0]", "only one conditional may read"),
        (LEARNABLE, "[[0], [1]]", "has 2 rows of neighbours, for 1 query"),
        (LEARNABLE, "[0.5]", "must hold the ids of rows"),
        (LEARNABLE, "[0]", "k* can only pick one branch"),
    ],
)
def test_fit_explains_itself(run, text, truth, message):
    Path("truth.json").write_text(truth)
    assert message in run("fit", "-e", text, *BOUND, "--truth", "truth.json").stderr


def test_from_a_folder_of_text_to_labelled_answers(run):
    Path("notes").mkdir()
    Path("notes/food.txt").write_text("Bake the bread for an hour.\n\nSoup needs more salt.\n")
    Path("notes/space.md").write_text("Jupiter is the largest planet.\n" + "word " * 300)
    done = run("embed", "notes", "-o", "notes.npy", "--labels", "labels.txt")
    assert done.status == 0 and "1 line reached the limit of 256 tokens" in done.stderr
    assert np.linalg.norm(np.load("notes.npy"), axis=1) == pytest.approx([1] * 4)
    run("index", "build", "notes.npy", "--labels", "labels.txt", "-o", "idx")
    Path("q.json").write_text(run("embed", "-e", "Which world is biggest?").stdout)
    (answer,) = run("run", "-e", "q · k", "--var", "q=q.json", "--var", "k=idx", "--json").json()
    assert answer["labels"][0] == "notes/space.md:1: Jupiter is the largest planet."


def test_embed_explains_itself(run, monkeypatch):
    assert "every line is blank" in run("embed", "-e", " ").stderr
    assert "does not hold both model.onnx" in run("embed", "-e", "a", "--model", ".").stderr
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert "comes with pentaglot[embed]" in run("embed", "-e", "a").stderr


def test_embed_follows_what_a_model_declares(run):
    from pentaglot.seam.data.models import DEFAULT_MODEL, Model

    default = Model(DEFAULT_MODEL)
    Path("model/1_Pooling").mkdir(parents=True)
    Path("model/model.onnx").symlink_to(default.network)
    Path("model/tokenizer.json").symlink_to(default.vocabulary)
    Path("model/1_Pooling/config.json").write_text('{"pooling_mode_cls_token": true}')
    Path("model/sentence_bert_config.json").write_text('{"max_seq_length": 9}')
    Path("model/config_sentence_transformers.json").write_text(
        '{"prompts": {"query": "ask: ", "document": "tell: "}}'
    )
    text = "one two three four five six seven eight nine"
    Path("text.txt").write_text(text)
    by_hand = "--pooling", "cls", "--max-tokens", "9", "-e", f"tell: {text}", "-e", f"ask: {text}"
    declared = run("embed", "--model", "model", "text.txt", "-e", text)
    assert np.allclose(declared.json(), run("embed", *by_hand).json(), atol=1e-5)
    assert "limit of 9 tokens" in declared.stderr
    assert "it has query, document" in run("embed", "--model", "model", "-ea", "--prompt=b").stderr
    Path("model/modules.json").write_text('[{"type": "models.Dense", "path": "2_Dense"}]')
    assert "declares Dense" in run("embed", "--model", "model", "-e", "a").stderr
