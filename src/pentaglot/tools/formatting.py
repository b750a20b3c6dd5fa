"""Formatting files in place, each kept in the encoding and line ends that it was saved with."""

import codecs
import difflib
import os
from collections.abc import Iterator
from typing import NamedTuple

from pentaglot.core.collector import collector_paused
from pentaglot.core.decoding import read_source, sniff_encoding
from pentaglot.core.diagnostics import Warn, error
from pentaglot.core.files import write_whole
from pentaglot.core.source import Source
from pentaglot.languages import Language, language_of

_SKIPPED_FOLDERS = ("node_modules", "site-packages")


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


def format_file(path: str, language: Language, warn: Warn) -> Formatted:
    source = read_source(path, warn, language.max_source_bytes())
    with collector_paused():
        return Formatted(source, language.service().format(source))


def source_files(folder: str, only: Language | None = None) -> Iterator[str]:
    """The programs in and below a folder, leaving out hidden and installed ones."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and name not in _SKIPPED_FOLDERS
        )
        for name in sorted(files):
            language = None if name.startswith(".") else language_of(name)
            if language is not None and only in (None, language):
                yield os.path.normpath(os.path.join(parent, name))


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
