"""Formatting files in place, each kept in the encoding and line ends that it was saved with."""

import codecs
import difflib
import os
from typing import NamedTuple

from pentaglot.core.decoding import sniff_encoding
from pentaglot.core.diagnostics import error
from pentaglot.core.files import write_whole
from pentaglot.core.source import Source


class Formatted(NamedTuple):
    source: Source
    text: str

    @property
    def changed(self) -> bool:
        return self.text != self.source.text

    def diff(self) -> str:
        name = self.source.name
        lines = difflib.unified_diff(_lines(self.source.text), _lines(self.text), name, name)
        return "".join(
            line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
            for line in lines
        )

    def save(self) -> None:
        path = self.source.path
        assert path is not None
        if not os.access(path, os.W_OK):
            raise error(f"cannot write {path}: it is read-only")
        try:
            write_whole(path, _saved_like(path.read_bytes(), self.text))
        except UnicodeEncodeError:
            raise error(
                f"cannot write {path} again as Windows-1252", help="save it as UTF-8"
            ) from None


def _lines(text: str) -> list[str]:
    *whole, last = text.split("\n")
    return [f"{line}\n" for line in whole] + ([last] if last else [])


def _saved_like(original: bytes, text: str) -> bytes:
    encoding = sniff_encoding(original)
    if encoding in ("utf-16", "utf-32"):
        # These two codecs would write this machine's byte order, not the file's.
        encoding += "-le" if original.startswith(codecs.BOM_UTF16_LE) else "-be"
        text = "\ufeff" + text
    try:
        before = original.decode(encoding)
    except UnicodeDecodeError:
        encoding, before = "cp1252", original.decode("cp1252", "replace")
    if 2 * before.count("\r\n") > before.count("\n"):
        text = text.replace("\n", "\r\n")
    return text.encode(encoding)
