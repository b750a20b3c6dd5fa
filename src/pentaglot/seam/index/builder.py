"""Building an index and adding to one.

New shards are written under fresh names, and count only once the manifest is replaced. A writer
that dies before then leaves the previous index whole, and files that the next writer removes.
"""

from __future__ import annotations

import fcntl
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.data.table import ROW_NOTE
from pentaglot.seam.index.manifest import (
    MANIFEST,
    SHARD_NAME,
    Manifest,
    Settings,
    ShardEntry,
    read_manifest,
    write_manifest,
)
from pentaglot.seam.index.shard import Shard, write_shard
from pentaglot.seam.limits import MAX_INDEX_DIMENSION
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.vectors import algebra
from pentaglot.seam.vectors.algebra import Array

Progress = Callable[[int], None]  # told how many more rows are done

_SMALL_SHARD_NUMBERS = 1 << 22  # a last shard this small is rewritten along with added rows
_SCRATCH_NAME = re.compile(rf"\.{re.escape(MANIFEST)}\.[0-9a-f]+\.tmp")


def build_index(
    folder: str,
    sources: Sequence[Matrix],
    settings: Settings,
    labels: Iterator[str] | None = None,
    progress: Progress = lambda rows: None,
) -> Manifest:
    """Writes a new index, replacing any that is in the folder. `labels` has one for each row."""
    labels = labels or _own_labels(sources)
    empty = Manifest(sources[0].dimension, settings, labels is not None, ())
    _require_fitting(sources, empty, sources[0].name)
    is_new = _prepare_folder(folder)
    try:
        with _writing(folder):
            return _commit(folder, empty, sources, labels, progress)
    except BaseException:
        if is_new:
            with suppress(OSError):
                os.rmdir(folder)
        raise


def add_to_index(
    folder: str,
    sources: Sequence[Matrix],
    labels: Iterator[str] | None = None,
    progress: Progress = lambda rows: None,
) -> Manifest:
    """Appends rows, whose ids follow on from the index's own."""
    read_manifest(folder)
    with _writing(folder):
        manifest = read_manifest(folder)
        _require_fitting(sources, manifest, f"the index {folder}")
        if labels is not None and not manifest.labelled:
            raise error(f"the index {folder} has no labels", help="build it again with --labels")
        if manifest.labelled and (labels := labels or _own_labels(sources)) is None:
            raise error(
                f"the index {folder} has labels, so the new rows need them too",
                help="give them with --labels FILE",
            )
        return _commit(folder, manifest, sources, labels, progress)


def _own_labels(sources: Sequence[Matrix]) -> Iterator[str] | None:
    if any(source.labels is None for source in sources):
        return None
    return (label for source in sources for label in source.labels or ())


def _require_fitting(sources: Sequence[Matrix], manifest: Manifest, owner: str) -> None:
    for source in sources:
        if source.is_complex:
            raise fault("TypeError", f"{source.name} is complex, and an index holds real vectors")
        if source.dimension != manifest.dimension:
            raise fault(
                "DimensionError",
                f"row 0 of {source.name} has dimension {source.dimension}, "
                f"but {owner} has {manifest.dimension}",
            )
        if source.dimension > MAX_INDEX_DIMENSION:
            raise fault(
                "DimensionError",
                f"{source.name} has dimension {source.dimension:,}, "
                f"above an index's limit of {MAX_INDEX_DIMENSION:,}",
            )


def _prepare_folder(folder: str) -> bool:
    """Whether it had to be created. One that holds anything but an index is left alone."""
    try:
        os.makedirs(folder)
        return True
    except FileExistsError:
        pass
    except OSError as failure:
        raise error(f"cannot write {folder}: {failure.strerror}") from None
    if not os.path.isdir(folder):
        raise error(f"{folder} is a file, and an index is a folder", help="choose another name")
    names = os.listdir(folder)
    has_shards = any(SHARD_NAME.fullmatch(name) for name in names)
    if not (all(map(_is_ours, names)) or (MANIFEST in names and has_shards) or _opens(folder)):
        raise error(f"{folder} holds other files and is not an index", help="choose another name")
    return False


def _opens(folder: str) -> bool:
    with suppress(PentaglotError):
        return bool(read_manifest(folder))
    return False


def _is_ours(name: str) -> bool:
    return bool(SHARD_NAME.fullmatch(name) or _SCRATCH_NAME.fullmatch(name))


@contextmanager
def _writing(folder: str) -> Iterator[None]:
    """Keeps other writers out, and removes files that the manifest does not list."""
    with _opened_folder(folder) as handle:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise error(f"another process is writing the index {folder}") from None
        _sweep(folder)
        earlier = set(os.listdir(folder))
        try:
            yield
        except OSError as failure:
            raise error(f"cannot write the index {folder}: {failure.strerror}") from None
        finally:
            _sweep(folder, earlier)


@contextmanager
def _opened_folder(folder: str) -> Iterator[int]:
    handle = os.open(folder, os.O_RDONLY)
    try:
        yield handle
    finally:
        os.close(handle)


def _sweep(folder: str, earlier: set[str] | None = None) -> None:
    names = os.listdir(folder)
    try:
        kept = {shard.file for shard in read_manifest(folder).shards}
    except PentaglotError:
        # Shards that no readable manifest accounts for may be all that is left of someone's data.
        kept = set(names) if earlier is None else earlier
    for name in names:
        if _is_ours(name) and name not in kept:
            with suppress(OSError):
                Path(folder, name).unlink()


def _commit(
    folder: str,
    manifest: Manifest,
    sources: Sequence[Matrix],
    labels: Iterator[str] | None,
    progress: Progress,
) -> Manifest:
    shards = list(manifest.shards)
    settings = manifest.settings
    for source in sources:
        start = 0
        while start < source.count:
            tail = _reopened_tail(folder, manifest, shards)
            stop = min(start + settings.shard_rows - (len(tail.rows) if tail else 0), source.count)
            names = None if labels is None else list(islice(labels, stop - start))
            shards.append(
                _write(folder, settings, tail, source, range(start, stop), names, progress)
            )
            start = stop
    manifest = manifest._replace(shards=tuple(shards))
    with _opened_folder(folder) as handle:
        os.fsync(handle)  # after a power cut too, the shards must be there if the manifest is
        write_manifest(folder, manifest)
        os.fsync(handle)
    return manifest


def _reopened_tail(folder: str, manifest: Manifest, shards: list[ShardEntry]) -> Shard | None:
    """Takes a small last shard off the list, so that many small additions make few shards."""
    room = min(manifest.settings.shard_rows, _SMALL_SHARD_NUMBERS // manifest.dimension)
    if not shards or shards[-1].rows >= room:
        return None
    last = shards.pop()
    return Shard(folder, last, manifest.dimension, sum(shard.rows for shard in shards))


def _write(
    folder: str,
    settings: Settings,
    tail: Shard | None,
    source: Matrix,
    wanted: range,
    labels: list[str] | None,
    progress: Progress,
) -> ShardEntry:
    held = len(tail.rows) if tail else 0
    dtype = source.dtype if settings.part == "whole" else np.dtype(np.float64)
    if tail:
        dtype = np.promote_types(dtype, tail.rows.dtype)
        labels = None if labels is None else [*map(tail.label, range(held)), *labels]

    def read(start: int, stop: int) -> Array:
        parts = [tail.read(start, stop)] if tail and start < held else []
        if fresh := wanted[max(start - held, 0) : max(stop - held, 0)]:
            parts.append(_stored_rows(source, fresh, settings))
            progress(len(fresh))
        rows = np.concatenate(parts)
        source.release()
        return rows

    shape = (held + len(wanted), source.dimension)
    return write_shard(folder, shape, dtype, read, labels, by_angle=settings.metric != "dot")


def _stored_rows(source: Matrix, wanted: range, settings: Settings) -> Array:
    rows = source.read(wanted.start, wanted.stop)
    if settings.metric == "dot" and settings.part == "whole":
        return rows
    for row in np.flatnonzero(~rows.any(axis=1))[:1]:
        needs = "a parity part" if settings.metric == "dot" else f"the {settings.metric} metric"
        raise error(
            f"{source.name}: row {wanted[row]} is zero, and {needs} needs a direction",
            notes=[ROW_NOTE],
            help="remove the row, or index the whole rows with --metric dot",
        )
    if settings.part != "whole":
        project = algebra.even if settings.part == "plus" else algebra.odd
        rows = project(rows.astype(np.float64), settings.parity)
    if settings.metric != "dot" and rows.dtype == np.float64:
        # A power of two changes no angle, and keeps the sum of the squares within range.
        exponents = np.frexp(np.abs(rows).max(axis=1, keepdims=True))[1]
        rows = np.ldexp(rows, np.where(np.abs(exponents) > 200, -exponents, 0))
    return rows
