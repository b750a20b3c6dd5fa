"""The REPL reading a pipe."""

import subprocess

import pytest

from pentaglot.tools.limits import MAX_PIPED_ENTRY_LINES


@pytest.fixture
def repl(cli):
    return lambda language, text, *words: cli("pentaglot", "repl", language, *words, input=text)


def test_entries_over_several_lines_and_help(repl, sample):
    done = repl(sample.language, f"{sample.entries}:help\n:quit\n)))\n")
    assert (done.returncode, done.stderr) == (0, "")
    answers, _, help = done.stdout.partition("code, or a command:")
    assert sample.answer in answers
    assert ":quit" in help


def test_an_error_ends_the_session_only_with_fail_fast(repl):
    done = repl("sigil", "c96\nc1\n")
    assert (done.returncode, done.stdout) == (0, "bytes: 0x02\nwords: mark\n")
    assert "<repl>:1:1" in done.stderr
    strict = repl("sigil", "c96\nc1\n", "--fail-fast")
    assert (strict.returncode, strict.stdout) == (1, "")


def test_an_unfinished_last_entry_is_an_error(repl):
    assert "missing `)`" in repl("sigil", "(c1").stderr
    endless = repl("sigil", "(\n" * (MAX_PIPED_ENTRY_LINES + 1))
    assert (endless.returncode, "limit of 2,000 lines" in endless.stderr) == (1, True)


def test_commands(repl, tmp_path):
    (tmp_path / "a b.sigil").write_text("c2")
    done = repl("sigil", ":load a b.sigil\n:normal\n:help NOT\n:v\n:hlep\n:quit now\n:load gone\n")
    assert done.stdout.splitlines()[:4] == [
        "bytes: 0x04",
        "words: mark",
        "mark@c2",
        "NOT(x) = T+4 ~@ (x)",
    ]
    assert "Pentaglot 0." in done.stdout
    for message in ("the command `:help`?", "`:quit` takes no argument", "cannot read gone"):
        assert message in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_pipe_as_windows_writes_it(encoding):
    data = "c1 // é\r\nc2\r\n".encode(encoding)
    done = subprocess.run(["pentaglot", "repl", "sigil"], input=data, capture_output=True)
    assert done.stdout == b"bytes: 0x02\nwords: mark\nbytes: 0x04\nwords: mark\n"


def test_seq_runs_each_line_once_and_keeps_its_stack_through_faults(cli):
    lines = [
        '"once" io.write-line 1 2',
        "drop oops",
        'drop drop "x" 5 variant.make-0',
        "drop :Empty variant.make-0 3 variant.field-at",
        ":ok",
        ":s",
    ]
    done = cli("seqr", input="\n".join(lines))
    assert done.stdout.splitlines() == ["once", "stack: 1 2", "stack: 1 2 :ok", "stack: 1 2 :ok"]
    assert done.stderr.count("error:") == 3


def test_seq_keeps_the_commands_of_the_original(cli, tmp_path):
    (tmp_path / "start.seq").write_text(": seven ( -- Int ) 7 ;\n")
    lines = ["seven", "8", ":pop", ":stack", ":include std:imath", "-3 abs", ":ir", ":clear", "9"]
    done = cli("seqr", "start.seq", input="\n".join(lines))
    stacks = [line for line in done.stdout.splitlines() if line.startswith("stack:")]
    assert done.stderr == ""
    assert stacks[stacks.index("stack: 7 8") + 1] == "stack: 7"
    assert "stack: 7 3" in stacks
    assert stacks[-1] == "stack: 9"
    assert "define " in done.stdout
