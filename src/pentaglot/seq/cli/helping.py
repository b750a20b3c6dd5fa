"""`seqc doc` and `venv`."""

import shlex
from pathlib import Path

import click


@click.command()
@click.argument("topic", metavar="[WORD]", required=False)
@click.option("--markdown", is_flag=True, help="Write the reference page of all words.")
def doc(topic: str | None, markdown: bool) -> None:
    """Describe a word, a module (std:json) or a family (list)."""
    from pentaglot.seq.tooling import reference

    if markdown:
        click.echo(reference.page(), nl=False)
    else:
        click.echo(reference.index() if topic is None else reference.look_up(topic))


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def venv(folder: Path) -> None:
    """Make a folder with Seq's commands and activation scripts."""
    from pentaglot.seq.tooling.venv import create_venv

    create_venv(folder)
    click.echo(f"Created virtual environment at {folder.resolve()}")
    click.echo(f"To activate, run:\n  source {shlex.quote(str(folder / 'bin' / 'activate'))}")
