"""An index as Python callers have it: to search, to change, and to send to other processes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pentaglot.core.diagnostics import PentaglotError, error, warning
from pentaglot.seam.data.cells import label_of
from pentaglot.seam.data.filters import Filter
from pentaglot.seam.data.table import Choice
from pentaglot.seam.execution.loading import python_warning, rows_to_index
from pentaglot.seam.index import builder
from pentaglot.seam.index.cluster import Cluster
from pentaglot.seam.index.folder import tidy
from pentaglot.seam.index.reader import Index

_SENT = ("name", "folder", "tuning", "traffic", "manifest", "filters")
LISTENER = builder.Listener(python_warning)


class Collection(Index):
    """An open index. It sees its own writes, and those of others when it next writes."""

    def add(
        self,
        data: Any,
        labels: Iterable[Any] | None = None,
        *,
        replace: bool = False,
        vector: str = "",
        label: str = "",
    ) -> range:
        """Appends rows, and returns their ids. `replace` deletes the rows that had their labels."""
        self._require_unfiltered()
        if isinstance(data, list | tuple) and not data:
            return range(0)
        sources = rows_to_index(data, Choice(vector=vector, label=label))
        written = builder.add_to_index(self.folder, sources, listed(labels), LISTENER, replace)
        self._catch_up()
        return range(written.next_id - sum(each.count for each in sources), written.next_id)

    def delete(self, *labels: Any, where: str | None = None, missing_ok: bool = False) -> int:
        """Deletes the rows that have these labels, or pass the filter. Returns how many."""
        self._require_unfiltered()
        names = [name for each in labels for name in listed(each) or ()]
        wanted = None if where is None else Filter(where)
        _, count = builder.delete_from_index(self.folder, names, wanted, missing_ok, LISTENER)
        self._catch_up()
        return count

    def compact(self) -> None:
        """Frees the space of deleted rows, merges small shards and upgrades the format."""
        self._require_unfiltered()
        builder.compact_index(self.folder, LISTENER)
        self._catch_up()

    def close(self) -> None:
        """Disconnects from Dask, if it was connected."""
        if self.cluster is not None:
            self.cluster.close()

    def _require_unfiltered(self) -> None:
        if self.filters:
            raise error(
                "a filtered index can only be searched",
                help="change the index itself, as in index.delete(where=...)",
            )

    def _catch_up(self) -> None:
        self._open_latest()
        tidy(self.folder)

    def __getstate__(self) -> dict[str, Any]:
        address = None if self.cluster is None else self.cluster.address
        return {name: getattr(self, name) for name in _SENT} | {"cluster": address}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, shards=[], filters=())
        self.cluster = None if state["cluster"] is None else Cluster(state["cluster"])
        try:
            self._open(self.manifest)
        except PentaglotError:
            # Its files were kept only for as long as the original was open.
            self._open_latest()
            python_warning(warning(f"{self.name} has changed since it was pickled"))
        for each in state["filters"]:
            vars(self).update(vars(self.filtered(each)))


def listed(labels: Any) -> list[str] | None:
    """From one label, or many."""
    if labels is None:
        return None
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        return [label_of(labels)]
    return [label_of(each) for each in getattr(labels, "to_pylist", lambda: labels)()]
