"""`fmt`, `check`, help and completion, through each way of calling them."""

import shutil

import click
import pytest

from pentaglot.cli import commands

UNTIDY = {
    "seq": ("a.seq", ":   main ( -- )   ;\n", ": f ( -- ) nope ;\n"),
    "paramath": ("a.pm", "return   x+1\n", "return nope\n"),
    "seam": ("a.seam", "q   σ .\n", "σ σ ]\n"),
    "mu": ("a.mu.json", '[{"pattern":1,"body":2}]', '[{"pattern": 1}]'),
    "sigil": ("a.sigil", "c1   .c2\n", "c999\n"),
}


@pytest.mark.parametrize("language", UNTIDY)
def test_every_fmt_and_check_treats_a_folder_alike(language, cli, tmp_path):
    name, untidy, faulty = UNTIDY[language]
    (tmp_path / "p").mkdir()
    path = tmp_path / "p" / name
    path.write_bytes(b"\xef\xbb\xbf" + untidy.encode())
    for way in (["fmt", "--lang", language.upper()], [language, "fmt"]):
        done = cli("pentaglot", *way, "--check", "p")
        assert (done.returncode, done.stdout) == (1, f"would reformat p/{name}\n")
    write = ["--write"] * (language in ("seam", "sigil"))
    assert cli("pentaglot", language, "fmt", *write, "p").returncode == 0
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert cli("pentaglot", "fmt", "--check", "p").returncode == 0
    assert cli("pentaglot", "check", "p").returncode == 0
    path.write_text(faulty)
    for way in (["check", "--lang", language.title()], [language, "check"]):
        done = cli("pentaglot", *way, "p")
        assert done.returncode == 1 and f"p/{name}:1:" in done.stderr


def groups(context):
    yield context
    for name in context.command.list_commands(context):
        if isinstance(inner := context.command.get_command(context, name), click.Group):
            yield from groups(click.Context(inner, context, name, terminal_width=60))


def test_no_summary_is_cut_off():
    for context in groups(click.Context(commands, info_name="pentaglot", terminal_width=60)):
        assert "..." not in context.get_help().partition("Commands:")[2]


ASKING = {
    "bash": 'source ./s; COMP_WORDS=(pentaglot seam index ""); COMP_CWORD=3; _pentaglot; '
    'echo "${COMPREPLY[@]}"',
    "zsh": "compdef() { }; _files() { }; compadd() { echo $@ }; source ./s; "
    'words=(pentaglot seam index ""); CURRENT=4; _pentaglot',
    "fish": "source ./s; complete -C 'pentaglot seam index '",
}


@pytest.mark.parametrize("shell", ASKING)
def test_the_shell_completes_nested_commands(shell, cli, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    (tmp_path / "s").write_text(cli("pentaglot", "completions", shell).stdout)
    offered = cli(shell, "-c", ASKING[shell]).stdout.split()
    assert {"build", "add"} <= set(offered) and "paramath" not in offered


def test_the_error_class_is_exported():
    from pentaglot import PentaglotError, sigil

    with pytest.raises(PentaglotError):
        sigil.parse_phrase("c999")
