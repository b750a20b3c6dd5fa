"""`seqc build`, `check` and script mode, as a user runs them."""

import shutil
import subprocess
import time
from pathlib import Path

import pytest

ARM_LIBRARIES = Path("/usr/aarch64-linux-gnu")
HELLO = ': main ( -- ) "hello" io.write-line ;\n'


def printed(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def test_build_names_the_executable_after_the_file(cli, tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src/hello.seq").write_text(HELLO)
    done = cli("seqc", "build", "src/hello.seq", "--keep-ir", "--loop-opt", "--instrument")
    assert (done.returncode, done.stdout) == (0, "Compiled src/hello.seq -> hello\n")
    assert printed(tmp_path / "hello") == "hello\n"
    assert "@seq_io_write_line" in (tmp_path / "hello.ll").read_text()
    assert (tmp_path / "hello").stat().st_size < 100_000


def test_build_never_overwrites_a_source(cli, tmp_path):
    (tmp_path / "hello").write_text(HELLO)
    done = cli("seqc", "build", "hello")
    assert done.returncode == 1
    assert "would overwrite hello" in done.stderr
    assert (tmp_path / "hello").read_text() == HELLO


def test_a_failed_build_keeps_the_earlier_executable(cli, tmp_path):
    (tmp_path / "out").write_text("earlier")
    (tmp_path / "bad.seq").write_text(": main ( -- ) nonsense ;")
    assert cli("seqc", "build", "bad.seq", "-o", "out").returncode == 1
    assert (tmp_path / "out").read_text() == "earlier"


def test_check_reports_on_every_file(cli, tmp_path):
    (tmp_path / "a.seq").write_text(": a ( -- ) 1 ;")
    (tmp_path / "b.seq").write_text(": b ( -- ) drop ;")
    done = cli("seqc", "check", "a.seq", "b.seq")
    assert (done.returncode, done.stdout) == (1, "")
    assert "a.seq:1:3" in done.stderr
    assert "b.seq:1:12" in done.stderr


def test_names_and_strings_never_become_ir(cli, tmp_path):
    word = "@retain\\22%é$site"
    text = (
        f': {word} ( Int -- ) dup 0 i.> if 1 i.- {word} "%s\\"@fault$0" io.write else drop then ;'
    )
    (tmp_path / 'a"%n.seq').write_text(f"{text} : main ( -- ) 1 {word} ;", encoding="utf-8")
    assert cli("seqc", "build", "-g", 'a"%n.seq', "-o", "out").returncode == 0
    assert printed(tmp_path / "out") == '%s"@fault$0'


def test_a_script_is_rebuilt_only_when_an_input_changes(cli, tmp_path):
    (tmp_path / "part").write_text(': part ( -- String ) "first " ;')
    (tmp_path / "main.seq").write_text(
        'include "part"\n: main ( -- Int ) part 1 args.at string.concat io.write 7 ;'
    )
    no_compiler = {"CC": "absent-compiler"}
    done = cli("seqc", "main.seq", "--help")
    assert (done.returncode, done.stdout) == (7, "first --help")
    assert cli("seqc", "main.seq", "again", env=no_compiler).stdout == "first again"
    assert cli("pentaglot", "run", "main.seq", "-x", env=no_compiler).stdout == "first -x"

    (tmp_path / "part.seq").write_text(': part ( -- String ) "nearer " ;')
    assert cli("seqc", "main.seq").stdout == "nearer "
    (tmp_path / "part.seq").write_text(': part ( -- String ) "edited " ;')
    assert cli("seqc", "main.seq").stdout == "edited "


def test_a_large_script_runs_at_once_and_is_then_optimised(cli, tmp_path):
    unused = "".join(f": w{n} ( Int -- Int ) {'1 i.+ ' * 50};\n" for n in range(110))
    (tmp_path / "main.seq").write_text(unused + HELLO)
    assert cli("seqc", "main.seq").stdout == "hello\n"
    deadline = time.monotonic() + 120
    while cli("seqc", "main.seq", env={"CC": "absent-compiler"}).stdout != "hello\n":
        assert time.monotonic() < deadline
        time.sleep(0.5)


@pytest.mark.skipif(not shutil.which("gdb"), reason="needs gdb")
def test_gdb_stops_at_a_line(cli, tmp_path):
    (tmp_path / "g.seq").write_text(
        ": down ( Int -- )\n  dup 0 i.> if\n    dup int->string io.write-line\n"
        "    1 i.- down\n  else drop then ;\n: main ( -- ) 2 down ;\n"
    )
    assert cli("seqc", "build", "-g", "-O0", "g.seq").returncode == 0
    session = printed("gdb", "-nx", "-batch", "-ex", "break g.seq:3", "-ex", "run", tmp_path / "g")
    assert "down () at g.seq:3" in session


def test_an_unknown_target_is_refused(cli, tmp_path):
    (tmp_path / "hello.seq").write_text(HELLO)
    done = cli("seqc", "build", "hello.seq", "--target", "vax-vms")
    assert done.returncode == 1
    assert "cannot build for `vax-vms`" in done.stderr


@pytest.mark.skipif(
    not (shutil.which("qemu-aarch64") and ARM_LIBRARIES.exists()),
    reason="needs qemu-user and libc6-arm64-cross",
)
@pytest.mark.parametrize("level", ["-O0", "-O3"])
def test_tail_calls_on_aarch64(cli, tmp_path, request, level):
    pytest.importorskip("ziglang")
    program = request.path.parents[1] / "programs/language/tail-calls.seq"
    (tmp_path / "t.seq").write_text(program.read_text().replace("30000000", "30000"))
    done = cli("seqc", "build", "t.seq", level, "--target", "aarch64-linux-gnu", timeout=600)
    assert done.returncode == 0, done.stderr
    assert printed("qemu-aarch64", "-L", ARM_LIBRARIES, tmp_path / "t").split() == [
        *("4.5", "3", '"match"', "0", "54321", "1000000")
    ]
