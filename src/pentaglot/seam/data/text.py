"""Any text format, plain or gzipped, told by its content."""

from __future__ import annotations

import gzip
import os
import re
import zlib
from typing import IO, cast

from pentaglot.core.diagnostics import Warn, error
from pentaglot.seam.data.delimited import read_delimited
from pentaglot.seam.data.documents import Answers, read_json
from pentaglot.seam.data.stream import TextStream
from pentaglot.seam.data.table import Choice, Table
from pentaglot.seam.data.words import read_words

GZIP_MAGIC = b"\x1f\x8b"

_JSON_EXTENSIONS = (".json", ".jsonl", ".ndjson")
# A table may begin with a bracketed vector, or with a label such as [PAD].
_TABLE_START = re.compile(r"\[[^\[\]{}\n]*\][ ]*[,;\t ][ ]*[^\s\[]|[\[{] [-0-9.]+ [-0-9.]")


def read_text(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Table | Answers:
    """`file` must be seekable."""
    is_packed = file.read(2) == GZIP_MAGIC
    file.seek(0)
    if not is_packed:
        return _read_unpacked(file, name, choice, warn)
    try:
        return _read_unpacked(cast(IO[bytes], gzip.GzipFile(fileobj=file)), name, choice, warn)
    except (gzip.BadGzipFile, zlib.error, EOFError) as fault:
        raise error(f"{name} is not a valid .gz file: {fault}") from None


def _read_unpacked(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Table | Answers:
    stream = TextStream(file, name, warn)
    while not stream.is_last and "\n" not in stream.piece.text and "[" not in stream.piece.text:
        stream.advance(0)
    text = stream.piece.text.lstrip()
    if not text and stream.is_last:
        raise error(f"{name} is empty")
    extension = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    if extension in _JSON_EXTENSIONS or (text[:1] in "[{" and not _TABLE_START.match(text)):
        return read_json(stream, choice, warn)
    if choice.is_optional or not (choice.vector or choice.label not in ("", "word", "1")):
        words = read_words(stream)
        if words is not None:
            return words
    return read_delimited(stream, choice, warn)
