"""Each language's main job, with the calls that only Linux or Unix has taken away.

On macOS and Windows these run as they are, against the real system.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAIN = (
    {"PYTHONPATH": str(Path(__file__).with_name("plain_python"))} if sys.platform == "linux" else {}
)


@pytest.fixture
def run(cli):
    def printed(*command, status=0, **options):
        done = cli(*command, env=PLAIN, **options)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return printed


def python(run, text):
    return run(sys.executable, "-c", text)


def test_every_module_imports_and_workers_are_spawned(run):
    text = """if True:
        import importlib, pkgutil, pentaglot
        from pentaglot.core.platform.processes import worker_context
        for module in pkgutil.walk_packages(pentaglot.__path__, "pentaglot."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
        print(worker_context().get_start_method())"""
    assert python(run, text) == "spawn\n"


def test_paramath_and_its_bounded_python(run, tmp_path):
    (tmp_path / "a.pm").write_text("k := sum(range(5))\nreturn k * x\n")
    assert "30" in run("pentaglot", "run", "a.pm", "--set", "x=3")
    (tmp_path / "b.pm").write_text("k := len([[n] * 10**6 for n in range(3000)])\nreturn k\n")
    assert "MiB of memory" in run("pentaglot", "run", "b.pm", status=1)


def test_seam_builds_changes_and_searches_an_index(run, tmp_path):
    rows = np.random.default_rng(1).normal(size=(3000, 16)).astype("float32")
    np.save(tmp_path / "rows.npy", rows[:2000])
    np.save(tmp_path / "more.npy", rows[2000:])
    (tmp_path / "q.json").write_text(json.dumps(rows[2500].tolist()))
    seam = ("pentaglot", "seam")
    run(*seam, "index", "build", "rows.npy", "-o", "index")
    run(*seam, "index", "add", "index", "more.npy")
    run(*seam, "index", "compact", "index")
    found = run(*seam, "run", "-e", "q · k top_k(1) .", "--var", "q=q.json", "--var", "k=index")
    assert int(found.splitlines()[1].split()[1]) == np.abs(rows @ rows[2500]).argmax()


@pytest.mark.parametrize("engine", [[], ["--engine", "python"]])
def test_mu_rewrites_a_stream_in_place_with_workers(run, tmp_path, engine):
    (tmp_path / "r.mu.json").write_text(
        '[{"pattern": [{"var": "x"}], "body": {"n": {"var": "x"}}}]'
    )
    (tmp_path / "a.jsonl").write_text("".join(f"[{n}]\n" for n in range(200_000)))
    run("pentaglot", "mu", "run", "r.mu.json", "a.jsonl", "--jobs", "2", "--in-place", *engine)
    assert (tmp_path / "a.jsonl").read_text().split() == [f'{{"n":{n}}}' for n in range(200_000)]


def test_sigil(run):
    assert run("pentaglot", "sigil", "eval", "copy@c05").startswith("bytes: 0x0A")


@pytest.mark.parametrize(
    "example",
    ["seq/lisp.seq", "paramath/root.pm", "seam/nearest.seam", "mu/config.mu", "sigil/xor.sigil"],
)
def test_checking_and_formatting(run, example):
    assert run("pentaglot", "check", EXAMPLES / example) == ""
    assert run("pentaglot", "fmt", "--check", EXAMPLES / example) == ""


def test_a_repl(run):
    assert "0x0A" in run("pentaglot", "repl", "sigil", input="copy@c05\n")


def test_the_language_server(run):
    messages = [
        {"id": 1, "method": "initialize", "params": {"capabilities": {}}},
        {"id": 2, "method": "shutdown"},
        {"method": "exit"},
    ]
    bodies = [json.dumps({"jsonrpc": "2.0", **each}) for each in messages]
    end = "\n" if sys.platform == "win32" else "\r\n"  # a text pipe there adds the CR
    given = "".join(f"Content-Length: {len(body)}{end}{end}{body}" for body in bodies)
    assert "hoverProvider" in run("pentaglot", "lsp", input=given)


def test_the_playground_runs_a_job(run):
    text = """if True:
        from pentaglot.tools.playground.runner import Job, Limits, Runner
        runner = Runner(Limits(seconds=60))
        print(ascii(runner.perform(Job("run", "sigil", "copy@c05"))))
        runner.close()"""
    assert "0x0A" in python(run, text)
