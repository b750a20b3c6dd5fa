"""The `pentaglot` command. It only dispatches, and imports what the chosen command needs."""

from pkgutil import resolve_name
from typing import NoReturn

import click

from pentaglot import __version__
from pentaglot.core.cli import HELP_OPTIONS, Group, report, run_main, summary_of
from pentaglot.core.commands import (
    Program,
    check_programs,
    format_mode,
    format_programs,
    review_options,
)
from pentaglot.core.programs import programs_in
from pentaglot.core.shells import completions
from pentaglot.languages import LANGUAGES, Language, language_of, unknown_language

_TOOLS = {
    "repl": "Try a language line by line.",
    "lsp": "Serve editors over the Language Server Protocol.",
    "play": "Open the playground in a browser.",
}

_LANGUAGE = click.Choice(list(LANGUAGES), case_sensitive=False)
_language_option = click.option(
    "--lang", type=_LANGUAGE, help="Use this language, whatever the extension."
)


class _LazyGroup(Group):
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
            "Commands": {name: summary_of(each) for name, each in self.commands.items()},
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
        lang = _LANGUAGE.convert(args[at + 1], None, context)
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
@click.argument("paths", nargs=-1, required=True)
def check(lang: str | None, paths: tuple[str, ...]) -> None:
    """Report the errors in files and folders without running them."""
    check_programs((program, each.service().check) for program, each in _programs(lang, paths))


@commands.command()
@_language_option
@click.argument("paths", nargs=-1, required=True)
@review_options
def fmt(lang: str | None, paths: tuple[str, ...], check: bool, diff: bool) -> None:
    """Tidy files and folders in place.

    The path - is standard input, and goes to standard output.
    """
    jobs = ((program, each.service().format) for program, each in _programs(lang, paths))
    format_programs(jobs, format_mode(check, diff))


commands.add_command(completions)


def _programs(name: str | None, paths: tuple[str, ...]) -> list[tuple[Program, Language]]:
    found = [(path, _language(name, path)) for path in programs_in(paths, name, report)]
    return [(Program(path, language.max_source_bytes()), language) for path, language in found]


def _language(name: str | None, path: str) -> Language:
    language = LANGUAGES[name] if name else language_of(path)
    if language is None:
        raise click.UsageError(unknown_language(path))
    return language


def main() -> NoReturn:
    run_main(commands, "pentaglot")
