"""JSON Lines, read as it arrives and in constant memory."""

import codecs
import io
from collections.abc import Iterator

from pentaglot.core.decoding import DAMAGED_TEXT, legacy_text, sniff_encoding
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, Warn, error, warning
from pentaglot.core.source import Source
from pentaglot.mu.limits import MAX_RECORD_CHARACTERS
from pentaglot.mu.native.progress import PADDING
from pentaglot.mu.syntax.reading import parse
from pentaglot.mu.syntax.scanning import SCAN_FAULTS, scan, scan_lines
from pentaglot.mu.syntax.values import Mu

_CHUNK_BYTES = 1 << 16
_REUSED_BYTES = 4 << 20
_ONE_A_LINE = "--jsonl takes one whole value on each line"


class UnreadableError(Exception):
    """The stream cannot be read further. Its reader may be ahead, and does not know the line."""

    def at_line(self, line: int) -> PentaglotError:
        before, after, help = self.args
        return error(f"{before}{line}{after}", help=help)


class _Line(Source):
    """One line of a stream, which knows its number there."""

    def __init__(self, text: str, name: str, number: int) -> None:
        super().__init__(text, name)
        self._number = number

    def position(self, offset: int) -> tuple[int, int]:
        return self._number, offset + 1

    def line(self, number: int) -> str:
        return self.text


def clean_values(batch: bytes) -> list[Mu] | None:
    """A batch's records, quickly; or None if any calls for an error or a warning."""
    try:
        text = batch[: -len(PADDING)].decode()
    except UnicodeDecodeError:
        return None
    return scan_lines(list(filter(None, text.split("\n"))))


class Records:
    """If `strict`, a repeated key is an error."""

    def __init__(self, stream: io.BufferedIOBase, name: str, warn: Warn, strict: bool) -> None:
        self.name = name
        self.chunks_at_once = 1
        self._stream = stream
        self._warn = warn
        self._strict = strict
        self._warned: set[str] = set()

    @property
    def allows_repeated_keys(self) -> bool:
        return "repeated key" in self._warned

    def batches(self) -> Iterator[bytes]:
        """Whole lines that arrived together, then PADDING. Asking for more may wait for input."""
        # Once glibc has freed a block this large, it stops giving each batch's pages back.
        bytes(_REUSED_BYTES)
        unfinished: list[bytes] = []
        length = 0
        for data in self._chunks():
            end = data.rfind(b"\n") + 1
            length += len(data[: data.find(b"\n") if end else None].decode("utf-8", "ignore"))
            if length > MAX_RECORD_CHARACTERS:
                limit = f"the limit of {MAX_RECORD_CHARACTERS} characters"
                raise UnreadableError(
                    "line ", f" of {self.name} is longer than {limit}", _ONE_A_LINE
                )
            if end:
                yield b"".join([*unfinished, memoryview(data)[:end], PADDING])
                unfinished, length = [], len(data[end:].decode("utf-8", "ignore"))
            unfinished.append(data[end:])
        if any(unfinished):
            yield b"".join([*unfinished, PADDING])

    def value(self, data: bytes, number: int) -> list[Mu]:
        """The record on a line, if it is not blank."""
        try:
            line = data.decode()
        except UnicodeDecodeError as fault:
            line = self._as_windows_1252(data, number, fault)
        try:
            value, end = scan(line, 0)
        except SCAN_FAULTS:
            value, end = None, -1
        if end == len(line):
            return [value]
        return [self._parse(line, number)] if line.strip(" \t\ufeff") else []

    def _chunks(self) -> Iterator[bytes]:
        """In UTF-8, as far as the stream is, with LF line ends."""
        after_return = False
        for data in self._transcoded():
            if after_return and data:
                data, after_return = data.removeprefix(b"\n"), False
            if b"\r" in data:
                after_return = data.endswith(b"\r")
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield data

    def _transcoded(self) -> Iterator[bytes]:
        data = self._stream.read1(_CHUNK_BYTES)
        # A mark takes up to four bytes, but a whole record may be shorter and must not wait.
        while len(data) < 4 and b"\n" not in data and (more := self._stream.read1(_CHUNK_BYTES)):
            data += more
        encoding = sniff_encoding(data)
        if encoding.startswith("utf-8"):
            yield data.removeprefix(codecs.BOM_UTF8)
            while data and (data := self._stream.read1(_CHUNK_BYTES * self.chunks_at_once)):
                yield data
            return
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while data:
                yield decoder.decode(data).encode()
                data = self._stream.read1(_CHUNK_BYTES)
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError:
            message = f"{self.name} is not valid {encoding.upper()}, at or after line "
            raise UnreadableError(message, "", DAMAGED_TEXT) from None

    def _parse(self, line: str, number: int) -> Mu:
        warn = None if self._strict else self._warn_of_repeat
        try:
            return parse(_Line(line, self.name, number), warn, hint=_ONE_A_LINE)
        except PentaglotError as fault:
            first = fault.diagnostics[0]
            note = f"line {number} is not a record; {_ONE_A_LINE}"
            help = "" if first.help == _ONE_A_LINE else first.help
            raise PentaglotError(first._replace(notes=(note,), help=help)) from None

    def _as_windows_1252(self, data: bytes, number: int, fault: UnicodeDecodeError) -> str:
        line = legacy_text(data)
        if line is None:
            shown = _Line(data.decode(errors="replace"), self.name, number)
            message = f"{self.name} is not valid UTF-8: {fault.reason}"
            raise error(message, shown.span(len(data[: fault.start].decode())), help=DAMAGED_TEXT)
        message = f"{self.name} has lines that are not UTF-8, so they are read as Windows-1252"
        span = _Line(line, self.name, number).span(0, len(line))
        self._warn_once("encoding", warning(message, span, help="save it as UTF-8"))
        return line

    def _warn_of_repeat(self, diagnostic: Diagnostic) -> None:
        self._warn_once("repeated key", diagnostic)

    def _warn_once(self, kind: str, diagnostic: Diagnostic) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._warn(diagnostic)
