"""What a language offers the shared tools: checker, editors, REPL and playground.

Offsets count code points in `Source.text`. Only `Session.evaluate` and `views` run a program.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error
from pentaglot.core.editing import Buffers, Fix, Mention, Signature, suggested_names
from pentaglot.core.source import Source, Span

NameKind = Literal["function", "variable", "constant", "type", "keyword", "module"]


class Hover(NamedTuple):
    span: Span
    code: str  # shown in a fixed-width block
    text: str = ""


class Completion(NamedTuple):
    name: str
    kind: NameKind
    detail: str = ""


class Symbol(NamedTuple):
    name: str
    kind: NameKind
    span: Span  # of its name
    detail: str = ""
    extent: Span | None = None  # of its whole definition, if that is more


class InlayHint(NamedTuple):
    offset: int
    text: str


class Example(NamedTuple):
    title: str
    text: str
    input: str = ""


class Choice(NamedTuple):
    """A menu in the playground. It opens at the first option."""

    label: str
    options: Mapping[str, str]  # the title of each value


class View(NamedTuple):
    """One pane of the playground. An SVG is shown as an image, never inlined as markup."""

    title: str
    content: str
    kind: Literal["text", "svg"] = "text"
    wraps: bool = False  # however many lines it has


_Action = Callable[[Any, str, Warn], str]


class _Command(NamedTuple):
    usage: str
    summary: str
    action: _Action


def repl_command(usage: str, summary: str) -> Callable[[_Action], _Command]:
    """Makes a session's method a `:command`. An argument in [brackets] may be left out."""
    return lambda action: _Command(usage, summary, action)


class Session(ABC):
    """The state of one REPL. An entry that raises leaves it as it was."""

    @abstractmethod
    def evaluate(self, entry: Source, warn: Warn) -> str:
        """Runs an entry and returns the text to show."""

    def is_complete(self, text: str) -> bool:
        """False while the entry needs another line."""
        return True

    def names(self) -> Iterable[str]:
        """Candidates for completion."""
        return ()

    def commands(self) -> Mapping[str, str]:
        """Help for the language's own `:commands`, keyed by usage, such as `include MODULE`."""
        return {each.usage: each.summary for each in self._commands().values()}

    def command(self, name: str, argument: str, warn: Warn) -> str:
        """Runs one of `commands` and returns the text to show."""
        command, argument = self._commands()[name], argument.strip()
        takes = command.usage.partition(" ")[2]
        if bool(takes) != bool(argument) and not takes.startswith("["):
            raise self.misuse(name)
        return command.action(self, argument, warn)

    def misuse(self, name: str) -> PentaglotError:
        return error(f"usage: :{self._commands()[name].usage}")

    def _commands(self) -> dict[str, _Command]:
        members = vars(type(self)).values()
        return {each.usage.split()[0]: each for each in members if isinstance(each, _Command)}

    def close(self) -> None:  # noqa: B027 - most sessions hold nothing to release
        pass


class LanguageService(ABC):
    input_label = ""  # names the playground's second box, for a language whose programs take data
    live = False  # whether `views` is quick and harmless enough to run on every keystroke

    @abstractmethod
    def check(self, source: Source) -> Sequence[Diagnostic]:
        """Every error and warning; returned, not raised."""

    @abstractmethod
    def format(self, source: Source) -> str:
        """The source tidied, with its comments and meaning kept. Raises on a syntax error."""

    @abstractmethod
    def session(self) -> Session: ...

    @abstractmethod
    def examples(self) -> Sequence[Example]: ...

    @abstractmethod
    def views(self, source: Source, input: Source, warn: Warn) -> Iterable[View]:
        """Runs a program for the playground. Views yielded before an error are still shown."""

    def choice(self) -> Choice | None:
        return None

    def having_chosen(self, value: str) -> "LanguageService":
        """The service whose `check` and `views` follow that option of `choice`."""
        return self

    def hover(self, source: Source, offset: int) -> Hover | None:
        return None

    def completions(self, source: Source, offset: int) -> Sequence[Completion]:
        return ()

    def definition(self, source: Source, offset: int) -> Span | None:
        return None

    def symbols(self, source: Source) -> Sequence[Symbol]:
        return ()

    def inlay_hints(self, source: Source) -> Sequence[InlayHint]:
        return ()

    def in_editor(self, buffers: Buffers) -> "LanguageService":
        """The service that reads those files from `buffers`, which may change between calls."""
        return self

    def dependencies(self, source: Source) -> Collection[str]:
        """The real paths of the other files that `check` looks for."""
        return ()

    def mentions(self, source: Source, included: bool = False) -> Sequence[Mention]:
        """The names in the order written; with `included`, then those of the files it includes."""
        return ()

    def signature(self, source: Source, offset: int) -> Signature | None:
        return None

    def fixes(self, source: Source, chosen: Span) -> Sequence[Fix]:
        return list(suggested_names(self.check(source), chosen))
