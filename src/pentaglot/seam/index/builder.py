"""The writes: building an index, adding to it, deleting from it and compacting it.

New files are written under fresh names, and count only once the manifest is replaced. A writer that
dies before then leaves the previous index whole, and files that the next writer removes.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, groupby, islice
from typing import NamedTuple

import numpy as np

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.wording import counted
from pentaglot.seam.data.cells import label_of
from pentaglot.seam.data.filters import Filter
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.data.records import require_few_columns
from pentaglot.seam.data.spool import CellSpool
from pentaglot.seam.data.table import listing
from pentaglot.seam.index.batches import Batch, NewRows, OldRows, sliced
from pentaglot.seam.index.folder import commit, prepare_folder, writing
from pentaglot.seam.index.manifest import VERSION, Manifest, Settings, ShardEntry, read_manifest
from pentaglot.seam.index.reader import column_names, open_shards
from pentaglot.seam.index.shard import Shard
from pentaglot.seam.index.writer import Progress, with_deleted, write_shard
from pentaglot.seam.limits import MAX_INDEX_DIMENSION
from pentaglot.seam.search.sketch import WIDE
from pentaglot.seam.syntax.errors import fault
from pentaglot.seam.vectors.algebra import Array

_SMALL_SHARD_NUMBERS = 1 << 22  # a last shard this small may be rewritten along with added rows
_TINY_SHARD_NUMBERS = 1 << 16  # and one this small always is
_LABELS_AT_ONCE = 1 << 18


class Listener(NamedTuple):
    """What a writer tells its caller."""

    warn: Warn = lambda diagnostic: None
    progress: Progress = lambda rows: None
    waiting: Callable[[], None] = lambda: None


_NOBODY = Listener()


def build_index(
    folder: str,
    sources: Sequence[Matrix],
    settings: Settings,
    labels: Iterable[str] | None = None,
    listener: Listener = _NOBODY,
) -> Manifest:
    """Writes a new index, replacing any that is in the folder. `labels` has one for each row."""
    sources, names = _labelled(sources, labels)
    label_name = sources[0].fields.label_name
    empty = Manifest(sources[0].dimension, settings, names is not None, label_name=label_name)
    _require_fitting(sources, empty, sources[0].name)
    is_new = prepare_folder(folder)
    try:
        with writing(folder, listener.waiting):
            change = _Change(folder, empty, listener)
            change.add(sources, names, replace=False)
            return change.commit()
    except BaseException:
        if is_new:
            with suppress(OSError):
                os.rmdir(folder)
        raise


def add_to_index(
    folder: str,
    sources: Sequence[Matrix],
    labels: Iterable[str] | None = None,
    listener: Listener = _NOBODY,
    replace: bool = False,
) -> Manifest:
    """Appends rows, whose ids follow on. With `replace`, rows with their labels are deleted."""
    with _changing(folder, listener) as change:
        manifest = change.manifest
        _require_fitting(sources, manifest, f"the index {folder}")
        if replace:
            change.require_deletable(by_label=True)
        if manifest.labelled:
            sources, names = _labelled(sources, labels)
            if names is None:
                raise error(
                    f"the index {folder} has labels, so the new rows need them too",
                    help="give them with --labels FILE, or name their column with --label",
                )
        elif labels is not None:
            raise error(f"the index {folder} has no labels", help="build it again with --labels")
        else:
            for each in [each for each in sources if each.labels is not None][:1]:
                fate = "left out" if manifest.version == 1 else "kept only as a column"
                message = f"the index {folder} has no labels, so those of {each.name} are {fate}"
                listener.warn(warning(message, help="build it again with labels"))
            sources, names = [each.without_labels() for each in sources], None
        change.add(sources, names, replace)
        return change.commit()


def delete_from_index(
    folder: str,
    labels: Sequence[str],
    where: Filter | None,
    missing_ok: bool = False,
    listener: Listener = _NOBODY,
) -> tuple[Manifest, int]:
    """Deletes the rows that have one of the labels or pass the filter, and counts them."""
    with _changing(folder, listener) as change:
        change.require_deletable(by_label=bool(labels))
        before = change.manifest.rows
        doomed = change.rows_labelled(labels)
        found = set(change.labels_of(doomed))
        if not missing_ok and (missing := [each for each in labels if each not in found]):
            raise error(
                f"the index {folder} has no row labelled {listing(missing)}, so nothing is deleted",
                help="to delete the others anyway, use --missing-ok",
            )
        if where is not None:
            names = column_names(folder, change.manifest, change.shards)
            for at, shard in enumerate(change.shards):
                doomed[at] = np.r_[
                    doomed[at], shard.numbers_of(shard.columns.matching(where, names))
                ]
        change.delete(doomed)
        manifest = change.commit()
        return manifest, before - manifest.rows


def compact_index(folder: str, listener: Listener = _NOBODY) -> Manifest:
    """Drops deleted rows, merges small shards, and upgrades the format. Ids stay as they are."""
    with _changing(folder, listener) as change:
        change.compact()
        return change.commit()


@contextmanager
def _changing(folder: str, listener: Listener) -> Iterator[_Change]:
    read_manifest(folder)
    with writing(folder, listener.waiting):
        yield _Change(folder, read_manifest(folder), listener)


def _labelled(
    sources: Sequence[Matrix], given: Iterable[str] | None
) -> tuple[Sequence[Matrix], Sequence[str] | None]:
    """A label for every row, or for none. Labels that give way to others become a column."""
    if given is not None:
        labels = CellSpool(map(label_of, given))
        if len(labels) != (rows := sum(each.count for each in sources)):
            raise error(f"{counted(len(labels), 'label')} cannot label {counted(rows, 'row')}")
        return [each.without_labels() for each in sources], labels
    lacking = [each.name for each in sources if each.labels is None and each.count]
    having = [each.name for each in sources if each.labels is not None]
    if lacking and having:
        raise error(
            f"{having[0]} has labels, but {lacking[0]} has none",
            help="label every row, or give all the labels with --labels FILE",
        )
    if len(sources) == 1 or not having:
        return sources, sources[0].labels
    return sources, CellSpool(chain.from_iterable(each.labels or () for each in sources))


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


class _Change:
    """An index as one write is leaving it."""

    def __init__(self, folder: str, manifest: Manifest, listener: Listener) -> None:
        self.manifest = manifest
        self.shards = open_shards(folder, folder, manifest, holds=False)
        self._folder = folder
        self._listener = listener

    def commit(self) -> Manifest:
        commit(self._folder, self.manifest)
        return self.manifest

    def _set_shards(self, entries: Iterable[ShardEntry]) -> None:
        self.manifest = self.manifest._replace(shards=tuple(entries))
        self.shards = open_shards(self._folder, self._folder, self.manifest, False, self.shards)

    def require_deletable(self, by_label: bool) -> None:
        if by_label and not self.manifest.labelled:
            raise error(
                f"the index {self._folder} has no labels",
                help="delete rows by id, as in --where 'rowid in (3, 7)'",
            )
        if self.manifest.version == 1:
            raise error(
                f"the index {self._folder} has format version 1, which cannot delete rows",
                help=f"upgrade it with: pentaglot seam index compact {self._folder}",
            )

    def rows_labelled(self, labels: Iterable[str]) -> list[Array]:
        """For each shard, the numbers of its remaining rows that have one of the labels."""
        found = [np.empty(0, np.int64) for _ in self.shards]
        rest = iter(labels)
        while self.shards and (some := list(islice(rest, _LABELS_AT_ONCE))):
            for at, shard in enumerate(self.shards):
                numbers, live = shard.numbers_of(shard.columns.with_labels(some)), shard.live()
                found[at] = np.union1d(
                    found[at], numbers if live is None else numbers[live[numbers]]
                )
        return found

    def labels_of(self, numbers: list[Array]) -> Iterator[str]:
        for shard, some in zip(self.shards, numbers, strict=True):
            yield from shard.labels(some) if len(some) else ()

    def delete(self, numbers: list[Array]) -> None:
        entries = []
        for shard, some in zip(self.shards, numbers, strict=True):
            live = shard.live()
            is_deleted = np.zeros(len(shard.rows), bool) if live is None else ~live
            is_deleted[some] = True
            if is_deleted.sum() == shard.entry.deleted_rows:
                entries.append(shard.entry)
            elif not is_deleted.all():
                entries.append(with_deleted(shard.entry, self._folder, is_deleted))
        self._set_shards(entries)

    def add(self, sources: Sequence[Matrix], labels: Sequence[str] | None, replace: bool) -> None:
        if labels is not None and self.manifest.version > 1:
            self._meet(labels, replace)
        self._note_columns(sources)
        batches: list[Batch] = []
        count, first_id, settings = 0, self.manifest.next_id, self.manifest.settings
        for source in sources:
            rows = range(source.count)
            batches.append(NewRows(rows, source, settings, first_id + count, labels or (), count))
            count += source.count
        self.manifest = self.manifest._replace(next_id=first_id + count)
        kept, was_mixed = list(self.shards), self._mixed_columns()
        while count and kept and self._is_worth_rewriting(kept[-1], count):
            batches.insert(0, OldRows.of(kept.pop()))
            count += len(batches[0])
        self._set_shards([*(shard.entry for shard in kept), *self._written(batches)])
        if mixed := self._mixed_columns() - was_mixed:
            help = "in a filter, any text is greater than any number"
            message = f"the column {listing(sorted(mixed))} holds values of several types"
            self._listener.warn(warning(message, help=help))

    def _mixed_columns(self) -> set[str]:
        if not self.manifest.columns:
            return set()
        kinds = column_names(self._folder, self.manifest, self.shards).schema.kinds
        return {name for name, kind in kinds.items() if kind == "mixed"}

    def _meet(self, labels: Sequence[str], replace: bool) -> None:
        """Deals with new labels that are not new."""
        earlier = self.rows_labelled(labels)
        if replace:
            self.delete(earlier)
        elif (first := next(self.labels_of(earlier), None)) is not None:
            rows = counted(sum(map(len, earlier)), "row")
            message = (
                f"labels such as {first[:80]} are already on {rows}, and the old rows are kept"
            )
            self._listener.warn(warning(message, help="to replace them, use --replace"))
        hashes = np.fromiter(map(hash, labels), np.int64, len(labels))
        order = hashes.argsort()
        repeats = order[1:][hashes[order[1:]] == hashes[order[:-1]]]
        if len(repeats):
            message = f"labels repeat in {counted(len(repeats), 'row')}, such as "
            help = "all are kept; `delete` and --replace take every row of a label"
            self._listener.warn(warning(message + labels[int(repeats.min())][:80], help=help))

    def _note_columns(self, sources: Sequence[Matrix]) -> None:
        known = {name.lower(): name for name in self.manifest.columns}
        label_name = self.manifest.label_name
        for source in sources:
            if source.fields.columns and self.manifest.version == 1:
                message = f"format version 1 has no columns, so those of {source.name} are left out"
                help = f"first upgrade it with: pentaglot seam index compact {self._folder}"
                self._listener.warn(warning(message, help=help))
                return
            for name in source.fields.columns:
                is_label = self.manifest.labelled and name.lower() == label_name.lower()
                if is_label and self.manifest.next_id and name.lower() not in known:
                    raise error(
                        f"{name} labels the rows of the index {self._folder}, but in "
                        f"{source.name} it is an ordinary column",
                        help=f"use --label {name}, or rename the column",
                    )
                known.setdefault(name.lower(), name)
        require_few_columns(len(known), f"the index {self._folder}")
        self.manifest = self.manifest._replace(columns=tuple(known.values()))

    def _is_worth_rewriting(self, last: Shard, added: int) -> bool:
        """So that many small additions make few shards, and each costs little."""
        rows, dimension = last.entry.rows - last.entry.deleted_rows, self.manifest.dimension
        return rows < min(
            self.manifest.settings.shard_rows, _SMALL_SHARD_NUMBERS // dimension
        ) and (rows * dimension <= _TINY_SHARD_NUMBERS or rows <= 2 * added)

    def _written(self, batches: Sequence[Batch]) -> Iterator[ShardEntry]:
        batches, size = [each for each in batches if len(each)], self.manifest.settings.shard_rows
        # A few float64 rows must not double the size of many float32 ones.
        small = _SMALL_SHARD_NUMBERS // self.manifest.dimension
        is_split = sum(len(each) for each in batches if each.dtype == np.float32) > small
        for _, group in groupby(batches, lambda each: is_split and each.dtype.name):
            alike = list(group)
            for start in range(0, sum(map(len, alike)), size):
                part = sliced(alike, start, start + size)
                yield write_shard(self._folder, self.manifest, part, self._listener.progress)

    def compact(self) -> None:
        def is_sound(shard: Shard) -> bool:
            names = {each.name for each in shard.entry.sections}
            return WIDE in names and shard.entry.deleted is None

        def is_finished(shard: Shard) -> bool:
            return is_sound(shard) and shard.entry.rows == self.manifest.settings.shard_rows

        self.manifest = self.manifest._replace(version=VERSION)
        entries: list[ShardEntry] = []
        for are_finished, group in groupby(self.shards, is_finished):
            shards = list(group)
            if are_finished or (len(shards) == 1 and is_sound(shards[0])):
                entries += [shard.entry for shard in shards]
                self._listener.progress(sum(shard.entry.rows for shard in shards))
            else:
                entries += self._written([OldRows.of(shard) for shard in shards])
        self._set_shards(entries)
