"""From a path or a Python value to bound data, by the file's first bytes and its extension."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np

from pentaglot.core.decoding import decode, sniff_encoding
from pentaglot.core.diagnostics import Warn, error
from pentaglot.seam.data import binary
from pentaglot.seam.data.binary import Choice
from pentaglot.seam.data.database import Data, Database, SavedResults
from pentaglot.seam.data.documents import from_value, read_json
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.data.tables import read_table
from pentaglot.seam.limits import MAX_TEXT_DATA_BYTES
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.vectors.results import Results

_FORMATS = "the formats are .npy, .npz, .safetensors, .fvecs, JSON, CSV, TSV and SEAM's own index"
_CHECKED_AT_ONCE = 1 << 22  # numbers; a larger array is checked as it is searched


def load_data(path: str, warn: Warn, variable: str = "", tuning: Tuning | None = None) -> Data:
    """Opens a file, an index, or standard input for `-`. `PATH:NAME` picks one array of several."""
    path, member = _split_member(os.path.expanduser(path))
    if os.path.isdir(path):
        from pentaglot.seam.index.reader import Index

        return Index(path, tuning or Tuning())
    name = "<stdin>" if path == "-" else path
    try:
        with _seekable(path) as file:
            data = _read(file, name, Choice(member, variable), warn)
    except OSError as fault:
        raise error(f"cannot read {name}: {fault.strerror or fault}") from None
    if isinstance(data, Matrix):
        data.tuning = tuning or Tuning()
        if data.count * data.dimension <= _CHECKED_AT_ONCE:
            data.read(0, data.count)
    return data


def as_data(value: Any, variable: str) -> Data:
    """What a Python caller passed for a name."""
    if isinstance(value, Database | SavedResults):
        return value
    if isinstance(value, Results):
        is_batch = isinstance(value.ids, list) or value.ids.ndim == 2
        each = [value[at] for at in range(len(value))] if is_batch else [value]
        return SavedResults(variable, each, is_single=not is_batch)
    if isinstance(value, str | os.PathLike):
        raise error(
            f"TypeError: {variable} is a path, not an array",
            help=f"pass {variable}=seam.load(path)",
        )
    if hasattr(value, "__array__"):
        return Matrix(np.asarray(value), variable)
    return from_value(value, variable)


def _split_member(path: str) -> tuple[str, str]:
    if not os.path.exists(path):
        for colon in re.finditer(":", path):
            if os.path.isfile(path[: colon.start()]):
                return path[: colon.start()], path[colon.end() :]
    return path, ""


@contextmanager
def _seekable(path: str) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        if path != "-" and os.path.isfile(path):
            yield file
            return
        copy = stack.enter_context(tempfile.TemporaryFile())
        head = file.read(1 << 16)
        copy.write(head)
        if head.startswith((np.lib.format.MAGIC_PREFIX, b"PK")):
            shutil.copyfileobj(file, copy)
        else:
            copy.write(file.read(MAX_TEXT_DATA_BYTES - len(head)))
            if file.read(1):
                raise error(
                    f"{'<stdin>' if path == '-' else path} is larger than the limit of "
                    f"{MAX_TEXT_DATA_BYTES >> 20} MiB for a pipe",
                    help="save it as a file, or send it as .npy",
                )
        copy.seek(0)
        yield copy


def _read(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Data:
    head = file.read(512)
    file.seek(0)
    extension = os.path.splitext(name)[1].lower()
    if not head:
        raise error(f"{name} is empty")
    if extension in binary.VECS_TYPES:
        return binary.read_vecs(file, name, extension)
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return binary.read_npy(file, name)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return binary.read_npz(file, name, choice)
    if extension == ".safetensors" or head[5:9] == b"\0\0\0{":
        return binary.read_safetensors(file, name, choice)
    if re.match(rb"\x80[\2-\5]", head):
        raise error(f"{name} is a pickle, and pickles are never loaded", help=_FORMATS)
    if extension in (".npy", ".npz"):
        raise error(f"{name} is not a valid {extension} file: it does not start like one")
    if b"\0" in head and sniff_encoding(head) == "utf-8":
        raise error(f"{name} is not in a known format", help=_FORMATS)
    return _read_text(file, name, extension, choice, warn)


def _read_text(file: IO[bytes], name: str, extension: str, choice: Choice, warn: Warn) -> Data:
    if os.fstat(file.fileno()).st_size > MAX_TEXT_DATA_BYTES:
        raise error(
            f"{name} is larger than the limit of {MAX_TEXT_DATA_BYTES >> 20} MiB for text",
            help="save it as .npy, which has no limit, or build an index from several files",
        )
    source = decode(file.read(), name, warn)
    if not source.text.strip():
        raise error(f"{name} is empty")
    if extension in (".json", ".jsonl", ".ndjson") or re.match(r"\s*[\[{]", source.text):
        return read_json(source, choice)
    return read_table(source, warn)
