"""`pentaglot seam index`: the commands that make, change and describe an index."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from pentaglot.core.cli import Group, report
from pentaglot.core.decoding import argument_text
from pentaglot.core.wording import counted
from pentaglot.seam.cli.options import column_options, json_option, parity_option, progress_bar
from pentaglot.seam.data import lines
from pentaglot.seam.index.manifest import (
    DEFAULT_SHARD_ROWS,
    METRICS,
    PARTS,
    Manifest,
    Settings,
    read_manifest,
)
from pentaglot.seam.search.tuning import Tuning

if TYPE_CHECKING:
    from pentaglot.seam.data.matrix import Matrix
    from pentaglot.seam.index.builder import Listener

_data_argument = click.argument("files", nargs=-1, required=True, metavar="DATA...")
_labels_option = click.option(
    "--labels", metavar="FILE", help="A label for each row: one a line, or a JSON list."
)


@click.group(
    cls=Group,
)
def index() -> None:
    """Build, change and inspect indexes, for the fastest exact search."""


@index.command()
@_data_argument
@click.option(
    "-o", "--output", "folder", required=True, metavar="INDEX", help="The folder to make."
)
@click.option(
    "--metric",
    type=click.Choice(METRICS),
    default="dot",
    show_default=True,
    help="The score: the inner product, the cosine, its absolute value, or minus the distance.",
)
@click.option(
    "--part",
    type=click.Choice(PARTS),
    default="whole",
    show_default=True,
    help="Index the rows themselves, or their P+ or P- parts.",
)
@parity_option
@column_options
@_labels_option
@click.option(
    "--shard-rows",
    type=click.IntRange(1, 1 << 31),
    default=DEFAULT_SHARD_ROWS,
    show_default=True,
    help="The most rows in one shard.",
)
def build(
    files: tuple[str, ...],
    folder: str,
    metric: str,
    part: str,
    parity: str,
    vector: str,
    label: str,
    labels: str | None,
    shard_rows: int,
) -> None:
    """Make an index of the rows in DATA, replacing any at INDEX."""
    from pentaglot.seam.index.builder import build_index

    sources, names, total = _inputs(files, vector, label, labels)
    settings = Settings(metric, part, parity, shard_rows)
    with _listening("Indexing", folder, total) as listener:
        manifest = build_index(folder, sources, settings, names, listener)
    _report_written(folder, manifest)


@index.command()
@click.argument("folder", metavar="INDEX")
@_data_argument
@column_options
@_labels_option
@click.option("--replace", is_flag=True, help="Delete the rows that had the new rows' labels.")
def add(
    folder: str, files: tuple[str, ...], vector: str, label: str, labels: str | None, replace: bool
) -> None:
    """Append the rows in DATA to an index. Their ids follow on."""
    from pentaglot.seam.index.builder import add_to_index

    read_manifest(folder)
    sources, names, total = _inputs(files, vector, label, labels)
    with _listening("Indexing", folder, total) as listener:
        manifest = add_to_index(folder, sources, names, listener, replace)
    _report_written(folder, manifest)


@index.command()
@click.argument("folder", metavar="INDEX")
@click.argument("names", nargs=-1, metavar="[LABEL]...")
@click.option("--labels", metavar="FILE", help="More labels: one a line, or a JSON list.")
@click.option("--where", metavar="SQL", help="Also delete the rows for which this is true.")
@click.option("--missing-ok", is_flag=True, help="Pass over labels that no row has.")
def delete(
    folder: str, names: tuple[str, ...], labels: str | None, where: str | None, missing_ok: bool
) -> None:
    """Delete every row that has one of the labels. Other rows keep their ids."""
    from pentaglot.seam.data.filters import Filter
    from pentaglot.seam.index.builder import delete_from_index

    if not names and labels is None and where is None:
        raise click.UsageError("Give a LABEL, --labels FILE or --where SQL.")
    wanted = list(map(argument_text, names))
    wanted += [] if labels is None else lines.read_labels(labels, None, report)
    with _listening("Deleting", folder, 0) as listener:
        condition = None if where is None else Filter(where)
        manifest, count = delete_from_index(folder, wanted, condition, missing_ok, listener)
    print(f"{folder}: {counted(count, 'row')} deleted, {manifest.rows:,} left", file=sys.stderr)


@index.command()
@click.argument("folder", metavar="INDEX")
def compact(folder: str) -> None:
    """Free the space of deleted rows, merge small shards, and upgrade the format."""
    from pentaglot.seam.index.builder import compact_index

    with _listening("Compacting", folder, read_manifest(folder).rows) as listener:
        manifest = compact_index(folder, listener)
    _report_written(folder, manifest)


@contextmanager
def _listening(title: str, folder: str, total: int) -> Iterator[Listener]:
    from pentaglot.seam.index.builder import Listener

    with progress_bar(title, total) as advance:
        message = f"waiting for another process to finish writing {folder}"
        yield Listener(report, advance, lambda: print(message, file=sys.stderr))


def _inputs(
    files: Sequence[str], vector: str, label: str, labels: str | None
) -> tuple[list[Matrix], Iterator[str] | None, int]:
    from pentaglot.seam.data.table import Choice
    from pentaglot.seam.execution.loading import rows_to_index

    sources = rows_to_index(files, Choice(vector=vector, label=label), report)
    total = sum(source.count for source in sources)
    return sources, None if labels is None else lines.read_labels(labels, total, report), total


def _report_written(folder: str, manifest: Manifest) -> None:
    rows, shards = counted(manifest.rows, "row"), counted(len(manifest.shards), "shard")
    print(f"{folder}: {rows} of dimension {manifest.dimension} in {shards}", file=sys.stderr)


@index.command()
@click.argument("folder", metavar="INDEX")
@click.option("--verify", is_flag=True, help="Read every byte, and check all the checksums.")
@json_option
def info(folder: str, verify: bool, as_json: bool) -> None:
    """Describe an index."""
    from pentaglot.seam.index.reader import Index

    opened = Index(folder, Tuning())
    if verify:
        opened.verify()
    manifest, settings = opened.manifest, opened.manifest.settings
    deleted = sum(shard.deleted_rows for shard in manifest.shards)
    facts = {
        "version": manifest.version,
        "rows": opened.count,
        **({"deleted": deleted} if deleted else {}),
        "dimension": opened.dimension,
        "metric": settings.metric,
        "part": settings.part,
        **({} if settings.part == "whole" else {"parity": settings.parity}),
        "labels": opened.manifest.labelled,
        **({"columns": opened.column_names().listed} if manifest.columns else {}),
        "shards": len(opened.shards),
        "bytes": opened.size,
        **({"verified": True} if verify else {}),
    }
    if as_json:
        print(json.dumps(facts))
        return
    for name, fact in facts.items():
        fact = json.dumps(fact, ensure_ascii=False) if isinstance(fact, list) else fact
        print(f"{name:10} {('no', 'yes')[fact] if isinstance(fact, bool) else fact}")
