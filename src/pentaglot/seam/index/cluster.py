"""Searching an index's shards on Dask workers, which must see the index at the same path.

The client filters, and holds the files so that no writer removes them. Workers only score.
"""

from __future__ import annotations

import os
import time
import zlib
from collections.abc import Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.extras import require
from pentaglot.seam.index.folder import allow_open_shards
from pentaglot.seam.index.manifest import ShardEntry
from pentaglot.seam.index.reader import Index
from pentaglot.seam.index.shard import Shard
from pentaglot.seam.search.ranking import Ranking
from pentaglot.seam.search.selection import Selection, Traffic
from pentaglot.seam.search.tuned import search_shards
from pentaglot.seam.search.tuning import Tuning
from pentaglot.seam.vectors.algebra import Array

CONNECT_SECONDS = 10
WORKER_SECONDS = 30  # how long a query waits while the cluster has no worker at all

_MIXER = np.uint64(0x9E3779B97F4A7C15)

# On a worker: the shards that it has opened, by path. A shard's file never changes.
_open_shards: dict[str, Shard] = {}


@dataclass(frozen=True)
class _Task:
    folder: str
    entry: ShardEntry
    mask: bytes | None  # a bit for each row that may be returned
    metric: str
    k: int
    tuning: Tuning


class Cluster:
    def __init__(self, address: str) -> None:
        self._dask = require("distributed", "dask", "searching with a scheduler")
        self.address = address
        try:
            # A Client that is given a malformed address takes a long time to die.
            _, port = self._dask.comm.get_address_host_port(address)
            if not 0 < port < 1 << 16:
                raise ValueError("an address looks like tcp://HOST:PORT")
            self._client = self._dask.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False, name="seam"
            )
        except (OSError, ValueError, TypeError, NotImplementedError) as fault:
            raise error(
                f"cannot reach a Dask scheduler at {address}",
                notes=[str(fault)],
                help="start one with `dask scheduler`; it prints its address",
            ) from None

    def close(self) -> None:
        self._client.close()

    def search(self, index: Index, queries: Array, k: int) -> tuple[Array, Array]:
        ranking = Ranking(len(queries), k)
        futures: list[Any] = []
        try:
            futures += self._submit(index, queries, k)
            for ids, scores in self._gather(futures):
                query = np.repeat(np.arange(len(queries)), ids.shape[1])
                ranking.add(query, ids.ravel(), scores.ravel())
        except PentaglotError:
            raise
        except CancelledError:
            raise error(f"lost the scheduler at {self.address} during the search") from None
        except Exception as fault:  # anything that a worker or the network raised
            raise error(
                f"the search of {index.name} on {self.address} failed",
                notes=[f"{type(fault).__name__}: {fault}"[:500]],
                help="every worker needs this version of Pentaglot, and the index at the same path",
            ) from None
        return ranking.best()

    def _submit(self, index: Index, queries: Array, k: int) -> list[Any]:
        workers = self._workers()
        tuning = index.tuning._replace(threads=index.tuning.threads or 1)
        places = zip(index.shards, index.selections, homes(index.shards, workers), strict=True)
        # As a task of their own, the queries travel once to each worker, and survive any's death.
        shared = self._client.submit(np.asarray, queries, pure=False)
        return [
            self._client.submit(
                search_shard,
                _Task(index.folder, shard.entry, _packed(selection), index.metric, k, tuning),
                shared,
                workers=[home],
                allow_other_workers=True,
                pure=False,
            )
            for shard, selection, home in places
            if selection.count
        ]

    def _workers(self) -> list[str]:
        deadline = time.monotonic() + WORKER_SECONDS
        while not (workers := list(self._client.nthreads())):
            if time.monotonic() > deadline:
                raise error(
                    f"the scheduler at {self.address} has had no workers for {WORKER_SECONDS} s",
                    help=f"start some with: dask worker {self.address}",
                )
            time.sleep(0.1)
        return workers

    def _gather(self, futures: list[Any]) -> Any:
        """The scheduler gives a dead worker's shards to the others, as long as there are any."""
        while True:
            try:
                with self._client.as_current():
                    self._dask.wait(futures, timeout=1)
                return self._client.gather(futures)
            except TimeoutError:
                self._workers()


def homes(shards: Sequence[Shard], workers: Sequence[str]) -> list[str]:
    """A worker for each shard: evenly loaded, and mostly the same after workers come or go."""
    room = dict.fromkeys(sorted(workers), -(-len(shards) // len(workers)))
    names = np.array([zlib.crc32(worker.encode()) for worker in room], np.uint64)
    addresses, chosen = list(room), []
    for shard in shards:
        # Rendezvous hashing: each shard ranks the workers in an order of its own.
        weights = (names ^ np.uint64(zlib.crc32(shard.entry.file.encode()))) * _MIXER
        home = next(addresses[at] for at in weights.argsort() if room[addresses[at]])
        room[home] -= 1
        chosen.append(home)
    return chosen


def _packed(selection: Selection) -> bytes | None:
    return None if selection.mask is None else np.packbits(selection.mask).tobytes()


def search_shard(task: _Task, queries: Array) -> tuple[Array, Array]:
    """What a worker runs."""
    shard = _opened(task.folder, task.entry, queries.shape[1], task.metric)
    mask = None
    if task.mask is not None:
        mask = np.unpackbits(np.frombuffer(task.mask, np.uint8), count=len(shard.rows)).view(bool)
    queries = np.ascontiguousarray(queries)
    return search_shards(
        [Selection(shard, mask)], task.metric, queries, task.k, task.tuning, Traffic()
    )


def _opened(folder: str, entry: ShardEntry, dimension: int, metric: str) -> Shard:
    path = os.path.join(folder, entry.file)
    if (shard := _open_shards.get(path)) is not None:
        return shard
    if not os.path.exists(path):
        raise error(
            f"a worker cannot find {path}",
            help="every worker needs the index at the same path, as on a shared file system",
        )
    for replaced in [each for each in list(_open_shards) if not os.path.exists(each)]:
        _open_shards.pop(replaced, None)
    allow_open_shards(len(_open_shards) + 1)
    bare = entry._replace(columns=None, deleted=None)
    return _open_shards.setdefault(path, Shard(folder, folder, bare, dimension, metric, False))
