"""The runtime's cache, and what linking does when things around it go wrong."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.native.llvm import object_code
from pentaglot.native.toolchain import c_compiler
from pentaglot.seq.build import linking
from pentaglot.seq.builtins import builtins
from pentaglot.seq.builtins.declaration import Runtime, c_name


@pytest.fixture
def small_runtime(tmp_path, monkeypatch):
    """A runtime of one file with a cache of its own. Gives the units that have been compiled."""
    (tmp_path / "runtime/core").mkdir(parents=True)
    (tmp_path / "runtime/core/main.c").write_text(
        "int status(void); int main() { return status(); }"
    )
    monkeypatch.setattr(linking, "RUNTIME", tmp_path / "runtime")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    compiled, compile_unit = [], linking._compile
    monkeypatch.setattr(
        linking, "_compile", lambda unit, tools: compiled.append(unit) or compile_unit(unit, tools)
    )
    return compiled


@pytest.fixture(scope="module")
def code():
    return object_code("define i32 @status() { ret i32 7 }", 0, None)


def link_and_run(code, output):
    linking.link([code], output, [])
    return subprocess.run([output]).returncode


def test_racing_builds_compile_the_runtime_once(small_runtime, code, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: linking.link([code], tmp_path / "program", []), range(4)))
    assert subprocess.run([tmp_path / "program"]).returncode == 7
    assert small_runtime == ["core"]


def test_a_changed_source_is_compiled_again(small_runtime, code, tmp_path):
    assert link_and_run(code, tmp_path / "program") == 7
    (tmp_path / "runtime/core/main.c").write_text("int main() { return 8; }")
    assert link_and_run(code, tmp_path / "program") == 8


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-99] + bytes(99 * [1])])
def test_a_damaged_cache_is_mended(small_runtime, code, tmp_path, damage):
    link_and_run(code, tmp_path / "program")
    (entry,) = (tmp_path / "cache/seq/runtime").glob("core-*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [link_and_run(code, tmp_path / "program") for _ in range(2)] == [7, 7]
    assert small_runtime == ["core", "core"]


def test_an_unusable_cache_only_costs_time(small_runtime, code, tmp_path):
    (tmp_path / "cache/seq").mkdir(parents=True)
    (tmp_path / "cache/seq/runtime").write_text("in the way")
    assert link_and_run(code, tmp_path / "program") == 7


def test_a_failed_link_keeps_the_old_program(small_runtime, code, tmp_path):
    link_and_run(code, tmp_path / "program")
    with pytest.raises(PentaglotError, match=r"could not link the program(.|\n)*no-such-library"):
        linking.link([code], tmp_path / "program", [], libraries=["no-such-library"])
    assert subprocess.run([tmp_path / "program"]).returncode == 7


def test_an_output_that_cannot_be_written(small_runtime, code, tmp_path):
    with pytest.raises(PentaglotError, match=r"cannot write .*missing/program: No such file"):
        linking.link([code], tmp_path / "missing/program", [])


def test_no_compiler(code, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-cc")
    with pytest.raises(PentaglotError, match="`no-such-cc` that CC names was not found"):
        linking.link([code], tmp_path / "program", [])


@pytest.mark.skipif(not shutil.which("strip"), reason="needs binutils")
def test_hello_world_is_small(compile_seq):
    program = compile_seq(': main ( -- ) "Hello" io.write-line ;', level=3)
    subprocess.run(["strip", program], check=True)
    assert os.path.getsize(program) < 100_000


def test_every_word_is_defined_in_the_unit_that_it_names():
    sources = {
        unit.name: "".join(path.read_text(encoding="utf-8") for path in unit.glob("*.c"))
        for unit in linking.RUNTIME.iterdir()
    }
    missing = [
        word.name
        for word in builtins().values()
        if isinstance(word.how, Runtime)
        and f" {word.how.symbol or c_name(word.name)}(" not in sources[word.how.unit]
    ]
    assert missing == []


def test_the_runtime_compiles_without_warnings(tmp_path):
    from pentaglot.seq.build.case_tables import header

    (tmp_path / "case_tables.h").write_text(header())
    flags = ["-std=gnu11", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", "-c"]
    includes = ["-I.", f"-I{linking.RUNTIME / 'include'}"]
    command = [*c_compiler(), *flags, *includes, *sorted(linking.RUNTIME.glob("*/*.c"))]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
