"""JSON Lines, read as it arrives and in constant memory."""

import codecs
import io
import re
from collections.abc import Iterator

from pentaglot.core.decoding import sniff_encoding
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.source import Source, Span
from pentaglot.mu.limits import MAX_RECORD_CHARACTERS
from pentaglot.mu.reading import SCAN_FAULTS, parse, scan
from pentaglot.mu.values import Mu

_CHUNK_BYTES = 1 << 16
_UNDECODED = re.compile("[\udc80-\udcff]")
_ONE_A_LINE = "--jsonl takes one whole value on each line"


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
    """The records of a stream. `span` is the line of the latest."""

    def __init__(self, stream: io.BufferedIOBase, name: str, warn: Warn) -> None:
        self._stream = stream
        self._name = name
        self._warn = warn
        self._warned: set[str] = set()
        self._line = ""
        self.number = 0

    @property
    def span(self) -> Span:
        source = _Line(self._line, self._name, self.number)
        return source.span(0, len(source.text))

    def batches(self) -> Iterator[Iterator[Mu]]:
        """The records, grouped as they arrived: asking for the next group may wait for input."""
        unfinished: list[str] = []
        length = 0
        for text in self._texts():
            *lines, rest = text.split("\n")
            length += len(lines[0] if lines else rest)
            if length > MAX_RECORD_CHARACTERS:
                raise error(
                    f"line {self.number + 1} of {self._name} is longer than the limit of "
                    f"{MAX_RECORD_CHARACTERS} characters",
                    help=_ONE_A_LINE,
                )
            if lines:
                lines[0] = "".join([*unfinished, lines[0]])
                unfinished, length = [], len(rest)
                yield self._values(lines)
            unfinished.append(rest)
        yield self._values(["".join(unfinished)])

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
        except UnicodeDecodeError as fault:
            before = fault.object[: fault.start].decode(fault.encoding, "replace")
            number = self.number + 1 + before.count("\n")
            raise error(
                f"line {number} of {self._name} is not valid {encoding.upper()}: {fault.reason}",
                help="the file may be cut short or damaged; save it again as UTF-8",
            ) from None

    def _values(self, lines: list[str]) -> Iterator[Mu]:
        for line in lines:
            self.number += 1
            self._line = line
            if not line.isascii() and _UNDECODED.search(line):
                line = self._as_windows_1252(line)
            try:
                value, end = scan(line, 0)
            except SCAN_FAULTS:
                value, end = None, -1
            if end == len(line):
                yield value
            elif line.strip(" \t\ufeff"):
                yield self._parse()

    def _parse(self) -> Mu:
        try:
            return parse(self.span.source, self._warn_of_repeat, hint=_ONE_A_LINE)
        except PentaglotError as fault:
            note = f"line {self.number} is not a record; {_ONE_A_LINE}"
            diagnostic = fault.diagnostics[0]
            notes = () if diagnostic.help == _ONE_A_LINE else (note,)
            raise PentaglotError(diagnostic._replace(notes=notes)) from None

    def _as_windows_1252(self, line: str) -> str:
        self._line = line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
        message = f"{self._name} has lines that are not UTF-8, so they are read as Windows-1252"
        self._warn_once("encoding", warning(message, self.span, help="save it as UTF-8"))
        return self._line

    def _warn_of_repeat(self, diagnostic: Diagnostic) -> None:
        self._warn_once("repeated key", diagnostic)

    def _warn_once(self, kind: str, diagnostic: Diagnostic) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(diagnostic)
