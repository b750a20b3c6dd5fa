"""An open index."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, Protocol, Self

import numpy as np

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.data.database import Database
from pentaglot.seam.data.filters import ColumnNames, ColumnStore, Filter, Schema
from pentaglot.seam.data.table import Cell, Fields
from pentaglot.seam.index.folder import allow_open_shards
from pentaglot.seam.index.manifest import Manifest, read_manifest
from pentaglot.seam.index.shard import Shard
from pentaglot.seam.search.selection import Selection, Traffic
from pentaglot.seam.search.tuned import search_shards
from pentaglot.seam.search.tuning import Tuning, share_out
from pentaglot.seam.vectors.algebra import Array

_VERIFIED_AT_ONCE = 64 << 20  # an index of up to this many bytes is verified whole as it opens
_REMEMBERED_FILTERS = 16


class Searcher(Protocol):
    """What searches an index in its stead, as a cluster does."""

    address: str

    def close(self) -> None: ...

    def search(self, index: Index, queries: Array, k: int) -> tuple[Array, Array]: ...


class Index(Database):
    """The index as it was when opened: later writes do not disturb it."""

    manifest: Manifest
    selections: list[Selection]  # for each shard, the rows that are not deleted or filtered out
    size: int
    _filtered: dict[str, list[Selection]]

    def __init__(self, folder: str, tuning: Tuning) -> None:
        self.name = folder
        self.folder = os.path.abspath(folder)
        self.tuning = tuning
        self.traffic = Traffic()
        self.cluster: Searcher | None = None
        self.filters: tuple[Filter, ...] = ()
        self.shards: list[Shard] = []
        self._open_latest()

    def _open_latest(self) -> None:
        manifest = read_manifest(self.folder, self.name)
        while True:
            try:
                return self._open(manifest)
            except PentaglotError:
                # A writer may have committed, and removed old shards, since the manifest was read.
                stale, manifest = manifest, read_manifest(self.folder, self.name)
                if manifest == stale:
                    raise

    def _open(self, manifest: Manifest) -> None:
        shards = open_shards(self.folder, self.name, manifest, True, self.shards)
        size, settings = sum(shard.size for shard in shards), manifest.settings
        if size <= _VERIFIED_AT_ONCE:
            share_out(Shard.verify, set(shards) - set(self.shards), self.tuning.thread_count)
        selections = [Selection(shard, shard.live()) for shard in shards]
        # In one step, as other threads may be taking copies to search.
        vars(self).update(
            manifest=manifest,
            shards=shards,
            selections=selections,
            size=size,
            count=manifest.rows,
            dimension=manifest.dimension,
            metric=settings.metric,
            parity=None if settings.part == "whole" else settings.parity,
            _filtered={},
        )

    def __repr__(self) -> str:
        return f"<index {self.name}: {self.count} rows of {self.dimension}>"

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def pinned(self) -> Self:
        return self.__copy__()

    def verify(self) -> None:
        share_out(Shard.verify, self.shards, self.tuning.thread_count)

    def read(self, start: int, stop: int) -> Array:
        parts = [np.empty((0, self.dimension), np.float32)]
        for shard, each in zip(self.shards, self.selections, strict=True):
            if stop > 0 and start < each.count:
                parts.append(shard.take(each.numbers[max(start, 0) : stop]))
            start, stop = start - each.count, stop - each.count
        return np.concatenate(parts)

    def search(self, queries: Array, k: int) -> tuple[Array, Array]:
        if self.cluster is not None:
            return self.cluster.search(self, queries, k)
        return search_shards(self.selections, self.metric, queries, k, self.tuning, self.traffic)

    def first_ids(self, count: int) -> Array:
        firsts = [each.shard.ids_of(each.numbers[:count]) for each in self.selections]
        return np.concatenate([np.empty(0, np.int64), *firsts])[:count]

    def filtered(self, wanted: Filter) -> Self:
        key, known = repr(wanted), self._filtered
        if (selections := known.get(key)) is None:
            selections = self._selections_for(wanted)
            if len(known) >= _REMEMBERED_FILTERS:
                known.clear()
            known[key] = selections
        view = copy.copy(self)
        view.filters, view.selections, view._filtered = (*self.filters, wanted), selections, {}
        view.count = sum(each.count for each in selections)
        return view

    def _selections_for(self, wanted: Filter) -> list[Selection]:
        names = self.column_names()
        if not self.shards:
            ColumnStore.of(Fields(), ()).matching(wanted, names)  # a wrong filter is still wrong

        def narrowed(at: int) -> Selection:
            shard, earlier = self.shards[at], self.selections[at].mask
            mask = np.zeros(len(shard.rows), bool)
            mask[shard.numbers_of(shard.columns.matching(wanted, names))] = True
            return Selection(shard, mask if earlier is None else mask & earlier)

        return share_out(narrowed, range(len(self.shards)), self.tuning.thread_count)

    def column_names(self) -> ColumnNames:
        return column_names(self.name, self.manifest, self.shards)

    def labels_of(self, ids: Array) -> list[str] | None:
        if not self.manifest.labelled:
            return None
        return self._gathered(ids, lambda shard, some: shard.labels(shard.numbers_of(some)))

    def cells_of(self, ids: Array, column: str) -> list[Cell]:
        return self._gathered(ids, lambda shard, some: shard.columns.cells(column, some.tolist()))

    def _gathered(self, ids: Array, read: Callable[[Shard, Array], list[Any]]) -> list[Any]:
        if len(self.shards) == 1:
            return read(self.shards[0], ids)
        found = np.empty(len(ids), object)
        owners = np.searchsorted([each.first_id for each in self.manifest.shards], ids, "right") - 1
        for owner in set(owners.tolist()):
            found[owners == owner] = read(self.shards[owner], ids[owners == owner])
        return list(found)


def open_shards(
    folder: str, name: str, manifest: Manifest, holds: bool, earlier: Sequence[Shard] = ()
) -> list[Shard]:
    allow_open_shards(len(manifest.shards))
    known = {shard.entry: shard for shard in earlier}
    return [
        known.get(entry)
        or Shard(folder, name, entry, manifest.dimension, manifest.settings.metric, holds)
        for entry in manifest.shards
    ]


def column_names(name: str, manifest: Manifest, shards: Sequence[Shard]) -> ColumnNames:
    label_kind = "integer" if manifest.labelled else None
    empty = Schema(label_kind, dict.fromkeys(manifest.columns, "empty"))
    schema = reduce(Schema.merged, (shard.schema for shard in shards), empty)
    return ColumnNames(name, manifest.label_name, schema)
