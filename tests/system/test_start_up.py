"""A command loads only what it needs."""

import re

import pytest


def imported(done):
    assert done.returncode == 0, done.stderr
    return set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))


@pytest.fixture
def traced(cli):
    return lambda *args: imported(cli("pentaglot", *args, env={"PYTHONPROFILEIMPORTTIME": "1"}))


HEAVY = {"llvmlite", "numpy", "sympy", "matplotlib", "rich", "pygls", "prompt_toolkit"}


def test_help_loads_nothing_heavy(traced):
    modules = traced("--help")
    assert "click" in modules
    assert not modules & HEAVY


def test_checking_loads_nothing_heavy(sample, traced, tmp_path):
    (tmp_path / f"a{sample.extension}").write_text(sample.text, "utf-8")
    assert not traced("check", f"a{sample.extension}") & HEAVY


@pytest.mark.parametrize("sample", ["paramath", "seam", "mu", "sigil"], indirect=True)
def test_the_small_languages_run_without_llvm(sample, traced, tmp_path):
    (tmp_path / f"a{sample.extension}").write_text(sample.text, "utf-8")
    needed = {"numpy"} if sample.extension == ".seam" else set()
    assert traced("run", f"a{sample.extension}", *sample.args) & HEAVY == needed
