"""Readers of .npy, .npz, .safetensors and .fvecs. Large files are mapped; none is unpickled."""

from __future__ import annotations

import json
import math
import mmap
import os
import shutil
import tempfile
import warnings
import zipfile
import zlib
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.platform.files import name_of_open, read_at
from pentaglot.seam.data.matrix import MappedFile, Matrix
from pentaglot.seam.data.records import choose_array, fields_beside
from pentaglot.seam.data.table import Choice, ragged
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
_COPIED_BYTES = 32 << 20


def _npy_header(file: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype]:
    try:
        version = np.lib.format.read_magic(file)
        if version == (1, 0):
            read_header = np.lib.format.read_array_header_1_0
        else:
            read_header = np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            return read_header(file)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError) as fault:
        raise _damaged(name, ".npy", str(fault).partition("\n")[0][:200]) from None


def read_npy(file: IO[bytes], name: str) -> Matrix:
    shape, is_fortran, dtype = _npy_header(file, name)
    if dtype.hasobject:
        raise error(
            f"{name} holds pickled Python objects, which are never loaded",
            help="save an array of numbers; rows of unequal length become objects",
        )
    if dtype.kind not in "fciub":
        raise error(f"TypeError: {name} holds {dtype.name} values, not numbers")
    array, mapping = _mapped(file, name, file.tell(), shape, dtype, is_fortran)
    return Matrix(array, name, mapping=mapping)


def read_npz(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Matrix:
    try:
        with zipfile.ZipFile(file) as archive, tempfile.TemporaryFile() as unpacked:
            members = [each[:-4] for each in archive.namelist() if each.endswith(".npy")]
            if not members and archive.namelist():
                raise error(
                    f"{name} is a zip file with no NumPy arrays in it",
                    help="save a workbook as CSV, and a PyTorch file as .safetensors or .npy",
                )
            headers = {each: _npy_header(archive.open(f"{each}.npy"), name) for each in members}
            member = choose_array({each: headers[each][0] for each in members}, choice, name)
            shutil.copyfileobj(archive.open(f"{member}.npy"), unpacked, 1 << 20)
            unpacked.seek(0)
            matrix = read_npy(unpacked, name if len(members) == 1 else f"{name}:{member}")
            beside = {}
            for each, (shape, _, dtype) in headers.items():
                if matrix.is_single or shape != (matrix.count,):
                    continue
                if dtype.hasobject:
                    message = f"{name}: {each} is left out, as it holds pickled Python objects"
                    warn(warning(message, help="save it as text, with array.astype(str)"))
                else:
                    beside[each] = np.lib.format.read_array(archive.open(f"{each}.npy"))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as fault:
        raise _damaged(name, ".npz", str(fault)) from None
    matrix.fields = fields_beside(beside, choice, name, warn)
    return matrix


def read_safetensors(file: IO[bytes], name: str, choice: Choice, warn: Warn) -> Matrix:
    from safetensors import SafetensorError, safe_open

    # The library vets the header. It would copy the rows and cannot give bfloat16, so they are
    # then mapped directly.
    try:
        with safe_open(name_of_open(file), "numpy") as tensors:
            members = tensors.keys()
    except SafetensorError as fault:
        raise _damaged(name, ".safetensors", str(fault)) from None
    header_size = int.from_bytes(file.read(8), "little")
    header = json.loads(file.read(header_size))
    member = choose_array({each: tuple(header[each]["shape"]) for each in members}, choice, name)
    entry = header[member]
    if entry["dtype"] not in _TENSOR_TYPES:
        raise error(f"{name} holds {entry['dtype']} values", help="save them as F16, BF16 or F32")
    name = name if len(members) == 1 else f"{name}:{member}"

    def mapped(tensor: dict[str, Any]) -> tuple[Array, MappedFile | None]:
        offset, dtype = 8 + header_size + tensor["data_offsets"][0], _TENSOR_TYPES[tensor["dtype"]]
        return _mapped(file, name, offset, tuple(tensor["shape"]), np.dtype(dtype))

    beside = {
        each: mapped(header[each])[0]
        for each in members
        if len(entry["shape"]) == 2
        and header[each]["shape"] == entry["shape"][:1]
        and header[each]["dtype"] in _TENSOR_TYPES.keys() - {"BF16", "C64"}
    }
    array, mapping = mapped(entry)
    fields = fields_beside(beside, choice, name, warn)
    return Matrix(array, name, fields, mapping, is_bfloat16=entry["dtype"] == "BF16")


def read_vecs(file: IO[bytes], name: str, extension: str) -> Matrix:
    """Each row is its dimension, as a 32-bit integer, and then its components."""
    dtype = np.dtype(VECS_TYPES[extension])
    mapping, mapped = _contents(file)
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
        if mapped is not None:
            mapped.release()
    if left_over:
        raise _damaged(name, extension, f"it is cut short in row {count}")
    rows: Array = np.ndarray((count, dimension), dtype, mapping, 4, (stride, dtype.itemsize))
    return Matrix(rows, name, mapping=mapped)


def _contents(file: IO[bytes]) -> tuple[bytes | mmap.mmap, MappedFile | None]:
    """A small file is copied, so that nothing done to it later matters."""
    if (size := os.fstat(file.fileno()).st_size) <= _COPIED_BYTES:
        return read_at(file.fileno(), size, 0), None
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return mapping, MappedFile(mapping, file)


def _mapped(
    file: IO[bytes],
    name: str,
    offset: int,
    shape: tuple[int, ...],
    dtype: np.dtype,
    is_fortran: bool = False,
) -> tuple[Array, MappedFile | None]:
    mapping, mapped = _contents(file)
    needed = offset + math.prod(shape) * dtype.itemsize
    if needed > len(mapping):
        raise error(
            f"{name} is cut short: its shape {shape} needs {needed:,} bytes, "
            f"but it has {len(mapping):,}"
        )
    try:
        return np.ndarray(shape, dtype, mapping, offset, order="F" if is_fortran else "C"), mapped
    except (ValueError, TypeError):
        raise error(f"{name} claims the impossible shape {shape}") from None


def _damaged(name: str, extension: str, reason: str) -> PentaglotError:
    return error(f"{name} is not a valid {extension} file: {reason}")
