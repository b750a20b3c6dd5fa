"""`pentaglot seam index`: the commands that make, change and describe an index."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from pentaglot.core.cli import Group, report
from pentaglot.core.diagnostics import error
from pentaglot.core.wording import counted
from pentaglot.seam.cli.options import column_options, json_option, parity_option, progress_bar
from pentaglot.seam.data import lines
from pentaglot.seam.index.manifest import (
    DEFAULT_SHARD_ROWS,
    METRICS,
    PARTS,
    SECTIONS,
    VERSION,
    Manifest,
    Settings,
)
from pentaglot.seam.search.tuning import Tuning

if TYPE_CHECKING:
    from pentaglot.seam.data.matrix import Matrix

_data_argument = click.argument("files", nargs=-1, required=True, metavar="DATA...")
_labels_option = click.option(
    "--labels", metavar="FILE", help="A label for each row: one a line, or a JSON list."
)


@click.group(
    cls=Group,
)
def index() -> None:
    """Build and inspect indexes, for the fastest exact search."""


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
    help="The score: the inner product, the cosine, or the cosine's absolute value.",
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
    with progress_bar("Indexing", total) as advance:
        manifest = build_index(folder, sources, settings, names, advance)
    _report_written(folder, manifest)


@index.command()
@click.argument("folder", metavar="INDEX")
@_data_argument
@column_options
@_labels_option
def add(folder: str, files: tuple[str, ...], vector: str, label: str, labels: str | None) -> None:
    """Append the rows in DATA to an index. Their ids follow on."""
    from pentaglot.seam.index.builder import add_to_index
    from pentaglot.seam.index.manifest import read_manifest

    read_manifest(folder)
    sources, names, total = _inputs(files, vector, label, labels)
    with progress_bar("Indexing", total) as advance:
        manifest = add_to_index(folder, sources, names, advance)
    _report_written(folder, manifest)


def _inputs(
    files: Sequence[str], vector: str, label: str, labels: str | None
) -> tuple[list[Matrix], Iterator[str] | None, int]:
    from pentaglot.seam.data.matrix import Matrix
    from pentaglot.seam.data.table import Choice
    from pentaglot.seam.execution.loading import load_data

    sources = []
    for path in files:
        source = load_data(path, report, Choice(vector=vector, label=label))
        if not isinstance(source, Matrix):
            raise error(f"{path} is not a file of vectors")
        sources.append(source)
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
        opened.verify(*SECTIONS)
    settings = opened.manifest.settings
    facts = {
        "version": VERSION,
        "rows": opened.count,
        "dimension": opened.dimension,
        "metric": settings.metric,
        "part": settings.part,
        **({} if settings.part == "whole" else {"parity": settings.parity}),
        "labels": opened.manifest.labelled,
        "shards": len(opened.shards),
        "bytes": opened.size,
        **({"verified": True} if verify else {}),
    }
    if as_json:
        print(json.dumps(facts))
        return
    for name, fact in facts.items():
        print(f"{name:10} {('no', 'yes')[fact] if isinstance(fact, bool) else fact}")
