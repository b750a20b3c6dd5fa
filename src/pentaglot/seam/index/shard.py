"""An open shard. Its files never change once written.

Opening only maps them. Each section's checksum is verified when the section is first needed, and a
row's own checksum whenever the row is scored, so no answer ever rests on damaged bytes.
"""

from __future__ import annotations

import sqlite3
import zlib
from contextlib import suppress
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.platform.files import advise
from pentaglot.seam.data.filters import ColumnStore, Schema, schema_of
from pentaglot.seam.data.table import Fields
from pentaglot.seam.index.folder import mapped
from pentaglot.seam.index.manifest import Attachment, ShardEntry, damaged
from pentaglot.seam.search.exact import row_sums
from pentaglot.seam.search.first_version import first_sketch, first_tile
from pentaglot.seam.search.sketch import (
    AXES_SECTIONS,
    HEAD,
    NARROW,
    TILE_ROWS,
    WIDE,
    Frame,
    Sketch,
    sketch_of,
    tile_of,
)
from pentaglot.seam.vectors.algebra import Array

TILED_SECTIONS = {"tiles": WIDE, WIDE: WIDE, NARROW: NARROW, HEAD: HEAD}  # and what each serves as

_PAGE_BYTES = 512  # every SQLite file is a whole number of these
_CHECKED_NUMBERS = 1 << 20


def block_sums(content: Array, blocks: int) -> Array:
    """What a large section's CRC is taken over. One of every byte would take ten scans' time."""
    return np.asarray(content.view(np.uint64).reshape(blocks, -1).sum(axis=1))


def columns_checksum(content: Array) -> int:
    return zlib.crc32(block_sums(content, len(content) // _PAGE_BYTES).data)


class Shard:
    def __init__(
        self, folder: str, name: str, entry: ShardEntry, dimension: int, metric: str, holds: bool
    ) -> None:
        self.name = name
        self.entry = entry
        self._is_distance = metric == "l2"
        self._tile_count = -(-entry.rows // TILE_ROWS)
        ends = list(accumulate(each.bytes for each in entry.sections))
        self._mapping = mapped(folder, name, entry.file, ends[-1], holds)
        whole = np.frombuffer(self._mapping, np.uint8)
        self._sections = {
            each.name: whole[end - each.bytes : end]
            for each, end in zip(entry.sections, ends, strict=True)
        }
        self._unverified = {each.name: each.crc32 for each in entry.sections}
        self._require_sizes(dimension)
        self.rows = self._sections["rows"].view(entry.type).reshape(entry.rows, dimension)
        self.sketch_sizes = {
            kind: len(self._sections[section]) // self._tile_count // TILE_ROWS
            for section, kind in TILED_SECTIONS.items()
            if section in self._sections
        }
        self.are_rows_verified = False
        self._sketches: dict[str, Sketch] = {}
        self._attached = {
            each: np.frombuffer(mapped(folder, name, each.file, each.bytes, holds), np.uint8)
            for each in (entry.columns, entry.deleted)
            if each is not None
        }
        self.size = ends[-1] + sum(each.bytes for each in self._attached)
        if entry.columns is not None:
            self._stored_columns = self._connected(Path(folder, entry.columns.file))

    def _require_sizes(self, dimension: int) -> None:
        """Native code trusts them."""
        rows, tiles, found = self.entry.rows, self._tile_count, self._sections
        sizes = {
            "tiles": tiles * first_tile(dimension).itemsize,
            WIDE: tiles * tile_of(WIDE, dimension).itemsize,
            "centre": 8 * dimension,
            "sums": 4 * TILE_ROWS * tiles,
            "rows": rows * dimension * np.dtype(self.entry.type).itemsize,
            "ids": 8 * rows,
        }
        for kind, name in AXES_SECTIONS.items():
            axes = len(found.get(name, ())) // (32 * dimension) * 8
            sizes[name] = 4 * dimension * axes
            is_possible = 0 < axes <= min(dimension, 4096)
            sizes[kind] = tiles * tile_of(kind, axes).itemsize if is_possible else -1
        is_centred = "centre" in found or not found.keys() & {WIDE, NARROW, HEAD}
        if not is_centred or any(len(found[n]) != sizes[n] for n in found.keys() & sizes.keys()):
            raise damaged(self.name, f"the sections of {self.entry.file} have impossible sizes")

    def _connected(self, path: Path) -> ColumnStore:
        address = f"{path.absolute().as_uri()}?immutable=1"
        try:
            connection = sqlite3.connect(address, uri=True, check_same_thread=False)
            return ColumnStore(connection, self.schema)
        except sqlite3.DatabaseError as fault:
            raise error(f"cannot read {path.name} of the index {self.name}: {fault}") from None

    def _section(self, name: str) -> Array:
        content = self._sections[name]
        if (expected := self._unverified.get(name)) is not None:
            is_tiled = name in TILED_SECTIONS
            if is_tiled:
                with suppress(OSError):  # only a hint, which not every kernel takes
                    advise(self._mapping, "MADV_HUGEPAGE", 0, self._tiled_bytes)
            checked = block_sums(content, self._tile_count) if is_tiled else content
            self._require(zlib.crc32(checked.data) == expected, f"the {name} in {self.entry.file}")
            self._unverified[name] = None
        return content

    @property
    def _tiled_bytes(self) -> int:
        return sum(each.bytes for each in self.entry.sections if each.name in TILED_SECTIONS)

    def _require(self, is_right: bool, what: str) -> None:
        if not is_right:
            raise damaged(self.name, f"the checksum of {what} is wrong")

    def verify(self) -> None:
        for name in self._sections:
            self._section(name)
        step = max(_CHECKED_NUMBERS // self.rows.shape[1], 1)
        for start in range(0, len(self.rows), step):
            self.take(np.arange(start, min(start + step, len(self.rows))))
        self.are_rows_verified = True
        if self.entry.columns is not None:
            _ = self.columns

    @cached_property
    def sums(self) -> Array:
        return self._section("sums").view(np.uint32)

    @property
    def twins(self) -> Array:
        content = self._section("twins") if "twins" in self._sections else np.empty(0, np.uint8)
        return content.view("<u4").reshape(-1, 2)

    def sketch(self, kind: str) -> Sketch:
        # Jobs point into the first one that is made, so a thread that lost the race drops its own.
        return self._sketches.get(kind) or self._sketches.setdefault(kind, self._new_sketch(kind))

    def _new_sketch(self, kind: str) -> Sketch:
        dimension = self.rows.shape[1]
        if "tiles" in self._sections:
            return first_sketch(self._section("tiles").view(first_tile(dimension)), dimension)
        frame = Frame.about(
            self._section("centre").view("<f8"), self.entry.exponent, self._is_distance
        )
        axes = None
        if kind in AXES_SECTIONS:
            axes = self._section(AXES_SECTIONS[kind]).view("<f4").reshape(-1, dimension)
        tiles = self._section(kind).view(tile_of(kind, dimension if axes is None else len(axes)))
        return sketch_of(kind, tiles, frame, axes)

    def ids_of(self, numbers: Array) -> Array:
        if "ids" in self._sections:
            return np.asarray(self._section("ids").view("<i8")[numbers])
        return np.asarray(numbers + self.entry.first_id)

    def numbers_of(self, ids: Array) -> Array:
        if "ids" in self._sections:
            return np.asarray(self._ids.searchsorted(ids))
        return np.asarray(ids - self.entry.first_id)

    @cached_property
    def _ids(self) -> Array:
        return np.require(self._section("ids").view("<i8"), requirements="A")

    def take(self, numbers: Array) -> Array:
        rows: Array = self.rows[numbers]
        for number in numbers[row_sums(rows) != self.sums[numbers]][:1]:
            raise self.damaged_row(number)
        return rows

    def damaged_row(self, number: int) -> PentaglotError:
        row = self.ids_of(np.array(number))
        return damaged(self.name, f"the checksum of row {row} in {self.entry.file} is wrong")

    def labels(self, numbers: Array) -> list[str]:
        section, table = self._section("labels"), 8 * (self.entry.rows + 1)
        offsets, text = section[:table].view("<u8"), section[table:].data
        places = zip(offsets[numbers].tolist(), offsets[numbers + 1].tolist(), strict=True)
        return [str(text[start:stop], "utf-8", "replace") for start, stop in places]

    def live(self) -> Array | None:
        """Whether each row is still there; None if all are."""
        if (deleted := self.entry.deleted) is None:
            return None
        self._require(zlib.crc32(self._attached[deleted].data) == deleted.crc32, deleted.file)
        bits = np.unpackbits(self._attached[deleted], count=len(self.rows), bitorder="little")
        return ~bits.view(bool)

    @cached_property
    def _fields_in_place(self) -> Fields:
        """Version 1 has only labels, and keeps no table of them."""
        has_labels = len(self._sections.get("labels", ())) > 0
        return Fields(self.labels(np.arange(len(self.rows))) if has_labels else None)

    @cached_property
    def schema(self) -> Schema:
        if self.entry.columns is None:
            return schema_of(self._fields_in_place.labels, {})
        return Schema(self.entry.label_kind, dict(self.entry.kinds))

    @cached_property
    def columns(self) -> ColumnStore:
        stored: Attachment | None = self.entry.columns
        if stored is None:
            ids = self.ids_of(np.arange(len(self.rows))).tolist()
            return ColumnStore.of(self._fields_in_place, ids)
        self._require(columns_checksum(self._attached[stored]) == stored.crc32, stored.file)
        return self._stored_columns
