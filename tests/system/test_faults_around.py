"""Full disks, bad caches, races and signals: nothing is lost, and the message says what to do."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from pentaglot.core.cache import writable_cache

HELLO = ': main ( -- ) "hello" io.write-line ;\n'


@pytest.fixture(scope="session")
def runtime(tmp_path_factory):
    """The user's compiled runtime, so that no test waits for the C compiler twice."""
    folder = tmp_path_factory.mktemp("warm")
    (folder / "hello.seq").write_text(HELLO)
    subprocess.run(["seqc", "build", "hello.seq"], cwd=folder, check=True, timeout=120)
    return Path(writable_cache("seq"), "runtime")


@pytest.fixture
def cache(runtime, tmp_path, monkeypatch):
    """An empty cache of scripts, beside hello.seq."""
    (tmp_path / "hello.seq").write_text(HELLO)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return with_runtime(tmp_path / "cache", runtime)


def with_runtime(root, runtime):
    (root / "seq").mkdir(parents=True)
    (root / "seq" / "runtime").symlink_to(runtime)
    return root / "seq"


def fill(disk):
    with suppress(OSError), open(disk / "filler", "wb", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))


def test_output_to_a_full_device(sample, cli, tmp_path):
    (tmp_path / f"a{sample.extension}").write_text(sample.text, "utf-8")
    command = ["pentaglot", "run", f"a{sample.extension}", *sample.args]
    done = cli("bash", "-c", '"$@" >/dev/full', "-", *command)
    assert done.returncode == 1
    assert done.stderr == "error: cannot write the output: No space left on device\n"


def test_a_reader_that_stops_early(cli, tmp_path):
    (tmp_path / "long.sigil").write_text(" . ".join(["quote@c21"] * 50_000))
    done = cli("bash", "-o", "pipefail", "-c", "pentaglot run long.sigil | head -c 5")
    assert (done.returncode, done.stdout, done.stderr) == (0, "bytes", "")


def test_closed_standard_streams(cli):
    assert cli("bash", "-c", "pentaglot sigil eval c1 >&- 2>&-").returncode == 0
    assert "error: " in cli("bash", "-c", "pentaglot check --lang mu - <&-").stderr


@pytest.mark.parametrize(
    "command",
    [
        "seqc build hello.seq -o {}",
        "paramath a.pm -o {}",
        "pentaglot sigil draw c1 -o {}",
        "pentaglot seam compile -e q§. --target python -o {}",
        "pentaglot fmt --lang sigil {}",
    ],
)
def test_a_full_disk_keeps_the_old_file(command, mounted, cache, cli, tmp_path):
    (tmp_path / "a.pm").write_text("return x + 1")
    disk = mounted("size=64k")
    (disk / "old.svg").write_text("c1.c2")
    fill(disk)
    done = cli(*command.format(disk / "old.svg").split())
    assert done.returncode == 1
    assert f"cannot write {disk}/old.svg: No space left on device" in done.stderr
    assert "free some space" in done.stderr
    assert (disk / "old.svg").read_text() == "c1.c2"
    assert sorted(os.listdir(disk)) == ["filler", "old.svg"]


@pytest.mark.parametrize(
    "command, text",
    [
        ("seqc build", HELLO),
        ("paramath", "return 1"),
        ("pentaglot sigil draw -f", "c1"),
        ("pentaglot seam compile --target python", "q ."),
    ],
)
def test_no_output_replaces_its_own_source(command, text, cli, tmp_path):
    (tmp_path / "source").write_text(text)
    (tmp_path / "link").symlink_to("source")
    done = cli(*command.split(), "source", "-o", "link")
    assert done.returncode == 1 and "the output would overwrite source" in done.stderr
    assert (tmp_path / "source").read_text() == text


def test_a_full_temporary_folder(mounted, cache, cli):
    done = cli("seqc", "hello.seq", env={"TMPDIR": str(mounted("size=16k"))})
    assert done.returncode == 1
    assert "No space left on device" in done.stderr and "set TMPDIR" in done.stderr


@pytest.mark.parametrize("options", ["size=8k", "noexec"])
def test_a_cache_that_cannot_hold_a_program(options, mounted, runtime, cache, cli):
    with_runtime(disk := mounted(options), runtime)
    done = cli("seqc", "hello.seq", env={"XDG_CACHE_HOME": str(disk)})
    assert done.returncode == 1
    assert "set XDG_CACHE_HOME" in done.stderr


def test_a_read_only_cache_is_passed_over(mounted, runtime, cache, cli, tmp_path):
    spare = tmp_path / f"pentaglot-{os.getuid()}-seq"
    spare.mkdir(mode=0o700)
    (spare / "runtime").symlink_to(runtime)
    env = {"XDG_CACHE_HOME": str(mounted("ro")), "TMPDIR": str(tmp_path)}
    assert cli("seqc", "hello.seq", env=env).stdout == "hello\n"
    assert list(spare.glob("*.script"))


@pytest.mark.parametrize("damaged", ["*.script", "?" * 64], ids=["record", "executable"])
def test_a_damaged_script_cache_is_mended(damaged, cache, cli):
    cli("seqc", "hello.seq")
    (file,) = cache.glob(damaged)
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    assert cli("seqc", "hello.seq").stdout == "hello\n"
    assert file.stat().st_size == len(whole)


def test_builds_at_once(cache, cli, tmp_path):
    commands = [["seqc", "hello.seq"], ["seqc", "build", "hello.seq"]] * 2
    racers = [subprocess.Popen(each, cwd=tmp_path, stdout=subprocess.PIPE) for each in commands]
    printed = [each.communicate(timeout=120)[0] for each in racers]
    assert printed == [b"hello\n", b"Compiled hello.seq -> hello\n"] * 2
    assert cli("./hello").stdout == "hello\n"


@pytest.mark.parametrize("sent, status", [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_build_that_is_stopped_keeps_the_old_program(sent, status, cache, cli, tmp_path):
    compiler, started = tmp_path / "slow-cc", tmp_path / "started"
    compiler.write_text(f"#!/bin/sh\ntouch '{started}'\nexec sleep 60\n")
    compiler.chmod(0o755)
    (tmp_path / "hello").write_text("old")
    (scratch := tmp_path / "scratch").mkdir()
    build = subprocess.Popen(
        ["seqc", "build", "hello.seq"],
        cwd=tmp_path,
        # Its own cache, or it would hold the lock that other tests' builds wait for.
        env={**os.environ, "CC": "./slow-cc", "TMPDIR": scratch, "XDG_CACHE_HOME": tmp_path},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not started.exists():
        assert build.poll() is None, build.stderr.read()
        time.sleep(0.02)
    time.sleep(0.2)
    os.killpg(build.pid, sent)  # as a terminal does
    assert (build.communicate(timeout=20)[1], build.returncode) == (b"", status)
    assert (tmp_path / "hello").read_text() == "old"
    assert sent == signal.SIGKILL or not os.listdir(scratch)


def test_a_kill_in_mid_write_keeps_the_old_file(cli, tmp_path):
    (tmp_path / "kept").write_text("old")
    code = (
        "import os; from pentaglot.core.files import replacing\n"
        "with replacing('kept') as new: new.write_text('ha'); os.kill(os.getpid(), 9)"
    )
    assert cli(sys.executable, "-c", code).returncode == -9
    assert (tmp_path / "kept").read_text() == "old"


def test_without_a_compiler_a_program_is_still_checked(cache, cli):
    env = {"CC": "absent-cc"}
    assert cli("seqc", "check", "hello.seq", env=env).returncode == 0
    done = cli("seqc", "hello.seq", env=env)
    assert done.returncode == 1
    assert "the C compiler `absent-cc` that CC names was not found" in done.stderr
