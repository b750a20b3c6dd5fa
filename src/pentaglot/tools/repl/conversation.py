"""What an entry does: one of the REPL's commands, one of the language's, or code to run."""

import os
import re
from collections.abc import Callable, Iterable, Mapping

from pentaglot import __version__
from pentaglot.core.cli import explain
from pentaglot.core.decoding import read_source, system_path
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error
from pentaglot.core.hints import near_name
from pentaglot.core.source import Source
from pentaglot.languages import Language

_COMMANDS = {
    "help [NAME]": "List the commands, or describe a built-in name.",
    "load FILE": "Run a file as one entry.",
    "version": "Show the version.",
    "quit": "Leave. Ctrl-D does too.",
}
_SHORT_FORMS = {"h": "help", "?": "help", "q": "quit", "v": "version", "s": "stack"}
_COMMAND = re.compile(r":([^\s:]+)\s*(.*)")


class Conversation:
    def __init__(self, language: Language, show: Callable[[str], None], report: Warn) -> None:
        self.language = language
        self.finished = False
        self._show = show
        self._report = report
        self._service = language.service()
        self._session = self._service.session()

    def close(self) -> None:
        self._session.close()

    def commands(self) -> Mapping[str, str]:
        """Help for every command, keyed by usage. The language's own replace ours."""
        own = self._session.commands()
        taken = {usage.split()[0] for usage in own}
        return {**own, **{k: v for k, v in _COMMANDS.items() if k.split()[0] not in taken}}

    def names(self) -> Iterable[str]:
        return self._session.names()

    def is_complete(self, text: str) -> bool:
        return self._as_command(text) is not None or self._session.is_complete(text)

    def enter(self, text: str) -> bool:
        """Runs an entry and shows what comes of it. Returns whether it succeeded."""
        try:
            shown = self._run(text) if text.strip() else ""
        except BrokenPipeError:
            raise
        except Exception as fault:
            if os.environ.get("PENTAGLOT_TRACEBACK") and not isinstance(fault, PentaglotError):
                raise
            for diagnostic in explain(fault):
                self._report(self._with_command_hint(diagnostic, text))
            return False
        if shown:
            self._show(shown)
        return True

    def load(self, path: str) -> str:
        """Runs a file as one entry, and returns the text to show."""
        source = read_source(system_path(path), self._report, self.language.max_source_bytes())
        return self._session.evaluate(source, self._report)

    def _as_command(self, text: str) -> tuple[str, str] | None:
        """Only known names are commands: in Seq, `:ok` is a symbol and `: f` begins a word."""
        if match := _COMMAND.fullmatch(text.strip()):
            known = self._command_names()
            name = match[1] if match[1] in known else _SHORT_FORMS.get(match[1], "")
            if name in known and (not match[2] or self._takes_argument(match[1], name)):
                return name, match[2]
        return None

    def _takes_argument(self, typed: str, name: str) -> bool:
        return typed == name and any(usage.startswith(f"{name} ") for usage in self.commands())

    def _command_names(self) -> set[str]:
        return {usage.split()[0] for usage in self.commands()}

    def _run(self, text: str) -> str:
        match self._as_command(text):
            case None:
                return self._session.evaluate(Source(text, "<repl>"), self._report)
            case (name, argument) if any(u.split()[0] == name for u in self._session.commands()):
                return self._session.command(name, argument, self._report)
            case ("help", name):
                return self._describe(name) if name else self._help()
            case ("load", ""):
                raise error("`:load` needs the name of a file")
            case ("load", path):
                return self.load(os.path.expanduser(path.strip("\"'")))
            case ("version", _):
                return f"Pentaglot {__version__}"
        self.finished = True
        return ""

    def _help(self) -> str:
        commands = self.commands()
        width = max(map(len, commands))
        return "\n".join(
            [
                f"Enter {self.language.title} code, or a command:",
                *(f"  :{usage:<{width}}  {summary}" for usage, summary in commands.items()),
                "An unfinished entry goes on to the next line; Alt-Enter runs it as it is.",
                "Tab completes, Up and Ctrl-R recall, and Ctrl-C abandons an entry or stops it.",
            ]
        )

    def _describe(self, name: str) -> str:
        source = Source(name)
        if hover := self._service.hover(source, 0):
            return f"{hover.code}\n{hover.text}".strip()
        for offered in self._service.completions(Source(""), 0):
            if offered.name == name and offered.detail:
                return f"{name}  {offered.detail}"
        raise error(f"there is no help for `{name}`")

    def _with_command_hint(self, diagnostic: Diagnostic, text: str) -> Diagnostic:
        match = _COMMAND.fullmatch(text.strip())
        if match is None or self._as_command(text) is not None:
            return diagnostic
        meant = near_name(match[1], self._command_names())
        if meant == match[1]:
            return diagnostic._replace(help=f"the command `:{meant}` takes no argument")
        if meant:
            return diagnostic._replace(help=f"did you mean the command `:{meant}`?")
        return diagnostic._replace(help=diagnostic.help or "`:help` lists the commands")
