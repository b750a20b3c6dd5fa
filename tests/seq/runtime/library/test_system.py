"""Bytes that are not UTF-8, the standard streams, other programs, and SON that reads back."""

import os
import resource
import signal
import socket
import subprocess
import sys

import pytest

SCENES = {
    "lines": "copy-lines",
    "each": '2 args.at [ io.write ] file.for-each-line [ ] [ "failed" io.write ] if',
    "rest": "io.read-line drop io.error 2 args.at file.slurp drop io.write",
    "all": "2 io.read-n drop io.write io.read-all drop io.write",
    "slurp": '2 args.at file.slurp nip [ "read" ] [ os.last-error ] if io.write',
    "names": '2 args.at dir.list drop args.list "|" string.join list.push '
    '"V" os.getenv drop list.push "," string.join io.write',
    "mixed": '"a" io.write "b" "/dev/stderr" file.append drop "c" io.write "d" io.error-line '
    '"e" 2 args.at file.spit drop "f" io.write',
    "run": '2 args.at "|" string.split io.read-all drop os.run rot io.write swap io.error os.exit',
    "nothing": 'list.make "" os.run swap io.error nip os.exit',
    "meet": "300 meet",
}
# In `meet`, no child ends until all have started, and so have made their files.
PROGRAM = r"""
: copy-lines ( -- ) io.read-line [ io.write copy-lines ] [ drop ] if ;
: attend ( Int -- )
  int->string "sh|-c|: >$0; : <gate; echo $0|" swap string.concat "|" string.split "" os.run
  drop io.error io.write ;
: meet ( Int -- ) dup 0 i.> [ dup [ attend ] strand.spawn drop drop 1 i.- meet ] [ drop ] if ;
: main ( -- ) 1 args.at act ;
: act ( String -- )
"""
PROGRAM += "".join(
    f'dup "{name}" string.equal? [ drop {code} ] [\n' for name, code in SCENES.items()
)
PROGRAM += "drop" + " ] if" * len(SCENES) + " ;"
LATIN = b"one\ncaf\xe9\n\xff\0\xc3\n"


@pytest.fixture(scope="module")
def program(compile_seq):
    return compile_seq(PROGRAM, sanitize="address")


@pytest.fixture
def run(program):
    def finish(*arguments, **options):
        pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        given = {} if "stdin" in options else {"input": b""}
        done = subprocess.run([program, *arguments], timeout=60, **pipes | given | options)
        return done.stdout, done.stderr, done.returncode

    return finish


@pytest.mark.parametrize("scene", ["lines", "each", "all"])
def test_input_keeps_every_byte(run, scene):
    assert run(scene, "/dev/stdin", input=LATIN * 9000) == (LATIN * 9000, b"", 0)


def test_names_keep_every_byte(run, tmp_path):
    folder = os.fsencode(tmp_path) + b"/\xe9"
    os.makedirs(folder + b"/\xff")
    output, _, _ = run("names", folder, env={b"V": b"\xfe"})
    assert output == b"\xff,names|" + folder + b",\xfe"


@pytest.mark.parametrize("path", ["/dev/stdin", "/dev/fd/0"])
def test_standard_input_has_one_place_in_a_file(run, tmp_path, path):
    (tmp_path / "in").write_bytes(LATIN)
    with open(tmp_path / "in", "rb") as file:
        assert run("rest", path, stdin=file) == (LATIN[4:], LATIN[:4], 0)


@pytest.mark.parametrize(("scene", "wanted"), [("rest", LATIN), ("mixed", b"abcd\nef")])
def test_the_streams_may_be_a_socket(run, scene, wanted):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(LATIN)
        ours.shutdown(socket.SHUT_WR)
        path = "/dev/stdin" if scene == "rest" else "/dev/stdout"
        assert run(scene, path, stdin=theirs, stdout=theirs, stderr=theirs)[2] == 0
        assert ours.recv(100) == wanted


@pytest.mark.parametrize("path", ["/dev/stdout", "/proc/self/fd/2", "link"])
def test_the_streams_may_share_a_file(run, tmp_path, path):
    (tmp_path / "link").symlink_to("/dev/stdout")
    with open(tmp_path / "log", "wb") as log:
        run("mixed", path, stdout=log, stderr=log, cwd=tmp_path)
    assert (tmp_path / "log").read_bytes() == b"abcd\nef"


def test_a_file_past_the_limit_of_a_string(run, tmp_path):
    with open(tmp_path / "big", "wb") as file:
        file.truncate(2**31)
    output, _, _ = run("slurp", "big", cwd=tmp_path, env={"SEQ_MAX_HEAP": "100M"})
    assert output == b"cannot read big: a string cannot hold more than 2147483647 bytes"


@pytest.mark.parametrize(
    ("command", "wanted"),
    [
        (b"printf|[%s]|a; echo $b||\xe9", (b"[a; echo $b][][\xe9]", b"", 0)),
        ("sh|-c|echo out; echo err >&2; exit 3", (b"out\n", b"err\n", 3)),
        ("sh|-c|kill -9 $$", (b"", b"", 137)),
        ("sh|-c|kill -PIPE $$", (b"", b"", 141)),
        ("sh|-c|exec <&- >&- 2>&-; sleep 0.1; exit 4", (b"", b"", 4)),
        ("no-such-thing", (b"", b"cannot run no-such-thing: No such file or directory\n", 127)),
        ("/dev/null", (b"", b"cannot run /dev/null: Permission denied\n", 126)),
    ],
)
def test_running_a_program(run, command, wanted):
    assert run("run", command, input=b"unread" * 100_000, env={"PATH": os.defpath}) == wanted


def test_running_nothing(run):
    assert run("nothing") == (b"", b"there is no program to run: the list is empty\n", 126)


def test_a_program_may_fill_all_three_pipes(run):
    echo = "import os\nwhile data := os.read(0, 999): os.write(2, data), os.write(1, data)"
    data = LATIN * 200_000
    assert run("run", f"{sys.executable}|-c|{echo}", input=data) == (data, data, 0)


def test_a_status_comes_back_however_the_program_was_started(run):
    def prepare():
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        os.close(0)

    assert run("run", "sh|-c|cat; exit 5", preexec_fn=prepare) == (b"", b"", 5)


def test_running_programs_holds_up_no_strand(program, tmp_path):
    def few_descriptors():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 2048))

    os.mkfifo(tmp_path / "gate")
    options = {"cwd": tmp_path, "env": {"SEQ_THREADS": "1"}, "preexec_fn": few_descriptors}
    with subprocess.Popen([program, "meet"], stdout=subprocess.PIPE, **options) as process:
        for _ in range(600):
            if have_met := len(os.listdir(tmp_path)) == 301:
                break
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.1)
        with open(tmp_path / "gate", "r+b", buffering=0):
            output, _ = process.communicate(timeout=60)
    assert have_met
    assert sorted(map(int, output.split())) == list(range(1, 301))


EVERY_BYTE = "".join(f"\\x{byte:02x}" for byte in range(256))
VALUES = [
    f'"{EVERY_BYTE}\u0085\u2028\ufeff"',
    "list-of 1.0 0.0 f./ lv -1.0 0.0 f./ lv 0.0 0.0 f./ lv -0.0 lv 1e300 lv 5e-324 lv",
    *(f'"{name}" string->symbol' for name in ("two words", "", "1st", "a:b", "€", "é-2?", "\\xff")),
    '1 "odd tag" string->symbol wrap-1',
    ":red :Colour wrap-1",
    "1 :x :Inner wrap-2 :y :Outer wrap-2 :Outermost wrap-1",
    "map-of 1 2 kv :Holds wrap-1",
    "list-of 1 lv map-of :Holds wrap-2",
    ":Long wrap-0" + " :x variant.append 2 variant.append" * 7,
    'map-of "b" list-of :s lv kv -4611686018427387904 true kv false :None wrap-0 kv',
]


@pytest.mark.parametrize("word", ["son.dump", "son.dump-pretty"])
def test_son_reads_back(compile_seq, word):
    def dumped(values):
        body = "".join(f'{value} {word} io.write "\\x00" io.write\n' for value in values)
        program = compile_seq(f"include std:son\n: main ( -- )\n{body};")
        output = subprocess.run([program], capture_output=True, check=True).stdout
        return output.decode().split("\0")[:-1]

    first = dumped(VALUES)
    assert len(set(first)) == len(VALUES)
    assert first[0].startswith('"\\u0000') and "\\xfe\\xff" in first[0]
    assert dumped(first) == first
