"""The `pentaglot` command. It only dispatches, and imports what the chosen command needs."""

import sys
from pkgutil import resolve_name
from typing import NoReturn

import click

from pentaglot import __version__
from pentaglot.core.cli import HELP_OPTIONS, check_file, run_main
from pentaglot.languages import LANGUAGES, Language, language_of, unknown_language

_TOOLS = {
    "repl": "Try a language line by line.",
    "fmt": "Tidy source files.",
    "lsp": "Serve editors over the Language Server Protocol.",
    "play": "Open the playground in a browser.",
}

_language_option = click.option(
    "--lang", type=click.Choice(list(LANGUAGES)), help="Use this language, whatever the extension."
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *LANGUAGES, *_TOOLS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in LANGUAGES:
            return LANGUAGES[cmd_name].commands()
        if cmd_name in _TOOLS:
            tool: click.Command = resolve_name(f"pentaglot.tools.cli:{cmd_name}")
            return tool
        return self.commands.get(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = {
            "Commands": {name: each.get_short_help_str(70) for name, each in self.commands.items()},
            "Languages": {name: each.summary for name, each in LANGUAGES.items()},
            "Tools": _TOOLS,
        }
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(list(rows.items()))


@click.group(cls=_LazyGroup, context_settings=HELP_OPTIONS)
@click.version_option(__version__)
def commands() -> None:
    """One toolchain for five small languages."""


@commands.command(
    context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False}
)
@_language_option
@click.argument("words", nargs=-1, required=True, type=click.UNPROCESSED, metavar="FILE [ARGS]...")
@click.pass_context
def run(context: click.Context, lang: str | None, words: tuple[str, ...]) -> None:
    """Run a program in any language.

    ARGS go to that language's own `run` or `eval` command, or to a Seq program.
    """
    args = list(words)
    if lang is None and not any(map(language_of, args)) and "--lang" in args[:-1]:
        at = args.index("--lang")
        lang = click.Choice(list(LANGUAGES)).convert(args[at + 1], None, context)
        del args[at : at + 2]
    if not args:
        raise click.UsageError("Missing argument 'FILE'.")
    at = 0 if lang else next((i for i, word in enumerate(args) if language_of(word)), 0)
    language = _language(lang, args[at])
    if language.run_file_option:
        args.insert(at, language.run_file_option)
    command = language.commands().get_command(context, language.run_command)
    assert command is not None
    with command.make_context("run", args, parent=context.parent) as inner:
        command.invoke(inner)


@commands.command()
@_language_option
@click.argument("files", nargs=-1, required=True)
def check(lang: str | None, files: tuple[str, ...]) -> None:
    """Report the errors in programs without running them."""
    languages = [_language(lang, path) for path in files]
    passed = [
        check_file(path, language.service().check, language.max_source_bytes())
        for path, language in zip(files, languages, strict=True)
    ]
    sys.exit(0 if all(passed) else 1)


def _language(name: str | None, path: str) -> Language:
    language = LANGUAGES[name] if name else language_of(path)
    if language is None:
        raise click.UsageError(unknown_language(path))
    return language


def main() -> NoReturn:
    run_main(commands, "pentaglot")
