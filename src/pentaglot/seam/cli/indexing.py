"""`pentaglot seam index` and `pentaglot seam embed`: the commands that prepare data."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click

from pentaglot.core.cli import Group, report
from pentaglot.core.diagnostics import error, warning
from pentaglot.core.files import replacing, write_whole
from pentaglot.core.wording import counted
from pentaglot.seam.cli.options import json_option, parity_option, progress_bar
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
    from pentaglot.seam.data.embedding import Pooling
    from pentaglot.seam.data.matrix import Matrix
    from pentaglot.seam.vectors.algebra import Array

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
    labels: str | None,
    shard_rows: int,
) -> None:
    """Make an index of the rows in DATA, replacing any at INDEX."""
    from pentaglot.seam.index.builder import build_index

    sources, names, total = _inputs(files, labels)
    settings = Settings(metric, part, parity, shard_rows)
    with progress_bar("Indexing", total) as advance:
        manifest = build_index(folder, sources, settings, names, advance)
    _report_written(folder, manifest)


@index.command()
@click.argument("folder", metavar="INDEX")
@_data_argument
@_labels_option
def add(folder: str, files: tuple[str, ...], labels: str | None) -> None:
    """Append the rows in DATA to an index. Their ids follow on."""
    from pentaglot.seam.index.builder import add_to_index
    from pentaglot.seam.index.manifest import read_manifest

    read_manifest(folder)
    sources, names, total = _inputs(files, labels)
    with progress_bar("Indexing", total) as advance:
        manifest = add_to_index(folder, sources, names, advance)
    _report_written(folder, manifest)


def _inputs(
    files: Sequence[str], labels: str | None
) -> tuple[list[Matrix], Iterator[str] | None, int]:
    from pentaglot.seam.data.matrix import Matrix
    from pentaglot.seam.execution.loading import load_data

    sources = []
    for path in files:
        source = load_data(path, report)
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


@click.command()
@click.argument("paths", nargs=-1, metavar="[FILE|FOLDER]...")
@click.option("-e", "texts", multiple=True, metavar="TEXT", help="Embed this text. May repeat.")
@click.option("-o", "--output", metavar="FILE.npy", help="Write here, not as JSON lines to stdout.")
@click.option("--labels", metavar="FILE", help="Also write the lines, for `index build --labels`.")
@click.option(
    "--model",
    default="all-MiniLM-L6-v2",
    show_default=True,
    help="A Hugging Face repository, or a folder, with an ONNX model.",
)
@click.option("--pooling", type=click.Choice(["mean", "cls"]), default="mean", show_default=True)
@click.option(
    "--max-tokens",
    type=click.IntRange(8, 1 << 16),
    default=256,
    show_default=True,
    help="Longer lines are cut.",
)
def embed(
    paths: tuple[str, ...],
    texts: tuple[str, ...],
    output: str | None,
    labels: str | None,
    model: str,
    pooling: Pooling,
    max_tokens: int,
) -> None:
    """Turn each line of text that is not blank into a unit vector.

    A FOLDER stands for the .txt, .md and .rst files under it, and - for standard input.
    """
    from pentaglot.seam.data.embedding import Embedder

    if not paths and not texts:
        raise click.UsageError("Give a FILE, a FOLDER, - for standard input, or -e TEXT.")
    if output is not None and not output.lower().endswith(".npy"):
        raise click.BadParameter("the name must end in .npy", param_hint="'-o'")
    passages = lines.read_passages(paths, texts, report)
    embedder = Embedder(model, pooling, max_tokens)
    with progress_bar("Embedding", len(passages)) as advance:
        blocks = embedder.blocks([passage.text for passage in passages], advance)
        if output is None:
            for block in blocks:
                print("\n".join(map(json.dumps, block.tolist())))
        else:
            _save_blocks(blocks, len(passages), output)
    if labels is not None:
        write_whole(labels, "".join(f"{passage.label}\n" for passage in passages))
    if embedder.cut_lines:
        cut = counted(embedder.cut_lines, "line")
        report(warning(f"{cut} reached the limit of {max_tokens} tokens; the rest was left out"))


def _save_blocks(blocks: Iterator[Array], count: int, output: str) -> None:
    from numpy.lib.format import write_array_header_1_0

    with replacing(output) as scratch, scratch.open("wb") as file:
        for block in blocks:
            if file.tell() == 0:
                header = {"descr": "<f4", "fortran_order": False, "shape": (count, block.shape[1])}
                write_array_header_1_0(file, header)
            file.write(block.tobytes())
