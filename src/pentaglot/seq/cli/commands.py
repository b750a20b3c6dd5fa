"""The subcommands of `seqc`."""

import click

from pentaglot import __version__
from pentaglot.core.cli import HELP_OPTIONS, Group
from pentaglot.core.shells import completions
from pentaglot.seq.build.script_cache import is_script
from pentaglot.seq.cli import checking, compiling, helping


class _ScriptGroup(Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        return super().resolve_command(ctx, ["run", *args] if is_script(args[0]) else args)


@click.group(cls=_ScriptGroup, context_settings=HELP_OPTIONS)
@click.version_option(__version__, "-V", "--version", message="seqc %(version)s (Pentaglot)")
def commands() -> None:
    """Compile Seq, a typed stack language, to native code.

    `seqc FILE.seq ARGS` runs a script, building it only when it has changed.
    """


for _command in (
    *(compiling.build, compiling.run, compiling.check),
    *(checking.test, checking.lint, checking.fmt),
    *(helping.doc, completions, helping.venv),
):
    commands.add_command(_command)
