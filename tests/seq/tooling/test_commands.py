import click
import pytest

from pentaglot.core.shells import completion_script
from pentaglot.seq.cli.commands import commands


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("seqc li", "lint"), ("seqc lint --de", "--deny-warnings"), ("seqc completions z", "zsh")],
)
def test_bash_completes(cli, typed, offered):
    script = f"""eval "$(seqc completions bash)"
        COMP_WORDS=({typed}) COMP_CWORD={typed.count(" ")}; _seqc; echo "${{COMPREPLY[@]}}" """
    assert cli("bash", "-c", script).stdout == f"{offered}\n"


def test_each_shell_gets_the_options():
    for shell in ("elvish", "fish", "powershell", "zsh"):
        script = completion_script(shell, "seqc", click.Context(commands))
        assert "--keep-ir" in script
        assert "--pure-inline" not in script


def test_venv_activates_and_deactivates(cli, tmp_path):
    assert cli("seqc", "venv", "my env").returncode == 0
    script = """before=$PATH; . 'my env/bin/activate'; command -v seqc; seqc doc dup
        deactivate; test "$PATH" = "$before" """
    done = cli("bash", "-c", script)
    assert done.returncode == 0
    assert done.stdout.startswith(f"{tmp_path}/my env/bin/seqc\ndup ( T -- T T )\n")
    assert "my env already exists" in cli("seqc", "venv", "my env").stderr


def test_fmt(cli, tmp_path):
    (path := tmp_path / "a.seq").write_text(": f  ( -- )  ;")
    assert cli("seqc", "fmt", "--check", "a.seq").returncode == 1
    assert cli("seqc", "fmt", "a.seq").returncode == 0
    assert path.read_text() == ": f ( -- ) ;\n"
