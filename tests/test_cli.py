"""The table of languages, and the `pentaglot` command over it."""

import click
import pytest

from pentaglot import __version__
from pentaglot.cli import commands
from pentaglot.core.cli import run_main
from pentaglot.core.diagnostics import error
from pentaglot.languages import LANGUAGES, language_of

each_language = pytest.mark.parametrize("language", LANGUAGES.values(), ids=LANGUAGES)


@pytest.fixture
def pentaglot(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, and answers with its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PENTAGLOT_TRACEBACK", raising=False)
    for name in ("a.pm", "a.txt"):
        (tmp_path / name).write_text("return x + 1")

    def run(line, command=commands):
        with pytest.raises(SystemExit) as ended:
            run_main(command, "pentaglot", line.split())
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "path, name",
    [("a.seq", "seq"), ("A.PM3", "paramath"), ("a.mu.json", "mu"), ("a.json", None), ("seq", None)],
)
def test_a_files_language(path, name):
    assert language_of(path) is LANGUAGES.get(name)


@each_language
def test_a_language_has_what_the_table_promises(language):
    assert {language.run_command} <= set(language.commands().commands)
    assert language.service().examples()


def test_help_and_version(pentaglot):
    status, out, _ = pentaglot("--help")
    assert status == 0
    for name in ("run", "check", "repl", "fmt", "lsp", "play", *LANGUAGES):
        assert f"\n  {name} " in out
    assert __version__ in pentaglot("--version")[1]


@pytest.mark.parametrize(
    "line",
    [
        "run a.pm --set x=2",
        "run --set x=2 a.pm",
        "run --lang paramath a.txt --set x=2",
        "run a.txt --set x=2 --lang paramath",
        "paramath eval a.pm --set x=2",
    ],
)
def test_ways_to_run(line, pentaglot):
    assert pentaglot(line) == (0, "3\n", "")


@pytest.mark.parametrize(
    "line, status, message",
    [
        ("run absent.pm", 1, "cannot read absent.pm"),
        ("check --lang mu a.pm", 1, "--> a.pm:1:1"),
        ("run a.txt", 2, "cannot tell the language of a.txt"),
        ("check a.pm a.txt", 2, "cannot tell the language of a.txt"),
        ("run a.txt --lang cobol", 2, "'cobol' is not one of"),
        ("run a.pm --bogus", 2, "No such option"),
        ("run", 2, "Missing argument"),
        ("walk", 2, "No such command"),
    ],
)
def test_a_faulty_program_exits_1_and_a_faulty_command_2(line, status, message, pentaglot):
    ended, out, err = pentaglot(line)
    assert (ended, out) == (status, "") and message in err


def test_check_is_silent_or_reports_on_every_file(pentaglot, tmp_path):
    assert pentaglot("check a.pm") == (0, "", "")
    names = [f"bad{each.extensions[0]}" for each in LANGUAGES.values()]
    for name in names:
        (tmp_path / name).write_text(")")
    status, _, err = pentaglot(f"check {' '.join(names)} a.pm")
    assert status == 1 and all(f"--> {name}:1:1" in err for name in names)


@each_language
@pytest.mark.parametrize("verb", ["run", "check", "fmt --check"])
def test_each_command_keeps_to_the_languages_size_limit(language, verb, pentaglot):
    limit = language.max_source_bytes()
    with open(name := f"large{language.extensions[0]}", "wb") as file:
        file.truncate(limit + 1)
    status, _, err = pentaglot(f"{verb} {name}")
    assert (status, err) == (1, f"error: {name} is larger than the limit of {limit >> 20} MiB\n")


@pytest.mark.parametrize(
    "fault, status, said",
    [
        (error("wrong"), 1, "error: wrong"),
        (KeyboardInterrupt(), 130, ""),
        (BrokenPipeError(), 0, ""),
        (SystemExit(3), 3, ""),
        (ValueError("slip"), 1, "error: internal error: ValueError: slip"),
    ],
)
def test_how_a_command_ends(fault, status, said, pentaglot):
    @click.command()
    def failing():
        raise fault

    ended, _, err = pentaglot("", failing)
    assert (ended, err.partition("\n")[0]) == (status, said)
