"""One shard file: its four sections lie end to end, and it never changes once written.

Opening only maps it. Each section's checksum is verified when the section is first needed, and a
row's own checksum whenever the row is scored, so no answer ever rests on damaged bytes.
"""

from __future__ import annotations

import mmap
import os
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import IO

import numpy as np

from pentaglot.core.diagnostics import error
from pentaglot.seam.index.manifest import SECTIONS, ShardEntry, damaged
from pentaglot.seam.search.exact import row_sums
from pentaglot.seam.search.quantised import TILE_ROWS, quantise_rows, tile_type
from pentaglot.seam.vectors.algebra import Array, unit

_BLOCK_NUMBERS = 1 << 18
_WRITE_BYTES = 8 << 20


def layout(entry: ShardEntry, dimension: int) -> dict[str, range]:
    """Where in the file each section is."""
    tiles = -(-entry.rows // TILE_ROWS)
    sizes = {
        "tiles": tiles * tile_type(dimension).itemsize,
        "sums": tiles * TILE_ROWS * 4,
        "rows": entry.rows * dimension * np.dtype(entry.type).itemsize,
        "labels": entry.label_bytes,
    }
    ends = accumulate(sizes[section] for section in SECTIONS)
    return {name: range(end - sizes[name], end) for name, end in zip(SECTIONS, ends, strict=True)}


class Shard:
    def __init__(self, folder: str, entry: ShardEntry, dimension: int, first_id: int) -> None:
        self.name = folder
        self.entry = entry
        self.first_id = first_id
        self._layout = layout(entry, dimension)
        self._verified: set[str] = set()
        self.size = self._layout[SECTIONS[-1]].stop
        self._mapping = self._mapped()
        self.tiles = self._section("tiles").view(tile_type(dimension))
        self.rows = self._section("rows").view(entry.type).reshape(entry.rows, dimension)
        self._sums = self._section("sums").view(np.uint32)

    def _mapped(self) -> mmap.mmap:
        try:
            with open(Path(self.name, self.entry.file), "rb") as file:
                size = os.fstat(file.fileno()).st_size
                if size != self.size:
                    reason = f"{self.entry.file} has {size:,} bytes, not {self.size:,}"
                    raise damaged(self.name, reason)
                return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except FileNotFoundError:
            raise damaged(self.name, f"{self.entry.file} is missing") from None
        except OSError as fault:
            raise error(f"cannot read the index {self.name}: {fault.strerror}") from None

    def _section(self, name: str) -> Array:
        where = self._layout[name]
        return np.frombuffer(self._mapping, np.uint8)[where.start : where.stop]

    def verify(self, *sections: str) -> None:
        for name in sections:
            if name not in self._verified:
                if self._checksum(name) != self.entry.crc32[name]:
                    reason = f"the checksum of the {name} in {self.entry.file} is wrong"
                    raise damaged(self.name, reason)
                self._verified.add(name)

    def _checksum(self, name: str) -> int:
        if name != "tiles":
            return zlib.crc32(self._section(name).data)
        with suppress(OSError):  # only a hint, which not every kernel takes
            self._mapping.madvise(mmap.MADV_HUGEPAGE, 0, self.tiles.nbytes)
        return zlib.crc32(_tile_sums(self.tiles))

    def verify_rows(self, numbers: Array, sums: Array) -> None:
        wrong = sums != self._sums[numbers]
        if wrong.any():
            row = self.first_id + numbers[wrong.argmax()]
            raise damaged(self.name, f"the checksum of row {row} in {self.entry.file} is wrong")

    def read(self, start: int, stop: int) -> Array:
        rows = self.rows[start:stop]
        self.verify_rows(np.arange(start, start + len(rows)), row_sums(rows))
        return rows

    def label(self, number: int) -> str:
        self.verify("labels")
        section = self._section("labels")
        start, stop = section[8 * number : 8 * number + 16].view("<u8")
        return section[8 * (self.entry.rows + 1) :][start:stop].tobytes().decode(errors="replace")


def _tile_sums(tiles: Array) -> bytes:
    """What the CRC of the tiles is taken over. A CRC of every byte would take ten scans' time."""
    return bytes(tiles.view(np.uint64).reshape(len(tiles), -1).sum(axis=1).data)


def write_shard(
    folder: str,
    shape: tuple[int, int],
    dtype: np.dtype,
    read: Callable[[int, int], Array],
    labels: Sequence[str] | None,
    by_angle: bool,
) -> ShardEntry:
    """Writes the rows that `read(start, stop)` gives, holding only a few megabytes of them."""
    count, dimension = shape
    packed = b"" if labels is None else _packed(labels)
    entry = ShardEntry(f"shard-{os.urandom(8).hex()}.bin", count, dtype.name, len(packed), {})
    step = max(_BLOCK_NUMBERS // dimension // TILE_ROWS, 1) * TILE_ROWS
    with open(Path(folder, entry.file), "xb") as file:
        sections = {
            name: _SectionWriter(file, where.start)
            for name, where in layout(entry, dimension).items()
        }
        for start in range(0, count, step):
            rows = np.ascontiguousarray(read(start, min(start + step, count)), dtype)
            tiles = quantise_rows(_directions(rows) if by_angle else rows)
            sections["tiles"].append(tiles.tobytes(), checked=_tile_sums(tiles))
            sections["sums"].append(np.pad(row_sums(rows), (0, -len(rows) % TILE_ROWS)).tobytes())
            sections["rows"].append(rows.tobytes())
        sections["labels"].append(packed)
        for section in sections.values():
            section.flush()
        file.flush()
        os.fsync(file.fileno())
    return entry._replace(crc32={name: section.crc32 for name, section in sections.items()})


class _SectionWriter:
    def __init__(self, file: IO[bytes], position: int) -> None:
        self.crc32 = 0
        self._file = file
        self._position = position
        self._pending = bytearray()

    def append(self, content: bytes, checked: bytes | None = None) -> None:
        self.crc32 = zlib.crc32(content if checked is None else checked, self.crc32)
        self._pending += content
        # Large writes let the page cache use large pages, which the scan reads faster.
        if len(self._pending) >= _WRITE_BYTES:
            self.flush()

    def flush(self) -> None:
        self._file.seek(self._position)
        self._position += self._file.write(self._pending)
        self._pending.clear()


def _directions(rows: Array) -> Array:
    directions = np.zeros(rows.shape)
    present = rows.any(axis=1)
    directions[present] = unit(rows[present].astype(np.float64))
    return directions


def _packed(labels: Sequence[str]) -> bytes:
    encoded = [label.encode(errors="replace") for label in labels]
    offsets = np.cumsum([0, *map(len, encoded)], dtype="<u8")
    return offsets.tobytes() + b"".join(encoded)
