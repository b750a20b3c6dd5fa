"""Building for macOS, which is only read back here; and the runtime's POSIX code on Linux."""

import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seq.api import Options, accept, build
from pentaglot.seq.codegen.targets import find_target

PROGRAMS = Path(__file__).parents[1] / "programs"
EVERY_UNIT = """include std:json
include std:yaml
: main ( -- )
  [ "a: 1" yaml-parse drop json-serialize string.to-upper "A" regex.match? drop ] strand.spawn drop
  "x" crypto.sha256 compress.gzip drop net.http.get drop
  args.count int->float f.sin float->string io.write ;
"""


def objdump(*arguments):
    return subprocess.check_output(["llvm-objdump", "--macho", *arguments], text=True)


@pytest.mark.skipif(not shutil.which("llvm-objdump"), reason="needs LLVM's tools")
@pytest.mark.parametrize(("architecture", "cpu"), [("aarch64", "ARM64"), ("x86_64", "X86_64")])
def test_an_executable_for_macos(cli, tmp_path, architecture, cpu):
    pytest.importorskip("ziglang")
    (tmp_path / "all.seq").write_text(EVERY_UNIT)
    done = cli("seqc", "build", "all.seq", "--target", f"{architecture}-macos")
    assert done.returncode == 0, done.stderr
    headers = objdump("--private-headers", tmp_path / "all")
    assert re.search(rf"MH_MAGIC_64 +{cpu} .* EXECUTE .*NOUNDEFS.*PIE", headers)
    assert re.findall(r"name (\S+\.dylib)", headers) == ["/usr/lib/libSystem.B.dylib"]
    assert ("LC_CODE_SIGNATURE" in headers) or architecture == "x86_64"
    imported = set(objdump("--bind", "--lazy-bind", tmp_path / "all").split())
    assert {"_poll", "_dlopen", "_sin"} <= imported
    assert b"/opt/homebrew/lib/" in (tmp_path / "all").read_bytes()


@pytest.mark.parametrize(
    ("system", "machine", "triple"),
    [
        ("Darwin", "arm64", "arm64-apple-macosx11.0"),
        ("Darwin", "x86_64", "x86_64-apple-macosx11.0"),
    ],
)
def test_a_mac_builds_for_itself(monkeypatch, system, machine, triple):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    assert (find_target().triple, find_target().for_zig) == (triple, None)


def test_windows_is_told_to_use_wsl(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    with pytest.raises(PentaglotError) as raised:
        find_target()
    assert "WSL" in raised.value.diagnostics[0].help


@pytest.mark.parametrize("path", sorted(PROGRAMS.glob("strands/*.seq")), ids=lambda path: path.stem)
def test_strands_on_plain_posix(path, tmp_path, monkeypatch):
    monkeypatch.setenv("SEQ_PLATFORM", "posix")
    source = read_source(path)
    build(accept(source, lambda warning: None), tmp_path / "program", Options(0))
    assert b"epoll_wait" not in (tmp_path / "program").read_bytes()
    given = "".join(f"{line}\n" for line in re.findall(r"# stdin: ?(.*)", source.text))
    done = subprocess.run(
        [tmp_path / "program"], input=given, capture_output=True, text=True, timeout=60
    )
    assert done.stdout.splitlines() == re.findall(r"# expect: ?(.*)", source.text)
