"""Runs every command and program that the manual and the tutorials show.

A page's fenced blocks run in order, in a scratch folder that holds a copy of examples/:

- `LANG title=NAME` is a file, saved under NAME;
- `console` is a bash session: `$ command` lines, each followed by its exact standard output,
  in which `...` matches anything. Every command must succeed;
- `pycon` is a doctest.
"""

import doctest
import os
import re
import shutil
import signal
import subprocess
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest

from pentaglot.languages import LANGUAGES

ROOT = Path(__file__).parent.parent
TUTORIALS = sorted((ROOT / "src" / "pentaglot" / "tutorials").glob("*.md"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *TUTORIALS]
BLOCK_SECONDS = 180

FENCE = re.compile(r"^( *)```(\w*)(?: title=(\S+))?[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)")


class Block(NamedTuple):
    language: str
    title: str | None
    text: str
    line: int


def blocks_of(page):
    return [
        Block(each[2], each[3], textwrap.dedent(each[4]), page.count("\n", 0, each.start()) + 1)
        for each in FENCE.finditer(page)
    ]


def matches(expected, actual):
    pattern = ".*".join(map(re.escape, expected.rstrip("\n").split("...")))
    return re.fullmatch(pattern, actual.rstrip("\n"), re.DOTALL) is not None


class Reader:
    """Follows a page as its reader would, in the current folder."""

    def __init__(self, name, logs):
        self.name, self.logs = name, logs
        self.names = {}
        self.shells = []

    def follow(self, page):
        try:
            for block in blocks_of(page):
                if block.title:
                    Path(block.title).parent.mkdir(parents=True, exist_ok=True)
                    Path(block.title).write_text(block.text, encoding="utf-8")
                elif block.language == "console":
                    self.console(block)
                elif block.language == "pycon":
                    self.python(block)
        finally:
            for shell in self.shells:  # with any server that it left running
                with suppress(ProcessLookupError):
                    os.killpg(shell.pid, signal.SIGKILL)
                shell.wait()

    def console(self, block):
        where = f"{self.name}:{block.line}"
        before, *parts = COMMAND.split(block.text)
        assert parts and not before, f"{where}: a session starts with `$ `"
        commands, outputs = parts[::2], parts[1::2]
        if any("seam embed" in command for command in commands):
            skip_without_the_model()
        # Files, not pipes, which a server in the background would hold open.
        script = "".join(
            f'{{ {command}\n}} >"$0/{at}.out" 2>"$0/{at}.err"; echo $? >"$0/{at}.status"\n'
            for at, command in enumerate(commands)
        )
        logs = self.logs / str(block.line)
        logs.mkdir()
        shell = subprocess.Popen(
            ["bash", "-c", script, logs], stdin=subprocess.DEVNULL, start_new_session=True
        )
        self.shells.append(shell)
        shell.wait(BLOCK_SECONDS)
        for at, (command, expected) in enumerate(zip(commands, outputs, strict=True)):
            out, err, status = (
                (logs / f"{at}.{kind}").read_text("utf-8") for kind in ("out", "err", "status")
            )
            assert status == "0\n", f"{where}: `{command}` failed:\n{out}{err}"
            assert matches(expected, out), f"{where}: `{command}` printed\n{out}\nnot\n{expected}"

    def python(self, block):
        parser, said = doctest.DocTestParser(), []
        session = parser.get_doctest(block.text, self.names, self.name, self.name, block.line)
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
        outcome = runner.run(session, out=said.append, clear_globs=False)
        assert outcome.attempted and not outcome.failed, "".join(said)
        self.names = session.globs


def skip_without_the_model():
    """Tests fetch nothing, so the rest of the page runs only where the model is already kept."""
    probe = ["pentaglot", "seam", "embed", "-e", "word", "-o", "probe.npy"]
    done = subprocess.run(probe, capture_output=True, text=True, timeout=BLOCK_SECONDS)
    if done.returncode and re.search(r"cannot fetch|pentaglot\[embed\]", done.stderr):
        pytest.skip("the embedding model is not in the cache")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "work" / "examples")
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    return lambda name, page: Reader(name, tmp_path).follow(page)


each_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: "learn-" * (page in TUTORIALS) + page.name
)


@each_page
def test_a_page_does_what_it_says(page, follow):
    follow(page.name, page.read_text("utf-8"))


@each_page
def test_a_page_shows_no_program_that_is_never_saved(page):
    blocks = blocks_of(page.read_text("utf-8"))
    assert [each.line for each in blocks if each.language in LANGUAGES and not each.title] == []


@each_page
def test_a_page_links_to_what_exists(page):
    for file, anchor in LINK.findall(FENCE.sub("", page.read_text("utf-8"))):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize(
    "page",
    [
        "```console\n$ echo 1\n2\n```",
        "```console\n$ echo 1\n```",
        "```console\n$ false\n$ true\n```",
        "```text title=a\n1\n```\n```console\n$ cat a\n...2\n```",
        "```pycon\n>>> 1\n2\n```",
    ],
)
def test_a_wrong_page_is_caught(page, follow):
    with pytest.raises(AssertionError, match=r"wrong\.md"):
        follow("wrong.md", page)
