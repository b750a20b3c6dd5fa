"""Each target is really built and run, and must give the interpreter's answer to the last bit."""

import ctypes
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot import seam
from pentaglot.native.llvm import Jit
from pentaglot.seam.analysis.optimizer import optimize
from pentaglot.seam.targets.generate import generate
from tests.seam.support import (
    BOUND,
    K,
    Q,
    outcome,
    parities,
    plain,
    plan_of,
    random_data,
    random_program,
    seeds,
)

pytestmark = pytest.mark.filterwarnings("ignore:searching with a zero")

ADAPTIVE = "q || α_± S_k* [P+ · k] [§ σ · k §] ? top_k(2) || dup σ + || α_± - ."
# Without the last flag, g++ may fuse multiplications and additions on ARM.
GXX = ["g++", "-std=c++17", "-Wall", "-Wextra", "-Werror", "-ffp-contract=off"]
STATUSES = {1: "dimension", 2: "zero vector", 3: "not finite"}


def interpreted(text, parity, data):
    return outcome(seam.compile(text, parity=parity, tau=0.6), **data)


def compiled(text, parity, target, **options):
    plan = optimize(plan_of(text, parity)).plan
    return plan, generate(plan, target, **options)


@settings(max_examples=60)
@given(seeds, parities, st.sampled_from([2, 2, 4]), st.sampled_from([1, 5, 70]))
def test_python_equals_the_interpreter(seed, parity, order, dimension):
    text, data = random_program(seed, order), random_data(seed, order, dimension)
    module = {"__name__": "compiled"}
    exec(compiled(text, parity, "python")[1], module)
    assert outcome(module["run"], **data) == interpreted(text, parity, data), text


def call_llvm(plan, code, data, row_type=np.float64, level=0):
    arguments, outputs = [], []
    for name in plan.inputs:
        arguments += [np.array(data[name], np.float64), len(data[name])]
    for name in plan.databases:
        rows = np.array(data[name], row_type)
        arguments += [rows, *rows.shape]
    for value in plan.outputs:
        room = {
            "Vec": [np.empty(len(data["q"]))],
            "Scalar": [np.empty(())],
            "Results": [np.empty(99, np.int64), np.empty(99), np.empty((), np.int64)],
        }[value.kind]
        outputs.append(room)
        arguments += room
    jit = Jit(code, level)
    entry = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_int64] * len(arguments))
    words = [each if isinstance(each, int) else each.ctypes.data for each in arguments]
    if status := entry(jit.address("seam_run"))(*words):
        return STATUSES[status]
    answers = [
        plain(room[0] if len(room) == 1 else seam.Results(room[0], room[1])[: int(room[2])])
        for room in outputs
    ]
    return answers if plan.is_parallel else answers[0]


@settings(max_examples=60)
@given(seeds, parities, st.sampled_from([1, 5, 70]))
def test_llvm_equals_the_interpreter(seed, parity, dimension):
    text, data = random_program(seed), random_data(seed, dimension=dimension)
    actual = call_llvm(*compiled(text, parity, "llvm"), data)
    assert actual == interpreted(text, parity, data), text


def test_llvm_optimised_with_float_rows_ties_and_bad_data():
    data = {"q": [1, 2, 1], "k": np.random.default_rng(0).integers(-2, 3, (90, 3))}
    text = "q · k top_k(20)"
    plan, code = compiled(text, "sign", "llvm", float32=True)
    assert call_llvm(plan, code, data, np.float32, level=3) == interpreted(text, "sign", data)
    assert call_llvm(plan, code, {"q": [1], "k": K}, np.float32) == "dimension"
    assert call_llvm(plan, code, {"q": [1], "k": [[np.nan]]}, np.float32) == "not finite"


_DRIVER = """
template <class Call> void show(Call call) {
    try { std::puts(seam::command::json(call()).c_str()); }
    catch (const seam::Error& error) { std::printf("\\"%s\\"\\n", error.what()); }
}
"""


def test_cpp_equals_the_interpreter(tmp_path):
    """Many programs share one runtime and one run of g++, each with its own name for `run`."""
    data = random_data(0, dimension=37)
    cases = [(random_program(seed), ("sign", "reverse")[seed % 2]) for seed in range(60)]
    functions, calls = [], []
    for number, (text, parity) in enumerate(cases):
        plan, code = compiled(text, parity, "cpp")
        function = code[code.index("// The program.") : code.index("}  // namespace seam\n")]
        functions.append(function.replace(" run(", f" run{number}("))
        arguments = ", ".join([*plan.inputs, *plan.databases])
        calls.append(f"show([&] {{ return seam::run{number}({arguments}); }});")
    arrays = "".join(
        f"const seam::Vector {name} = {{{', '.join(map(repr, data[key].ravel().tolist()))}}};\n"
        for name, key in (("q", "q"), ("r", "r"), ("rows", "k"))
    )
    (tmp_path / "all.cpp").write_text(
        f"{code[: code.index('int main')]}#endif\nnamespace seam {{{''.join(functions)}}}{_DRIVER}"
        f"int main() {{{arrays} const seam::Matrix k(rows.data(), 7, 37); {''.join(calls)}}}",
        encoding="utf-8",
    )
    subprocess.run([*GXX, "all.cpp", "-o", "all"], cwd=tmp_path, check=True)
    lines = subprocess.check_output(tmp_path / "all", text=True).splitlines()
    for line, (text, parity) in zip(lines, cases, strict=True):
        actual = "zero vector" if "zero vector" in line else json.loads(line)
        assert actual == interpreted(text, parity, data), text


@pytest.mark.parametrize("target", ["python", "cpp"])
def test_the_output_is_a_command(run, tmp_path, target):
    flags = "-e", ADAPTIVE, "--parity", "reverse"
    name = {"python": "p.py", "cpp": "p.cpp"}[target]
    assert run("compile", *flags, "--target", target, "-o", name).status == 0
    assert "import pentaglot" not in (code := (tmp_path / name).read_text("utf-8"))
    assert "Entry point" in code
    command = [sys.executable, "p.py"]
    if target == "cpp":
        subprocess.run([*GXX, "p.cpp", "-o", "p"], check=True)
        command = ["./p"]
    (tmp_path / "q.json").write_text(json.dumps([Q, [1, 0, 1]], indent=1))
    np.save("k.npy", np.array(K, np.float32))
    (tmp_path / "pandas.csv").write_text("0,1,2\n0.5,5e-05,-0.2\n0.1,0.9,0.3\n")
    (tmp_path / "counts.csv").write_text("0,1,2\n3,4,5\n")
    for rows in ("k.csv", "k.npy", "pandas.csv", "counts.csv"):
        lines = subprocess.check_output([*command, "q=q.json", f"k={rows}"], text=True).splitlines()
        bound = *BOUND[:3], f"k={rows}", "--json"
        assert list(map(json.loads, lines)) == run("run", *flags, *bound).json()
    (tmp_path / "short.csv").write_text("1,2\n")
    failed = subprocess.run([*command, "q=q.json", "k=short.csv"], capture_output=True, text=True)
    assert failed.returncode == 1 and "DimensionError: k has dimension 2, not 3" in failed.stderr


@pytest.mark.parametrize(
    ("target", "text", "message"),
    [
        ("cpp", "q : Z4(0) σ", "the cpp target cannot express Z4"),
        ("llvm", "q : Z4(0) σ", "the llvm target cannot express Z4"),
        ("python", "results top_k(1)", "cannot express saved results"),
        ("python", "q α_± S_τ [] [] ?", "τ has no value"),
        ("llvm", "§", "nothing to compile"),
    ],
)
def test_a_target_says_what_it_cannot_express(run, target, text, message):
    done = run("compile", "-e", text, "--target", target)
    assert (done.status, done.stdout) == (1, "") and message in done.stderr


def test_variables_may_be_named_like_keywords():
    text, data = "lambda · class top_k(1)", {"lambda": Q, "class": K}
    module = {"__name__": "compiled"}
    exec(compiled(text, "sign", "python")[1], module)
    assert module["run"](**data).ids.tolist() == [0]
    assert call_llvm(*compiled(text, "sign", "llvm"), data | {"q": Q})["ids"] == [0]
