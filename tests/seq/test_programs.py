"""Runs every program under programs/ at -O0, at -O3, and with the runtime under sanitizers.

A program states what should happen in comments, anywhere in the file:

    # expect: TEXT    the next line of standard output
    # stderr: TEXT    text that standard error must hold; without any, it must be empty
    # exit: N         the exit status, if not 0
    # stdin: TEXT     the next line of standard input
    # args: A B       its arguments

It runs in an empty folder. Files in a folder named `lib` are only there to be included.
"""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.seq.api import Options, accept, build

FOLDER = Path(__file__).with_name("programs")
PROGRAMS = sorted(path for path in FOLDER.rglob("*.seq") if path.parent.name != "lib")
BUILDS = {"O0": Options(0), "O3": Options(3), "sanitized": Options(1, sanitize="address")}


def directives(text, name):
    return re.findall(rf"# {name}:(?: |$)(.*)", text, re.MULTILINE)


def lines(text, name):
    return "".join(f"{line}\n" for line in directives(text, name))


@pytest.mark.parametrize("options", BUILDS.values(), ids=BUILDS)
@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: str(path.relative_to(FOLDER)))
def test_program(path, options, tmp_path):
    source = read_source(path)
    text, folder = source.text, tmp_path / "empty"
    assert directives(text, "expect") or directives(text, "stderr"), "it checks nothing"
    folder.mkdir()
    build(accept(source, lambda warning: None), tmp_path / "program", options)

    done = subprocess.run(
        [tmp_path / "program", *shlex.split(lines(text, "args"))],
        cwd=folder,
        input=lines(text, "stdin").encode(),
        capture_output=True,
        timeout=120,
    )

    errors = done.stderr.decode(errors="replace")
    assert done.stdout.decode(errors="replace") == lines(text, "expect"), errors
    assert [each for each in directives(text, "stderr") if each not in errors] == [], errors
    assert directives(text, "stderr") or not errors, errors
    assert done.returncode == int(lines(text, "exit") or 0), errors
