import ctypes
import subprocess
import sys

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.native import llvm, toolchain

IR = """
define i32 @twice(i32 %n) {
  %sum = add i32 %n, %n
  ret i32 %sum
}
define i32 @main() {
  %status = call i32 @twice(i32 21)
  ret i32 %status
}
"""


@pytest.mark.parametrize("level", [0, 3])
def test_compiled_code_can_be_called(level):
    jit = llvm.Jit(IR, level)
    assert ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_int32)(jit.address("twice"))(-4) == -8


def test_an_object_file_links_and_runs(tmp_path):
    (tmp_path / "a.o").write_bytes(llvm.object_code(IR))
    toolchain.run_compiler([*toolchain.c_compiler(), "a.o", "-o", "a"], "link", tmp_path)
    assert subprocess.run(tmp_path / "a").returncode == 42


@pytest.mark.parametrize("architecture, elf_machine", [("x86_64", 62), ("aarch64", 183)])
def test_an_object_file_for_another_machine(architecture, elf_machine):
    assert llvm.object_code(IR, triple=f"{architecture}-unknown-linux-gnu")[18] == elf_machine


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """A machine with no compiler, and an empty folder as its PATH."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(toolchain, "find_spec", lambda name: None)
    return tmp_path


def test_the_order_in_which_compilers_are_chosen(bare, monkeypatch):
    monkeypatch.setattr(toolchain, "find_spec", lambda name: object())
    assert toolchain.c_compiler() == (sys.executable, "-m", "ziglang", "cc")
    for name in ("clang", "gcc", "cc"):
        (bare / name).touch(0o755)
        assert toolchain.c_compiler() == (str(bare / name),)
    monkeypatch.chdir(bare)
    monkeypatch.setenv("CC", "./gcc '-Da b'")
    assert toolchain.c_compiler() == (str(bare / "gcc"), "-Da b")


@pytest.mark.parametrize(
    "named, target, message",
    [
        (" ", None, "no C compiler was found"),
        ("absent", None, "the C compiler `absent` that CC names was not found"),
        ("'cc", None, "CC is not a command: no closing quotation"),
        ("", "aarch64-linux-gnu", r"cross-compiling needs pentaglot\[zig\]"),
    ],
)
def test_no_compiler(named, target, message, bare, monkeypatch):
    monkeypatch.setenv("CC", named)
    with pytest.raises(PentaglotError, match=message):
        toolchain.c_compiler(target)


def test_a_compiler_that_fails_is_quoted():
    with pytest.raises(PentaglotError, match="could not link\n   = note: no room"):
        toolchain.run_compiler(["sh", "-c", "echo no room >&2; exit 1"], "link")


def test_a_compiler_that_is_not_a_program(tmp_path):
    (tmp_path / "cc").touch(0o755)
    with pytest.raises(PentaglotError, match=r"cannot start the C compiler .*: Exec format error"):
        toolchain.run_compiler([tmp_path / "cc"], "link")
