"""The one shape of every error and warning, and how it is shown."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from pentaglot.core.source import Span

__all__ = ["Diagnostic", "PentaglotError"]

Severity = Literal["error", "warning", "hint"]

_CONTEXT = 70  # characters kept on each side of a fault in a long line
_ENDS = 1000  # characters kept at each end of a long message
_COLOURS = {"error": "1;31", "warning": "1;33", "hint": "1;36", "frame": "1;34", "bold": "1"}


class Diagnostic(NamedTuple):
    message: str
    span: Span | None = None
    label: str = ""
    help: str = ""
    notes: tuple[str, ...] = ()
    severity: Severity = "error"

    def render(self, colour: bool = False) -> str:
        def paint(style: str, text: str) -> str:
            return f"\x1b[{_COLOURS[style]}m{text}\x1b[0m" if colour else text

        lines = [paint(self.severity, self.severity) + paint("bold", f": {_brief(self.message)}")]
        margin = "  "
        if self.span is not None:
            number = f" {self.span.line}"
            margin = " " * len(number)
            text, indent, width = excerpt(self.span)
            bar = paint("frame", "|")
            marks = f"{'^' * width} {_brief(self.label)}".rstrip()
            lines += [
                f"{margin}{paint('frame', '-->')} {_visible(str(self.span))}",
                f"{margin} {bar}",
                f"{paint('frame', number)} {bar} {text}".rstrip(),
                f"{margin} {bar} {' ' * indent}{paint(self.severity, marks)}",
            ]
        remarks = [("note", note) for note in self.notes] + [("help", self.help)]
        lines += [f"{margin} = {kind}: {_brief(text)}" for kind, text in remarks if text]
        return "\n".join(lines)


Warn = Callable[[Diagnostic], None]


class PentaglotError(Exception):
    """A fault in the user's program, data or set-up; never one of ours."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(diagnostic.render() for diagnostic in self.diagnostics)


def error(
    message: str,
    span: Span | None = None,
    *,
    label: str = "",
    help: str = "",
    notes: Iterable[str] = (),
) -> PentaglotError:
    """An error with one diagnostic, for `raise error(...)`."""
    return PentaglotError(Diagnostic(message, span, label, help, tuple(notes)))


def warning(
    message: str, span: Span | None = None, *, label: str = "", help: str = ""
) -> Diagnostic:
    return Diagnostic(message, span, label, help, severity="warning")


def has_errors(diagnostics: Iterable[Diagnostic]) -> bool:
    return any(diagnostic.severity == "error" for diagnostic in diagnostics)


def excerpt(span: Span) -> tuple[str, int, int]:
    """The line to show, and the indent and width of the marks under it."""
    text, start = span.source.text, span.start
    before = text[max(start - _CONTEXT - 1, 0) : start].rpartition("\n")[2]
    rest = text[start : start + 3 * _CONTEXT + 1].partition("\n")[0]
    length = min(span.end - start, 2 * _CONTEXT)
    marked, after = rest[:length], rest[length:]
    if len(before) > _CONTEXT:
        before = "..." + before[-_CONTEXT:]
    if len(after) > _CONTEXT:
        after = after[:_CONTEXT] + "..."
    before, marked, after = _visible(before), _visible(marked), _visible(after)
    return before + marked + after, _width(before), max(_width(marked), 1)


def _brief(text: str) -> str:
    """A message may quote a name, and a name may be as long as its file."""
    if len(text) > 2 * _ENDS:
        text = f"{text[:_ENDS]} ... {text[-_ENDS:]}"
    return _visible(text)


def _visible(text: str) -> str:
    """Keeps control characters in a user's text from driving the terminal."""
    if text.isprintable():
        return text
    return "".join(
        "\ufffd" if char != "\n" and unicodedata.category(char) in ("Cc", "Cs") else char
        for char in text.replace("\t", "    ")
    )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )
