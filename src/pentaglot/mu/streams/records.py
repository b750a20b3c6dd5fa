"""JSON Lines, read as it arrives and in constant memory."""

import codecs
import io
from collections.abc import Iterator
from typing import NamedTuple

from pentaglot.core.decoding import sniff_encoding
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.source import Source
from pentaglot.mu.limits import MAX_RECORD_CHARACTERS
from pentaglot.mu.syntax.reading import SCAN_FAULTS, parse, scan, scan_lines
from pentaglot.mu.syntax.values import Mu

_CHUNK_BYTES = 1 << 16
_ONE_A_LINE = "--jsonl takes one whole value on each line"


class Batch(NamedTuple):
    """Whole lines that arrived together."""

    first_line: int
    text: str  # with no final line end

    def clean_values(self) -> list[Mu] | None:
        """Its records, quickly; or None if any calls for an error or a warning."""
        lines = list(filter(None, self.text.split("\n")))
        return scan_lines(lines) if _is_decoded(self.text) else None


class _Line(Source):
    """One line of a stream, which knows its number there."""

    def __init__(self, text: str, name: str, number: int) -> None:
        super().__init__(text, name)
        self._number = number

    def position(self, offset: int) -> tuple[int, int]:
        return self._number, offset + 1

    def line(self, number: int) -> str:
        return self.text


class Records:
    def __init__(self, stream: io.BufferedIOBase, name: str, warn: Warn) -> None:
        self._stream = stream
        self._name = name
        self._warn = warn
        self._warned: set[str] = set()
        self._next_line = 1

    def batches(self) -> Iterator[Batch]:
        """Asking for the next batch may wait for input."""
        unfinished: list[str] = []
        length = 0
        for text in self._texts():
            lines, line_end, rest = text.rpartition("\n")
            length += text.find("\n") if line_end else len(text)
            if length > MAX_RECORD_CHARACTERS:
                raise error(
                    f"line {self._next_line} of {self._name} is longer than the limit of "
                    f"{MAX_RECORD_CHARACTERS} characters",
                    help=_ONE_A_LINE,
                )
            if line_end:
                yield Batch(self._next_line, "".join([*unfinished, lines]))
                self._next_line += lines.count("\n") + 1
                unfinished, length = [], len(rest)
            unfinished.append(rest)
        if length:
            yield Batch(self._next_line, "".join(unfinished))

    def values(self, batch: Batch) -> Iterator[tuple[int, Mu]]:
        """Each record, after the number of its line. Raises on reaching a bad one."""
        for number, line in enumerate(batch.text.split("\n"), batch.first_line):
            if not _is_decoded(line):
                line = self._as_windows_1252(line, number)
            try:
                value, end = scan(line, 0)
            except SCAN_FAULTS:
                value, end = None, -1
            if end == len(line):
                yield number, value
            elif line.strip(" \t\ufeff"):
                yield number, self._parse(line, number)

    def _texts(self) -> Iterator[str]:
        data = self._stream.read1(_CHUNK_BYTES)
        # A mark takes up to four bytes, but a whole record may be shorter and must not wait.
        while len(data) < 4 and b"\n" not in data and (more := self._stream.read1(_CHUNK_BYTES)):
            data += more
        encoding = sniff_encoding(data)
        errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
        try:
            while data:
                yield decoder.decode(data)
                data = self._stream.read1(_CHUNK_BYTES)
            yield decoder.decode(b"", final=True)
        except UnicodeError as fault:
            raise error(
                f"{self._name} is not valid {encoding.upper()}, at or after line {self._next_line}",
                help="the file may be cut short or damaged; save it again as UTF-8",
            ) from fault

    def _parse(self, line: str, number: int) -> Mu:
        try:
            return parse(_Line(line, self._name, number), self._warn_of_repeat, hint=_ONE_A_LINE)
        except PentaglotError as fault:
            first = fault.diagnostics[0]
            note = f"line {number} is not a record; {_ONE_A_LINE}"
            help = "" if first.help == _ONE_A_LINE else first.help
            raise PentaglotError(first._replace(notes=(note,), help=help)) from None

    def _as_windows_1252(self, line: str, number: int) -> str:
        line = line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
        message = f"{self._name} has lines that are not UTF-8, so they are read as Windows-1252"
        span = _Line(line, self._name, number).span(0, len(line))
        self._warn_once("encoding", warning(message, span, help="save it as UTF-8"))
        return line

    def _warn_of_repeat(self, diagnostic: Diagnostic) -> None:
        self._warn_once("repeated key", diagnostic)

    def _warn_once(self, kind: str, diagnostic: Diagnostic) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(diagnostic)


def _is_decoded(text: str) -> bool:
    """False if the text holds the stand-ins for bytes that were not UTF-8."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True
