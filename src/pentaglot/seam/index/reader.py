"""An open index."""

from __future__ import annotations

import resource
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.data.database import Database
from pentaglot.seam.index.manifest import SECTIONS, Manifest, read_manifest
from pentaglot.seam.index.shard import Shard
from pentaglot.seam.search.tuned import Traffic, search_shards
from pentaglot.seam.search.tuning import Tuning, share_out
from pentaglot.seam.vectors.algebra import Array

_VERIFIED_AT_ONCE = 64 << 20  # an index of up to this many bytes is verified whole as it opens
_SPARE_FILES = 256


class Index(Database):
    """The index as it was when opened: later builds and additions do not disturb it."""

    def __init__(self, folder: str, tuning: Tuning) -> None:
        self.name = folder
        self.tuning = tuning
        self.traffic = Traffic()
        self.manifest, self.shards = _opened(folder)
        self.count = self.manifest.rows
        self.dimension = self.manifest.dimension
        settings = self.manifest.settings
        self.parity = None if settings.part == "whole" else settings.parity
        self.size = sum(shard.size for shard in self.shards)
        self._first_ids = [shard.first_id for shard in self.shards]
        self._is_warm = False
        if self.size <= _VERIFIED_AT_ONCE:
            self.verify(*SECTIONS)

    def __repr__(self) -> str:
        return f"<index {self.name}: {self.count} rows of {self.dimension}>"

    def verify(self, *sections: str) -> None:
        share_out(lambda shard: shard.verify(*sections), self.shards, self.tuning.thread_count)

    def read(self, start: int, stop: int) -> Array:
        parts = [
            shard.read(max(start - shard.first_id, 0), stop - shard.first_id)
            for shard in self.shards
            if shard.first_id < stop and start < shard.first_id + len(shard.rows)
        ]
        return np.concatenate(parts) if parts else np.empty((0, self.dimension))

    def search(self, queries: Array, k: int) -> tuple[Array, Array]:
        if not self._is_warm:
            self.verify("tiles", "sums")
            self._is_warm = True
        metric = self.manifest.settings.metric
        return search_shards(self.shards, metric, queries, k, self.tuning, self.traffic)

    def labels_of(self, ids: Array) -> list[str] | None:
        return [self._label(each) for each in ids.tolist()] if self.manifest.labelled else None

    def _label(self, row: int) -> str:
        shard = self.shards[bisect_right(self._first_ids, row) - 1]
        return shard.label(row - shard.first_id)


def _opened(folder: str) -> tuple[Manifest, list[Shard]]:
    manifest = read_manifest(folder)
    while True:
        allow_open_files(len(manifest.shards))
        first_ids = accumulate((entry.rows for entry in manifest.shards), initial=0)
        try:
            return manifest, [
                Shard(folder, entry, manifest.dimension, first_id)
                for entry, first_id in zip(manifest.shards, first_ids, strict=False)
            ]
        except PentaglotError:
            # A writer may have committed, and removed old shards, since the manifest was read.
            stale, manifest = manifest, read_manifest(folder)
            if manifest == stale:
                raise


def allow_open_files(count: int) -> None:
    """Every mapping holds a file descriptor, and the usual soft limit is only 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < 2 * count + _SPARE_FILES:
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
