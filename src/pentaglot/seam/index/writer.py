"""Writing one shard, on every core, holding a few megabytes of its rows on each."""

from __future__ import annotations

import os
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import accumulate, chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from pentaglot.core.diagnostics import error
from pentaglot.core.platform.files import BINARY, read_at, write_at
from pentaglot.core.platform.processes import core_count
from pentaglot.seam.data.filters import Schema, schema_of, write_table
from pentaglot.seam.data.records import in_batches
from pentaglot.seam.data.table import Cell
from pentaglot.seam.index.batches import Batch, sliced
from pentaglot.seam.index.manifest import Attachment, Manifest, Section, ShardEntry, fresh_name
from pentaglot.seam.index.shard import block_sums, columns_checksum
from pentaglot.seam.search import planning, sketch
from pentaglot.seam.search.exact import row_sums
from pentaglot.seam.search.first_version import code_first, first_tile
from pentaglot.seam.search.sketch import TILE_ROWS
from pentaglot.seam.search.tuning import share_out
from pentaglot.seam.vectors.algebra import Array

Progress = Callable[[int], None]  # told how many more rows are done

_TASK_NUMBERS = 1 << 21  # large writes let the page cache use large pages, which scan faster
_CODED_NUMBERS = 1 << 17  # at a time, so that the temporaries stay in the cache
_SAMPLE_RUN = 32
_LEAST_TWINS = 8  # smaller groups of equal rows cost little to rescore


def write_shard(
    folder: str, manifest: Manifest, batches: Sequence[Batch], progress: Progress
) -> ShardEntry:
    name = fresh_name("bin")
    handle = os.open(Path(folder, name), os.O_RDWR | os.O_CREAT | os.O_EXCL | BINARY, 0o666)
    try:
        # The cores are shared out here, and BLAS's own threads would only spin against them.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(1) as aside:
            columns = aside.submit(_write_columns, folder, manifest, batches)
            entry = _ShardWriter(handle, manifest, batches, progress).write(name)
            os.fsync(handle)
    finally:
        os.close(handle)
    return entry._replace(**columns.result())


def _whole_tiles(numbers: int, dimension: int) -> int:
    return max(numbers // dimension // TILE_ROWS, 1) * TILE_ROWS


class _ShardWriter:
    def __init__(
        self, handle: int, manifest: Manifest, batches: Sequence[Batch], progress: Progress
    ) -> None:
        self._handle = handle
        self._manifest = manifest
        self._batches = batches
        self._progress = progress
        self._count = sum(map(len, batches))
        self._dtype = np.result_type(*{each.dtype for each in batches})
        self._tiles = {"tiles": first_tile(manifest.dimension)}
        self._small: dict[str, Array] = {}  # the sections that are known from the start
        self._exponent = 0
        if manifest.version > 1:
            self._plan()
        tile_count = -(-self._count // TILE_ROWS)
        self._tile_sums = {name: np.empty(tile_count, np.uint64) for name in self._tiles}
        self._sums = np.zeros(tile_count * TILE_ROWS, np.uint32)
        self._marks = np.zeros(len(self._sums), np.uint32)  # equal for equal rows, as sums are
        self._sizes = {name: tile_count * tile.itemsize for name, tile in self._tiles.items()}
        self._sizes |= {name: content.nbytes for name, content in self._small.items()}
        self._sizes["sums"] = self._sums.nbytes
        self._sizes["rows"] = self._count * manifest.dimension * self._dtype.itemsize
        self._starts = dict(zip(self._sizes, accumulate([0, *self._sizes.values()]), strict=False))

    def _plan(self) -> None:
        dimension, count = self._manifest.dimension, self._count
        size = planning.sample_size(count, dimension)
        run = size if size == count else _SAMPLE_RUN
        sample = np.empty((size // run * run, dimension), self._dtype)
        for at, start in enumerate(np.linspace(0, count - run, size // run).astype(int).tolist()):
            sample[at * run : (at + 1) * run] = self._scored_form(self._rows(start, start + run))
        centre, self._exponent = planning.frame_of(sample)
        is_distance = self._manifest.settings.metric == "l2"
        self._frame = sketch.Frame.about(centre, self._exponent, is_distance)
        self._axes, kinds = planning.axes_for(sample, self._frame, count)
        self._tiles = {sketch.WIDE: sketch.tile_of(sketch.WIDE, dimension)}
        for kind in kinds:
            assert self._axes is not None
            self._tiles[kind] = sketch.tile_of(kind, len(self._axes))
            self._small[sketch.AXES_SECTIONS[kind]] = self._axes
        self._small["centre"] = centre

    def _rows(self, start: int, stop: int) -> Array:
        parts = [each.rows() for each in sliced(self._batches, start, stop)]
        return np.ascontiguousarray(parts[0] if len(parts) == 1 else np.vstack(parts), self._dtype)

    def _scored_form(self, rows: Array) -> Array:
        if not self._manifest.settings.is_angle:
            return rows
        wide = rows.astype(np.float64)
        wide /= np.maximum(sketch.lengths(wide), 1e-300)[:, None]
        return wide

    def write(self, name: str) -> ShardEntry:
        step = _whole_tiles(_TASK_NUMBERS, self._manifest.dimension)
        share_out(
            lambda at: self._write_rows(at, at + step), range(0, self._count, step), core_count()
        )
        checked = self._tile_sums | self._small | {"sums": self._sums}
        crcs: dict[str, int | None] = {key: zlib.crc32(v.tobytes()) for key, v in checked.items()}
        for section in (*self._small, "sums"):
            self._put(self._starts[section], checked[section])
        sections = [Section(key, size, crcs.get(key)) for key, size in self._sizes.items()]
        ids = np.concatenate([each.ids() for each in self._batches])
        if self._manifest.version == 1:
            sections[-1] = self._stored("rows", self._starts["rows"], self._sizes["rows"])
        else:
            extras = {
                "ids": ids[: len(ids) * (ids[-1] - ids[0] >= len(ids))],
                "twins": self._twins(),
            }
            for key, content in extras.items():
                if len(content):
                    self._put(sum(each.bytes for each in sections), content)
                    sections.append(Section(key, content.nbytes, zlib.crc32(content.tobytes())))
        if self._manifest.labelled:
            sections.append(self._write_labels(sum(each.bytes for each in sections)))
        elif self._manifest.version == 1:
            sections.append(Section("labels", 0, 0))
        return ShardEntry(
            name, self._count, self._dtype.name, int(ids[0]), tuple(sections), self._exponent
        )

    def _write_rows(self, start: int, stop: int) -> None:
        rows, first = self._rows(start, stop), start // TILE_ROWS
        tiles = {key: np.empty(-(-len(rows) // TILE_ROWS), t) for key, t in self._tiles.items()}
        step = _whole_tiles(_CODED_NUMBERS, rows.shape[1])
        for at in range(0, len(rows), step):
            part = slice(at // TILE_ROWS, (at + step) // TILE_ROWS)
            scored = self._scored_form(rows[at : at + step])
            if "tiles" in tiles:
                code_first(scored, tiles["tiles"][part])
                continue
            block = sketch.centred(scored, self._frame)
            sketch.code_rows(block, self._axes, {kind: each[part] for kind, each in tiles.items()})
        for key, content in tiles.items():
            self._put(self._starts[key] + first * content.itemsize, content)
            sums = block_sums(content.view(np.uint8), len(content))
            self._tile_sums[key][first : first + len(content)] = sums
        if sketch.WIDE in tiles:
            marks = tiles[sketch.WIDE]["bounds"]["residual"].ravel().view(np.uint32)
            self._marks[start : start + len(marks)] = marks
        self._sums[start : start + len(rows)] = row_sums(rows)
        self._put(self._starts["rows"] + start * rows.shape[1] * rows.itemsize, rows)
        self._progress(len(rows))

    def _put(self, position: int, content: Array | bytes) -> None:
        left = (
            memoryview(content) if isinstance(content, bytes) else content.ravel().view("u1").data
        )
        while left:
            written = write_at(self._handle, left, position)
            left, position = left[written:], position + written

    def _stored(self, name: str, start: int, size: int) -> Section:
        crc32 = 0
        for at in range(0, size, 1 << 22):
            crc32 = zlib.crc32(read_at(self._handle, min(1 << 22, size - at), start + at), crc32)
        return Section(name, size, crc32)

    def _twins(self) -> Array:
        """Pairs of a row and the first row that equals it, for the larger groups of equal rows."""
        keys = (self._sums.astype(np.uint64) << np.uint64(32) | self._marks)[: self._count]
        order = keys.argsort(kind="stable")
        edges = np.flatnonzero(np.r_[True, np.diff(keys[order]) != 0, True])
        size, pairs = self._sizes["rows"] // self._count, []
        large = np.flatnonzero(np.diff(edges) >= _LEAST_TWINS)
        for group in sorted((order[edges[at] : edges[at + 1]].tolist() for at in large), key=min):
            stored = (read_at(self._handle, size, self._starts["rows"] + n * size) for n in group)
            first = next(stored)
            equal = [n for n, row in zip(group[1:], stored, strict=True) if row == first]
            pairs.append(np.array([(n, group[0]) for n in (group[0], *equal)], "<u4"))
        return np.concatenate([np.empty((0, 2), "<u4"), *pairs])

    def _write_labels(self, start: int) -> Section:
        position = text_start = start + 8 * (self._count + 1)
        sizes = [np.zeros(1, int)]
        for labels in in_batches(chain.from_iterable(each.labels() for each in self._batches)):
            encoded = [label.encode(errors="replace") for label in labels]
            sizes.append(np.array(list(map(len, encoded))))
            self._put(position, b"".join(encoded))
            position += int(sizes[-1].sum())
        offsets = np.concatenate(sizes).cumsum(dtype="<u8")
        self._put(start, offsets)
        return self._stored("labels", start, text_start - start + int(offsets[-1]))


def _write_columns(folder: str, manifest: Manifest, batches: Sequence[Batch]) -> dict[str, Any]:
    """Returns the fields of the shard's entry that describe them."""
    present = {name.lower() for each in batches for name in each.column_names}
    names = [name for name in manifest.columns if name.lower() in present]
    if manifest.version == 1 or not (names or manifest.labelled):
        return {}

    def labels() -> Iterator[str]:
        return chain.from_iterable(each.labels() for each in batches)

    def cells(name: str) -> Iterator[Cell]:
        return chain.from_iterable(each.cells(name) for each in batches)

    schema: Schema = schema_of(
        labels() if manifest.labelled else None, {n: cells(n) for n in names}
    )
    values: list[Iterable[Cell]] = [labels() if manifest.labelled else repeat(None)]
    ids = chain.from_iterable(each.ids().tolist() for each in batches)
    path = Path(folder, fresh_name("columns"))
    try:
        with closing(sqlite3.connect(path.absolute())) as connection:
            write_table(connection, schema, ids, [*values, *map(cells, names)], True)
    except sqlite3.OperationalError as fault:
        raise error(f"cannot write the index {folder}: {fault}") from None
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        content = np.memmap(file, np.uint8, "r")
        stored = Attachment(path.name, len(content), columns_checksum(content))
    kinds = tuple(schema.kinds.items())
    return {"label_kind": schema.label_kind, "kinds": kinds, "columns": stored}


def with_deleted(entry: ShardEntry, folder: str, is_deleted: Array) -> ShardEntry:
    content, name = np.packbits(is_deleted, bitorder="little").tobytes(), fresh_name("deleted")
    with open(Path(folder, name), "xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return entry._replace(
        deleted=Attachment(name, len(content), zlib.crc32(content)),
        deleted_rows=int(is_deleted.sum()),
    )
