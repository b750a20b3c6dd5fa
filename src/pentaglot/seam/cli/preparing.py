"""`pentaglot seam embed` and `pentaglot seam convert`: the commands that make files of vectors."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

import click

from pentaglot.core.cli import report
from pentaglot.core.diagnostics import error, warning
from pentaglot.core.files import refuse_to_overwrite, replacing, write_whole
from pentaglot.core.wording import counted
from pentaglot.seam.cli.options import column_options, progress_bar
from pentaglot.seam.data import lines
from pentaglot.seam.data.models import DEFAULT_MODEL, POOLINGS

if TYPE_CHECKING:
    from pentaglot.seam.vectors.algebra import Array

_CONVERTED_NUMBERS = 1 << 20


def _npy_name(context: click.Context, option: click.Parameter, given: str | None) -> str | None:
    if given is not None and not given.lower().endswith(".npy"):
        raise click.BadParameter("the name must end in .npy")
    return given


@click.command()
@click.argument("paths", nargs=-1, metavar="[FILE|FOLDER]...")
@click.option("-e", "texts", multiple=True, metavar="TEXT", help="Embed this text. May repeat.")
@click.option(
    "-o",
    "--output",
    metavar="FILE.npy",
    callback=_npy_name,
    help="Write here, not as JSON lines to stdout.",
)
@click.option("--labels", metavar="FILE", help="Also write the lines, for `index build --labels`.")
@click.option(
    "--model",
    default=DEFAULT_MODEL,
    show_default=True,
    help="A Hugging Face repository, or a folder, with an ONNX model.",
)
@click.option("--pooling", type=click.Choice(POOLINGS), help="[default: the model's own, or mean]")
@click.option(
    "--max-tokens",
    type=click.IntRange(8, 1 << 16),
    help="Longer lines are cut.  [default: the model's own, or 256]",
)
@click.option(
    "--prompt",
    metavar="NAME",
    help="One of the model's prompts.  [default: its default; or query for -e, else document]",
)
@click.option("--prefix", metavar="TEXT", help="Put this before each line, in place of a prompt.")
def embed(
    paths: tuple[str, ...],
    texts: tuple[str, ...],
    output: str | None,
    labels: str | None,
    model: str,
    pooling: str | None,
    max_tokens: int | None,
    prompt: str | None,
    prefix: str | None,
) -> None:
    """Turn each line of text that is not blank into a unit vector.

    A FOLDER stands for the .txt, .md and .rst files under it, and - for standard input.
    """
    from pentaglot.seam.data.embedding import Embedder

    if not paths and not texts:
        raise click.UsageError("Give a FILE, a FOLDER, - for standard input, or -e TEXT.")
    passages = lines.read_passages(paths, texts, report)
    embedder = Embedder(model, pooling, max_tokens)
    if embedder.model.lacks_settings:
        help = "if the defaults are wrong for it, give --pooling, --max-tokens and --prefix"
        report(warning(f"cannot fetch what the model {model} declares", help=help))
    with progress_bar("Embedding", len(passages)) as advance:
        blocks = chain.from_iterable(
            embedder.blocks(
                [each.text for each in passages if each.is_typed == is_typed],
                advance,
                embedder.model.prompt(prompt, is_typed) if prefix is None else prefix,
            )
            for is_typed in (False, True)
        )
        if output is None:
            for block in blocks:
                print("\n".join(map(json.dumps, block.tolist())))
        else:
            _save_blocks(blocks, len(passages), output)
    if labels is not None:
        write_whole(labels, "".join(f"{passage.label}\n" for passage in passages))
    if embedder.cut_lines:
        cut = counted(embedder.cut_lines, "line")
        report(
            warning(
                f"{cut} reached the limit of {embedder.max_tokens} tokens; the rest was left out"
            )
        )


def _save_blocks(blocks: Iterator[Array], count: int, output: str) -> None:
    from numpy.lib.format import write_array_header_1_0

    with replacing(output) as scratch, scratch.open("wb") as file:
        for block in blocks:
            if file.tell() == 0:
                header = {
                    "descr": block.dtype.str,
                    "fortran_order": False,
                    "shape": (count, block.shape[1]),
                }
                write_array_header_1_0(file, header)
            file.write(block.tobytes())


@click.command()
@click.argument("path", metavar="DATA")
@click.option(
    "-o", "--output", required=True, metavar="FILE.npy", callback=_npy_name, help="Write here."
)
@column_options
@click.option("--labels", metavar="FILE.json", help="Also write the labels, as a JSON list.")
def convert(path: str, output: str, vector: str, label: str, labels: str | None) -> None:
    """Save the vectors of any data file as .npy, which is the quickest to load."""
    from pentaglot.seam.data.matrix import Matrix
    from pentaglot.seam.data.table import Choice
    from pentaglot.seam.execution.opening import load_data

    for each in (output, labels):
        refuse_to_overwrite(each, [path])
    rows = load_data(path, report, Choice(vector=vector, label=label))
    if not isinstance(rows, Matrix):
        raise error(f"{path} is not a file of vectors")
    if labels is not None and rows.labels is None:
        raise error(f"{path} has no labels", help="name their column with --label")
    if labels is None and rows.labels is not None:
        report(warning(f"the labels of {path} are left out", help="keep them with --labels"))
    step = max(_CONVERTED_NUMBERS // rows.dimension, 1)
    blocks = (rows.read(start, start + step) for start in range(0, rows.count or 1, step))
    _save_blocks(blocks, rows.count, output)
    if labels is not None:
        write_whole(labels, json.dumps(list(rows.labels or ()), ensure_ascii=False) + "\n")
