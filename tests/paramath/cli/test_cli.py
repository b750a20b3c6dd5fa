import json

import pytest

SHARED = "return x\nreturn sin(x + y + z) * cos(x + y + z) * sin(x + y + z + 1) + ans\n"


@pytest.fixture
def run(cli, tmp_path):
    def run(source, *arguments, command=("paramath",)):
        (tmp_path / "p.pm").write_bytes(source.encode() if isinstance(source, str) else source)
        return cli(*command, "p.pm", *arguments)

    return run


def test_it_writes_math_txt_quietly(run, tmp_path):
    done = run("return\u00a0x + 1\r\n".encode("utf-16"))
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert (tmp_path / "math.txt").read_text() == "to None:\nx + 1\n"


def test_output_flags_and_the_note_of_borrowing(run, tmp_path):
    done = run(SHARED, "-mO", "-o", "é out.txt", "--max-line", "20")
    assert done.stdout == (tmp_path / "é out.txt").read_text(encoding="utf-8")
    assert "to ANS:\n" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 20
    assert done.stderr.startswith("note: borrowed variables, which get overwritten: a")


def test_logs(run, tmp_path):
    done = run("k = x * 2\nreturn k + 1\n", "-D", "-V", "-L", "log")
    assert done.stderr == (tmp_path / "log").read_text()
    for entry in ("parse: line 1: Assign (x * 2)", "graph: %", "result to None", "wrote 19 char"):
        assert entry in done.stderr


def test_an_error_keeps_the_old_output_and_is_logged(run, tmp_path):
    (tmp_path / "math.txt").write_text("old\n")
    done = run("return x\nreturn radius * 2\n", "-L", "log")
    assert (done.returncode, (tmp_path / "math.txt").read_text()) == (1, "old\n")
    assert (tmp_path / "log").read_text().endswith(done.stderr)
    assert done.stderr == (
        "error: Undefined identifier 'radius'\n"
        "  --> p.pm:2:8\n"
        "   |\n"
        " 2 | return radius * 2\n"
        "   |        ^^^^^^\n"
        "   = help: define it with `radius = ...`, or declare it in //variables\n"
    )


def test_it_will_not_write_over_the_program(run, tmp_path):
    assert run("return 1", "-o", "p.pm").returncode == 1
    assert (tmp_path / "p.pm").read_text() == "return 1"


def test_python_runs_only_when_trusted_and_never_under_safe_eval(run, tmp_path):
    source = "n := open('made', 'w').write('\x1b')\nrepeat n\n  return n\n"
    listed = run(source, "-S", "--trust")
    assert (listed.returncode, listed.stdout) == (
        0,
        "p.pm:1:1: n := open('made', 'w').write('\\x1b')\n",
    )
    assert run(source).returncode == 1
    assert [path.name for path in tmp_path.iterdir()] == ["p.pm"]
    assert run(source, "-t", "-O").stdout == "to None:\n1\n"


def test_safe_eval_compiles_a_program_without_python(run):
    assert run("return 1 + 1", "-SO").stdout == "to None:\n2\n"


def test_version_strict_and_usage(cli, run):
    assert cli("paramath", "-v").stdout.startswith("Paramath (Pentaglot) ")
    assert cli("paramath").returncode == 2
    assert run("a = 1", "--strict", command=("pentaglot", "paramath", "check")).returncode == 1


def test_eval_and_grad(run):
    source, values = "out m\nreturn x ** 2 * y\nreturn m / 4", ("--set", "X=3", "--set", "y=4/2")
    assert run(source, *values, command=("pentaglot", "run")).stdout == "m = 18\n4.5\n"
    done = run(source, *values, "--json", command=("pentaglot", "paramath", "grad"))
    assert json.loads(done.stdout) == [{"x": 12, "y": 9}, {"x": 3, "y": 2.25}]


@pytest.mark.parametrize(
    ("setting", "status", "message"),
    [("x=1,5", 2, "'1,5' is not a number"), ("w=1", 1, "the program has no variable 'w'")],
)
def test_bad_values(run, setting, status, message):
    done = run("return x", "--set", setting, command=("pentaglot", "run"))
    assert (done.returncode, message in done.stderr) == (status, True)


def test_plot(run, tmp_path):
    command = ("pentaglot", "paramath", "plot")
    assert run("return a * tan(y)", "--set", "a=2", "--grad", command=command).returncode == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert run("return x", "-o", "plot.gif", command=command).returncode == 2


def test_compiling_and_evaluating_load_no_heavy_library(run):
    command = ("python", "-X", "importtime", "-m", "pentaglot", "run")
    imports = run("return floor(2.5)", command=command).stderr
    assert "pentaglot.paramath.graph.evaluate" in imports
    assert not any(name in imports for name in ("numpy", "sympy", "matplotlib", "llvmlite"))
