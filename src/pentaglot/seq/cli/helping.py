"""`seqc doc`, `completions` and `venv`."""

import shlex
from pathlib import Path

import click


@click.command()
@click.argument("topic", metavar="[WORD]", required=False)
@click.option("--markdown", is_flag=True, help="Write the reference page of all words.")
def doc(topic: str | None, markdown: bool) -> None:
    """Describe a word, a module (std:json) or a family (list)."""
    from pentaglot.seq import reference

    if markdown:
        click.echo(reference.page(), nl=False)
    else:
        click.echo(reference.index() if topic is None else reference.look_up(topic))


@click.command()
@click.argument("shell", type=click.Choice(["bash", "elvish", "fish", "powershell", "zsh"]))
@click.pass_context
def completions(context: click.Context, shell: str) -> None:
    """Write a script that completes seqc's commands in a shell."""
    from pentaglot.seq.cli.shells import completion_script

    assert context.parent is not None
    click.echo(completion_script(shell, context.parent), nl=False)


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def venv(folder: Path) -> None:
    """Make a folder with Seq's commands and activation scripts."""
    from pentaglot.seq.venv import create_venv

    create_venv(folder)
    click.echo(f"Created virtual environment at {folder.resolve()}")
    click.echo(f"To activate, run:\n  source {shlex.quote(str(folder / 'bin' / 'activate'))}")
