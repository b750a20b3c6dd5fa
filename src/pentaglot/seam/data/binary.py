"""Readers of .npy, .npz, .safetensors and .fvecs. Rows are mapped, and nothing is unpickled."""

from __future__ import annotations

import json
import math
import mmap
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Collection
from tokenize import TokenError
from typing import IO, NamedTuple

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import did_you_mean
from pentaglot.seam.data.matrix import Matrix, ragged
from pentaglot.seam.vectors.algebra import Array

VECS_TYPES = {".fvecs": "<f4", ".ivecs": "<i4", ".bvecs": "u1"}

_TENSOR_TYPES = {
    **{f"F{8 * size}": f"<f{size}" for size in (2, 4, 8)},
    **{f"I{8 * size}": f"<i{size}" for size in (1, 2, 4, 8)},
    **{f"U{8 * size}": f"<u{size}" for size in (1, 2, 4, 8)},
    "BF16": "<u2",
    "C64": "<c8",
    "BOOL": "?",
}
_CHECKED_BYTES = 64 << 20


class Choice(NamedTuple):
    """Which array to take from a file that holds several."""

    member: str = ""  # named after the path, as in data.npz:train
    variable: str = ""  # the name being bound, which serves if an array has it

    def among(self, names: Collection[str], path: str) -> str:
        if self.member in names or (not self.member and self.variable in names):
            return self.member or self.variable
        if not names:
            raise error(f"{path} holds no arrays")
        if not self.member and len(names) == 1:
            return next(iter(names))
        listed = ", ".join(sorted(names)[:20])
        if self.member:
            raise error(
                f"{path} has no array called {self.member}; it has {listed}",
                help=did_you_mean(self.member, names),
            )
        raise error(
            f"{path} holds several arrays: {listed}", help=f"choose one, as in {path}:{min(names)}"
        )


def read_npy(file: IO[bytes], name: str) -> Matrix:
    try:
        version = np.lib.format.read_magic(file)
        if version == (1, 0):
            read_header = np.lib.format.read_array_header_1_0
        else:
            read_header = np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, is_fortran, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError) as fault:
        raise _damaged(name, ".npy", str(fault).partition("\n")[0][:200]) from None
    if dtype.hasobject:
        raise error(
            f"{name} holds pickled Python objects, which are never loaded",
            help="save an array of numbers; rows of unequal length become objects",
        )
    if dtype.kind not in "fciub":
        raise error(f"TypeError: {name} holds {dtype.name} values, not numbers")
    array, mapping = _mapped(file, name, file.tell(), shape, dtype, is_fortran)
    return Matrix(array, name, mapping=mapping)


def read_npz(file: IO[bytes], name: str, choice: Choice) -> Matrix:
    with tempfile.TemporaryFile() as unpacked:
        try:
            with zipfile.ZipFile(file) as archive:
                members = [each[:-4] for each in archive.namelist() if each.endswith(".npy")]
                if not members and archive.namelist():
                    raise error(
                        f"{name} is a zip file with no NumPy arrays in it",
                        help="save a workbook as CSV, and a PyTorch file as .safetensors or .npy",
                    )
                member = choice.among(members, name)
                with archive.open(f"{member}.npy") as packed:
                    shutil.copyfileobj(packed, unpacked, 1 << 20)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as fault:
            raise _damaged(name, ".npz", str(fault)) from None
        unpacked.seek(0)
        return read_npy(unpacked, name if len(members) == 1 else f"{name}:{member}")


def read_safetensors(file: IO[bytes], name: str, choice: Choice) -> Matrix:
    from safetensors import SafetensorError, safe_open

    # The library vets the header. It would copy the rows and cannot give bfloat16, so they are
    # then mapped directly.
    try:
        with safe_open(f"/proc/self/fd/{file.fileno()}", "numpy") as tensors:
            members = tensors.keys()
    except SafetensorError as fault:
        raise _damaged(name, ".safetensors", str(fault)) from None
    member = choice.among(members, name)
    header_size = int.from_bytes(file.read(8), "little")
    entry = json.loads(file.read(header_size))[member]
    if entry["dtype"] not in _TENSOR_TYPES:
        raise error(f"{name} holds {entry['dtype']} values", help="save them as F16, BF16 or F32")
    name = name if len(members) == 1 else f"{name}:{member}"
    offset = 8 + header_size + entry["data_offsets"][0]
    dtype = np.dtype(_TENSOR_TYPES[entry["dtype"]])
    array, mapping = _mapped(file, name, offset, tuple(entry["shape"]), dtype)
    return Matrix(array, name, mapping=mapping, is_bfloat16=entry["dtype"] == "BF16")


def read_vecs(file: IO[bytes], name: str, extension: str) -> Matrix:
    """Each row is its dimension, as a 32-bit integer, and then its components."""
    dtype = np.dtype(VECS_TYPES[extension])
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    dimension = int.from_bytes(mapping[:4], "little", signed=True)
    stride = 4 + dimension * dtype.itemsize
    if dimension <= 0 or stride > len(mapping):
        raise _damaged(name, extension, f"row 0 claims the dimension {dimension}")
    count, left_over = divmod(len(mapping), stride)
    sizes: Array = np.ndarray((count + (left_over >= 4),), "<i4", mapping, 0, (stride,))
    step = max(_CHECKED_BYTES // stride, 1)
    for start in range(0, len(sizes), step):
        for row in np.flatnonzero(sizes[start : start + step] != dimension)[:1] + start:
            raise ragged(name, row, sizes[row], dimension)
        mapping.madvise(mmap.MADV_DONTNEED)
    if left_over:
        raise _damaged(name, extension, f"it is cut short in row {count}")
    rows: Array = np.ndarray((count, dimension), dtype, mapping, 4, (stride, dtype.itemsize))
    return Matrix(rows, name, mapping=mapping)


def _mapped(
    file: IO[bytes],
    name: str,
    offset: int,
    shape: tuple[int, ...],
    dtype: np.dtype,
    is_fortran: bool = False,
) -> tuple[Array, mmap.mmap]:
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    needed = offset + math.prod(shape) * dtype.itemsize
    if needed > len(mapping):
        raise error(
            f"{name} is cut short: its shape {shape} needs {needed:,} bytes, "
            f"but it has {len(mapping):,}"
        )
    try:
        return np.ndarray(shape, dtype, mapping, offset, order="F" if is_fortran else "C"), mapping
    except (ValueError, TypeError):
        raise error(f"{name} claims the impossible shape {shape}") from None


def _damaged(name: str, extension: str, reason: str) -> PentaglotError:
    return error(f"{name} is not a valid {extension} file: {reason}")
