"""How a program meets the system: its output, signals, the terminal, memory and libraries."""

import fcntl
import os
import pty
import resource
import select
import signal
import struct
import subprocess
import termios
from contextlib import contextmanager

import pytest

# One program, whose argument chooses what it does.
SCENES = {
    "busy": '"begun" io.write-line announce spin',
    "flood": "flood",
    "sleep": '"asleep" io.write 60000 time.sleep-ms',
    "prompt": '"name? " io.write io.read-line drop io.write',
    "bytes": "3 io.read-n show show 9 io.read-n show show terminal.read-char show",
    "lines": "io.read-line show show io.read-line show show io.read-line show show",
    "trap": 'signal.trap-shutdown "waiting" io.write-line await "stopping" io.write-line',
    "raw": "true terminal.raw-mode terminal.read-char? show terminal.read-char show 2 args.at act",
    "size": "terminal.width show terminal.height show",
    "hoard": '"before" io.write-line list.make hoard',
    "chain": '"before" io.write-line list.make chain',
    "recurse": "0 recurse show",
    "slurp": "2 args.at file.slurp show show",
    "getenv": '"EMPTY" os.getenv show show "UNSET" os.getenv show show os.home-dir show show',
    "negative-sleep": "-1 time.sleep-ms",
    "negative-argument": "-1 args.at drop",
    "status": "256 os.exit",
    "exit": '"bye" io.write 7 os.exit',
    "signal-number": "32 signal.trap",
    "signal-kill": "9 signal.ignore",
    "random": "1025 crypto.random-bytes drop",
    "key": "map.make 1.5 2 map.set drop",
    "init": ":Leaf wrap-0 variant.init drop",
    "kind": 'list.make "\\x1b and a text that is far too long to be shown whole" list.push '
    "variant.first map.size show",
    "json": "json-empty-object json-null json-null obj-with json-serialize show",
}
PROGRAM = """
include std:json
include std:signal
: show ( T -- ) son.dump io.write-line ;
: announce ( -- ) 2 args.at dir.make drop ;
: spin ( -- ) time.now 0 i.> [ spin ] [ ] if ;
: flood ( -- ) "a line of output" io.write-line flood ;
: await ( -- ) signal.shutdown-requested? [ ] [ 1 time.sleep-ms await ] if ;
: hoard ( Variant -- ) 1 list.push hoard ;
: chain ( Variant -- ) :Link wrap-1 args.count 9 i.= if son.dump io.write else chain then ;
: recurse ( Int -- Int ) 1 i.+ recurse int->string string.length ;
: main ( -- ) 1 args.at act ;
: act ( String -- )
"""
PROGRAM += "".join(
    f'dup "{name}" string.equal? [ drop {code} ] [\n' for name, code in SCENES.items()
)
PROGRAM += "drop" + " ] if" * len(SCENES) + " ;"


@pytest.fixture(scope="module")
def program(compile_seq):
    return compile_seq(PROGRAM)


@pytest.fixture
def run(program):
    def finish(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "input": b"", **options}
        done = subprocess.run([program, *arguments], timeout=60, **options)
        return (done.stdout or b"").decode(), done.stderr.decode(), done.returncode

    return finish


@contextmanager
def started(*command, **options):
    def heed_interrupts():  # a shell's background job inherits them ignored
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, preexec_fn=heed_interrupts, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(descriptor, ending):
    data = b""
    while not data.endswith(ending):
        assert select.select([descriptor], [], [], 30)[0], data
        more = os.read(descriptor, 1)
        assert more, data
        data += more
    return data


@pytest.fixture
def terminal():
    """The test's end and the program's end of a terminal of 100 by 30."""
    ends = pty.openpty()
    fcntl.ioctl(ends[1], termios.TIOCSWINSZ, struct.pack("4H", 30, 100, 0, 0))
    yield ends
    for end in ends:
        os.close(end)


@pytest.mark.parametrize(("scene", "shown"), [("sleep", b"asleep"), ("prompt", b"name? ")])
def test_output_is_not_held_back_during_a_wait(program, scene, shown):
    with started(program, scene) as process:
        assert read_until(process.stdout.fileno(), shown) == shown


def test_output_to_a_terminal_is_not_held_back(program, terminal, tmp_path):
    with started(program, "busy", tmp_path / "ready", stdout=terminal[1]):
        assert read_until(terminal[0], b"\n") == b"begun\r\n"


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_a_signal_loses_no_output(program, tmp_path, number, status):
    with started(program, "busy", tmp_path / "ready") as process:
        while not (tmp_path / "ready").exists():
            assert process.poll() is None
        process.send_signal(number)
        assert process.communicate(timeout=30) == (b"begun\n", b"")
        assert process.returncode == status


def test_a_signal_leaves_whole_lines(program):
    with started(program, "flood") as process:
        first = os.read(process.stdout.fileno(), 1)
        process.terminate()
        assert set((first + process.stdout.read()).splitlines(True)) == {b"a line of output\n"}


def test_a_signal_ends_a_program_whose_output_nobody_reads(program):
    with started(program, "flood") as process:
        os.read(process.stdout.fileno(), 1)
        process.terminate()
        assert process.wait(30) == -signal.SIGTERM


def test_a_trapped_signal_sets_a_flag(program):
    with started(program, "trap") as process:
        read_until(process.stdout.fileno(), b"waiting\n")
        process.terminate()
        assert (process.stdout.read(), process.wait(30)) == (b"stopping\n", 0)


def test_a_closed_pipe_ends_quietly(program):
    with started(program, "flood") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait(30)) == (b"", 0)


@pytest.mark.parametrize("scene", ["flood", "exit", "size"])
def test_a_full_disk_is_an_error(run, scene):
    with open("/dev/full", "wb") as full:
        _, errors, status = run(scene, stdout=full)
    assert (errors, status) == ("error: cannot write the output: No space left on device\n", 1)


def test_reading_input(run):
    assert run("bytes", input=b"a\xffbcd")[0] == '1\n"a\\xffb"\n0\n"cd"\n-1\n'
    lines = run("lines", input=b"a\r\n\xff\nb\r")[0]
    assert lines == 'true\n"a\\n"\ntrue\n"\\xff\\n"\ntrue\n"b\\r"\n'
    assert run("prompt", input=b"x" * 300_000)[0] == "name? " + "x" * 300_000


def test_slurping_a_pipe(run):
    assert run("slurp", "/dev/stdin", input=b"x" * 100_000)[0] == f'true\n"{"x" * 100_000}"\n'


def test_environment(run):
    shown = run("getenv", env={"EMPTY": "", "HOME": "/é"})[0]
    assert shown.split() == ["true", '""', "false", '""', "true", '"/é"']


@pytest.mark.parametrize("ending", ["size", "exit", "status", "sleep"])
def test_raw_mode_is_undone_however_the_program_ends(program, terminal, ending):
    ours, theirs = terminal
    before = termios.tcgetattr(theirs)
    with started(program, "raw", ending, stdin=theirs, stdout=theirs) as process:
        assert read_until(ours, b"\n") == b"-1\n"
        os.write(ours, b"\x03")
        assert read_until(ours, b"\n") == b"3\n"
        if ending == "sleep":
            process.terminate()
        process.wait(30)
    assert termios.tcgetattr(theirs) == before


def test_terminal_size(run, terminal):
    assert run("size")[0] == "80\n24\n"
    run("size", stdout=terminal[1])
    assert read_until(terminal[0], b"30\r\n") == b"100\r\n30\r\n"


@pytest.mark.parametrize(("scene", "word"), [("hoard", "list.push"), ("chain", "wrap-1")])
def test_a_runaway_program_meets_the_heap_ceiling(run, scene, word):
    output, errors, status = run(scene, env={"SEQ_MAX_HEAP": "20M"})
    assert (output, status) == ("before\n", 1)
    assert errors.startswith(f"error: {word}: out of memory: the program needs more than 20 MB\n")
    assert "main.seq:" in errors


@pytest.mark.parametrize(
    ("scene", "message"),
    [("hoard", "out of memory"), ("chain", "out of memory"), ("recurse", "stack overflow in main")],
)
def test_a_limit_on_address_space(run, scene, message):
    limit = (100 << 20,) * 2
    _, errors, status = run(scene, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit))
    assert message in errors
    assert status == 1


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ("negative-sleep", "time.sleep-ms: the time cannot be negative: -1"),
        ("negative-argument", "args.at: the index cannot be negative: -1"),
        ("status", "os.exit: the exit status must be from 0 to 255, not 256"),
        ("signal-number", "signal.trap: a signal's number must be from 0 to 31, not 32"),
        ("signal-kill", "signal.ignore: the system does not let a program handle signal 9"),
        ("random", "crypto.random-bytes: the count must be from 0 to 1024, not 1025"),
        ("key", "map.set: expected an Int, String or Bool as a key, found Float 1.5"),
        ("init", "variant.init: :Leaf has no fields"),
        (
            "kind",
            r'expected Map, found String "\u001b and a text that is far too long to be ..."',
        ),
        ("json", "expected a JSON string as a key, found Variant :JsonNull"),
    ],
)
def test_faults(run, scene, message):
    _, errors, status = run(scene)
    assert errors.splitlines()[0].endswith(f": {message}")
    assert status == 1


def test_a_fault_looks_like_a_diagnostic(compile_seq):
    program = compile_seq(': main ( -- )\n\t"日本" drop -1 args.at drop ;\n')
    errors = subprocess.run([program], capture_output=True, encoding="utf-8").stderr
    assert errors == (
        "error: args.at: the index cannot be negative: -1\n"
        f"  --> {program}.seq:2:15\n"
        "   |\n"
        ' 2 |     "日本" drop -1 args.at drop ;\n'
        "   |                    ^^^^^^^\n"
    )


def test_a_missing_library_is_named(compile_seq, tmp_path):
    program = compile_seq(': main ( -- ) "so far" io.write-line "" compress.zstd drop drop ;')
    (tmp_path / "libzstd.so.1").write_text("found first, and not a library")
    done = subprocess.run(
        [program], capture_output=True, text=True, env={"LD_LIBRARY_PATH": str(tmp_path)}
    )
    assert (done.stdout, done.returncode) == ("so far\n", 1)
    assert "compress.zstd: this word needs zstd, and libzstd.so.1 could not be" in done.stderr
    assert "the package is libzstd1" in done.stderr
