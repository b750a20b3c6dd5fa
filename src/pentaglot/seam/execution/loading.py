"""From a path or a Python value to bound data, by the file's first bytes and its extension."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np

from pentaglot.core.decoding import sniff_encoding
from pentaglot.core.diagnostics import Diagnostic, Warn, error
from pentaglot.seam.data import binary, columnar
from pentaglot.seam.data.database import Data, Database, SavedResults
from pentaglot.seam.data.documents import Answers
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.data.saved import saved_results
from pentaglot.seam.data.table import Choice, Table
from pentaglot.seam.data.text import GZIP_MAGIC, read_text
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.vectors.results import Results

_FORMATS = (
    "the formats are .npy, .npz, .safetensors, .fvecs, Parquet, Arrow, HDF5, JSON, CSV, TSV, "
    "word vectors as text, and SEAM's own index"
)
_ANY = Choice()
_CHECKED_AT_ONCE = 1 << 22  # numbers; a larger array is checked as it is searched


def python_warning(diagnostic: Diagnostic) -> None:
    warnings.warn(diagnostic.render().removeprefix("warning: "), RuntimeWarning, stacklevel=2)


def load_file(path: str, warn: Warn, choice: Choice = _ANY, tuning: Tuning | None = None) -> Data:
    """Opens a file, or standard input for `-`. `PATH:NAME` picks one array of several."""
    path, member = _split_member(os.path.expanduser(path))
    if os.path.isdir(path):
        raise error(f"{path} is not a file of vectors")
    name = "<stdin>" if path == "-" else path
    try:
        with _seekable(path) as file:
            data = _read(file, name, choice._replace(member=member), warn)
    except OSError as fault:
        raise error(f"cannot read {name}: {fault.strerror or fault}") from None
    if isinstance(data, Matrix):
        data.tuning = tuning or Tuning()
        if data.count * data.dimension <= _CHECKED_AT_ONCE:
            data.read(0, data.count)
    return data


def as_data(value: Any, variable: str, warn: Warn, choice: Choice = _ANY) -> Data:
    """What a Python caller passed for a name."""
    if type(value) is np.ndarray and value.dtype.kind == "f" and choice is _ANY:
        return Matrix(value, variable)
    if isinstance(value, Database | SavedResults):
        return value.pinned() if isinstance(value, Database) else value
    if isinstance(value, Results):
        is_batch = isinstance(value.ids, list) or value.ids.ndim == 2
        each = [value[at] for at in range(len(value))] if is_batch else [value]
        return SavedResults(variable, each, is_single=not is_batch)
    if isinstance(value, str | os.PathLike):
        raise error(
            f"TypeError: {variable} is a path, not an array",
            help=f"pass {variable}=seam.load(path)",
        )
    return bound(columnar.from_python(value, variable, choice._replace(variable=variable), warn))


def rows_to_index(data: Any, choice: Choice, warn: Warn = python_warning) -> list[Matrix]:
    """From a path, a list of paths, or a Python value."""
    several = data if isinstance(data, list | tuple) and data else [data]
    if all(isinstance(each, str | os.PathLike) for each in several):
        found = [load_file(os.fspath(each), warn, choice) for each in several]
    else:
        found = [as_data(data, "the data", warn, choice)]
    for each in found:
        if not isinstance(each, Matrix):
            raise error(f"{each.name} is not a file of vectors")
    return [each.detached() for each in found if isinstance(each, Matrix)]


def bound(found: Table | Answers) -> Data:
    return Matrix.of(found) if isinstance(found, Table) else saved_results(found)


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
        if head and not head.strip(b"\0"):  # a device may never end
            raise error(f"{path} is not in a known format", help=_FORMATS)
        copy.write(head)
        shutil.copyfileobj(file, copy, 1 << 20)
        copy.seek(0)
        yield copy


def _read(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Data:
    head = file.read(512)
    file.seek(0)
    extension = os.path.splitext(name)[1].lower()
    if not head:
        raise error(f"{name} is empty")
    if extension in binary.VECS_TYPES:
        choice.require_no_columns(name)
        return binary.read_vecs(file, name, extension)
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        choice.require_no_columns(name)
        return binary.read_npy(file, name)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return binary.read_npz(file, name, choice, warn)
    if extension == ".safetensors" or head[5:9] == b"\0\0\0{":
        return binary.read_safetensors(file, name, choice, warn)
    if head.startswith((columnar.PARQUET_MAGIC, columnar.ARROW_MAGIC, columnar.ARROW_STREAM_MAGIC)):
        return bound(columnar.read_arrow(file, name, choice, warn))
    if head.startswith(columnar.HDF5_MAGIC) or extension in (".h5", ".hdf5"):
        return bound(columnar.read_hdf5(file, name, choice, warn))
    if re.match(rb"\x80[\2-\5]", head):
        raise error(f"{name} is a pickle, and pickles are never loaded", help=_FORMATS)
    if extension in (".npy", ".npz", ".parquet", ".arrow", ".feather"):
        raise error(f"{name} is not a valid {extension} file: it does not start like one")
    if b"\0" in head and sniff_encoding(head) == "utf-8" and not head.startswith(GZIP_MAGIC):
        raise error(f"{name} is not in a known format", help=_FORMATS)
    return bound(read_text(file, name, choice, warn))
