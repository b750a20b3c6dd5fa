"""A text file of any size, a piece at a time, however it was saved."""

from __future__ import annotations

import codecs
import io
from typing import IO

from pentaglot.core.decoding import DAMAGED_TEXT, decode, legacy_text, sniff_encoding
from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.source import Source
from pentaglot.seam.limits import MAX_TEXT_DATA_BYTES

_PIECE_BYTES = 2 << 20


class Piece(Source):
    """Part of a file, whose spans give their places in the whole."""

    def __init__(self, text: str, name: str, lines: int = 0, columns: int = 0) -> None:
        super().__init__("", name)
        self.text = text
        self._before = lines, columns

    def position(self, offset: int) -> tuple[int, int]:
        line = self.text.count("\n", 0, offset)
        column = offset - self.text.rfind("\n", 0, offset)
        return self._before[0] + line + 1, column + (0 if line else self._before[1])


class TextStream:
    def __init__(self, file: IO[bytes], name: str, warn: Warn) -> None:
        self.name = name
        self._file = file
        self._warn = warn
        head = file.read(_PIECE_BYTES)
        self.is_last = len(head) < _PIECE_BYTES  # whether `piece` reaches the end of the file
        self._encoding = sniff_encoding(head)
        self._decoder = codecs.getincrementaldecoder(self._encoding)()
        self._newlines = io.IncrementalNewlineDecoder(None, translate=True)
        self._is_ascii = True
        self.piece = Piece("", name)
        text = decode(head, name, warn).text if self.is_last else self._decoded(head)
        self.piece = Piece(text.removeprefix("\ufeff"), name)

    @classmethod
    def of(cls, source: Source) -> TextStream:
        return cls(io.BytesIO(source.text.encode(errors="replace")), source.name, lambda _: None)

    def advance(self, start: int) -> None:
        """Drops the text before `start`, and reads on."""
        kept = self.piece.text[start:]
        if len(kept) > MAX_TEXT_DATA_BYTES:
            raise error(
                f"{self.name}: this record is larger than the limit of "
                f"{MAX_TEXT_DATA_BYTES >> 20} MiB",
                self.piece.span(start),
                help="look for a quote that is never closed, or save one record on each line",
            )
        wanted = max(_PIECE_BYTES, len(kept))
        data = self._file.read(wanted)
        self.is_last = len(data) < wanted
        line, column = self.piece.position(start)
        self.piece = Piece(kept + self._decoded(data), self.name, line - 1, column - 1)

    def _decoded(self, data: bytes) -> str:
        try:
            text = self._decoder.decode(data, self.is_last)
        except UnicodeDecodeError as fault:
            line = self.piece.position(len(self.piece.text))[0]
            line += fault.object.count(b"\n", 0, fault.start)
            may_be_legacy = self._encoding == "utf-8" and self._is_ascii
            if not may_be_legacy or (legacy := legacy_text(fault.object)) is None:
                encoding = self._encoding.removesuffix("-sig").upper()
                message = f"{self.name} is not valid {encoding} in line {line}: {fault.reason}"
                raise error(message, help=DAMAGED_TEXT) from None
            message = f"{self.name} is not UTF-8 in line {line}, so it is read as Windows-1252"
            self._warn(warning(message, help="save it as UTF-8"))
            text, self._encoding = legacy, "cp1252"
            self._decoder = codecs.getincrementaldecoder("cp1252")()
        self._is_ascii &= text.isascii()
        return self._newlines.decode(text, self.is_last)
