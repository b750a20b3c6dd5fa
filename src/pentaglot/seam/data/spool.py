"""Rows and columns as they are read: in memory while small, and then in a temporary file."""

from __future__ import annotations

import marshal
import mmap
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from pentaglot.core.platform.files import read_at
from pentaglot.seam.vectors.algebra import Array

_HELD_VECTOR_BYTES = 16 << 20
_HELD_CELL_BYTES = 1 << 20
_CELLS_AT_ONCE = 1024


def scratch_file(owner: object) -> IO[bytes]:
    file = tempfile.TemporaryFile()  # noqa: SIM115
    weakref.finalize(owner, file.close)
    return file


class VectorSpool:
    def __init__(self) -> None:
        self.count = self.dimension = 0
        self._dtype = np.dtype(bool)
        self._held: list[Array] = []
        self._file: IO[bytes] | None = None

    def extend(self, block: Array) -> None:
        dtype = np.result_type(self._dtype, block.dtype)
        if self._file is not None and dtype != self._dtype:
            earlier, _ = self.finish()
            self._file = scratch_file(self)
            for start in range(0, len(earlier), _CELLS_AT_ONCE):
                self._file.write(earlier[start : start + _CELLS_AT_ONCE].astype(dtype).data)
        self._dtype, self.dimension = dtype, block.shape[1]
        self.count += len(block)
        self._held.append(block)
        if self.count * self.dimension * dtype.itemsize > _HELD_VECTOR_BYTES:
            self._file = self._file or scratch_file(self)
            for each in self._held:
                self._file.write(np.ascontiguousarray(each, dtype).data)
            self._held.clear()

    def finish(self) -> tuple[Array, mmap.mmap | None]:
        if self._file is None:
            return np.concatenate(self._held), None
        self._file.flush()
        mapping = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
        return np.ndarray((self.count, self.dimension), self._dtype, mapping), mapping


class CellSpool(Sequence[Any]):
    """A list of plain values that only grows."""

    def __init__(self, cells: Iterable[Any] = ()) -> None:
        self._batches: list[list[Any] | tuple[int, int]] = []  # held, or an offset and a size
        self._recent: list[Any] = []
        self._bytes = 0
        self._file: IO[bytes] | None = None
        self._last_read: tuple[int, list[Any]] = (-1, [])
        self.extend(cells)

    def extend(self, cells: Iterable[Any]) -> None:
        rest = iter(cells)
        while True:
            self._recent += islice(rest, _CELLS_AT_ONCE - len(self._recent))
            if len(self._recent) < _CELLS_AT_ONCE:
                return
            self._seal()

    def _seal(self) -> None:
        packed = marshal.dumps(self._recent)
        self._bytes += len(packed)
        if self._bytes <= _HELD_CELL_BYTES:
            self._batches.append(self._recent)
        else:
            self._file = self._file or scratch_file(self)
            self._batches.append((self._file.tell(), self._file.write(packed)))
            self._file.flush()
        self._recent = []

    def _batch(self, number: int) -> list[Any]:
        batch = self._batches[number] if number < len(self._batches) else self._recent
        if isinstance(batch, list):
            return batch
        last = self._last_read
        if last[0] != number:
            assert self._file is not None
            packed = read_at(self._file.fileno(), batch[1], batch[0])
            last = self._last_read = number, marshal.loads(packed)
        return last[1]

    def __len__(self) -> int:
        return len(self._batches) * _CELLS_AT_ONCE + len(self._recent)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(map(self._batch, range(len(self._batches) + 1)))

    def __getitem__(self, where: Any) -> Any:
        at = range(len(self))[where]
        if not isinstance(at, range):
            return self._batch(at // _CELLS_AT_ONCE)[at % _CELLS_AT_ONCE]
        first, skipped = divmod(at.start, _CELLS_AT_ONCE)
        onward = chain.from_iterable(map(self._batch, range(first, len(self._batches) + 1)))
        return list(islice(onward, skipped, skipped + len(at) * at.step, at.step))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def finish(self) -> Sequence[Any]:
        return list(self) if self._file is None else self
