"""Word vectors as word2vec, fastText and GloVe save them: a word, then numbers, with no quoting."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from pentaglot.core.diagnostics import error
from pentaglot.core.source import Span
from pentaglot.seam.data.cells import MISSING, is_number, plain_floats, vector_of
from pentaglot.seam.data.records import read_rows
from pentaglot.seam.data.roles import SAMPLE_ROWS, names_a_row
from pentaglot.seam.data.spool import CellSpool
from pentaglot.seam.data.stream import TextStream
from pentaglot.seam.data.table import Fields, Table, ragged
from pentaglot.seam.vectors.algebra import Array

_WORD_LINE = re.compile(r"[^\n]*[^ \n][^\n]*")
_COUNTS = re.compile(r" *([0-9]{1,18}) +([0-9]{1,9}) *")


def read_words(stream: TextStream) -> Table | None:
    """None if the text is laid out in some other way."""
    sample = [line[0] for line in islice(_WORD_LINE.finditer(stream.piece.text), SAMPLE_ROWS)]
    if not stream.is_last:
        sample = sample[:-1]
    if len(sample) < 2:
        return None
    counts = _COUNTS.fullmatch(sample[0])
    if counts and len(_parts(sample[1])) - 1 == int(counts[2]) > 1:
        table = _word_table(stream, 1, int(counts[2]))
        if len(table.vectors) != int(counts[1]):
            raise error(
                f"{stream.name} has {len(table.vectors):,} rows, but its first line says "
                f"{int(counts[1]):,}",
                help="the file may be cut short; if that was meant, delete the first line",
            )
        return table
    skipped = next((at for at, line in enumerate(sample) if not _is_remark(line)), 0)
    rows = [_parts(line) for line in sample[skipped:]]
    fitting = [row for row in rows if len(row) == len(rows[0]) > 2 and plain_floats(row[1:])]
    words = [row for row in fitting if not is_number(row[0]) and not MISSING.fullmatch(row[0])]
    is_heading = rows[0][1:] == [str(n) for n in range(len(rows[0]) - 1)] and names_a_row(
        rows[0][0]
    )
    if len(words) * 2 <= len(rows) or rows[0] not in fitting or is_heading:
        return None
    if any("\t" in row[0] for row in words) or all(row[0][-1] in ",;|" for row in words):
        return None
    if all(row[0] == "#" for row in words):
        return None
    return _word_table(stream, skipped, len(rows[0]) - 1)


def _parts(line: str) -> list[str]:
    return [part for part in line.split(" ") if part]  # other spaces can be words


def _is_remark(line: str) -> bool:
    return line.startswith("# ") and not plain_floats(line.split()[1:])


def _word_lines(stream: TextStream) -> Iterator[Span]:
    while True:
        piece = stream.piece
        end = len(piece.text) if stream.is_last else piece.text.rfind("\n") + 1
        yield from (piece.span(*line.span()) for line in _WORD_LINE.finditer(piece.text, 0, end))
        if stream.is_last:
            return
        stream.advance(end)


def _word_table(stream: TextStream, skipped: int, dimension: int) -> Table:
    labels = CellSpool()

    def vectors() -> Iterator[Array]:
        for span in islice(_word_lines(stream), skipped, None):
            parts = _parts(span.text)
            word, row = parts[:-dimension], len(labels)
            if _is_remark(span.text):
                continue
            if not word or (len(word) > 1 and is_number(word[-1])):
                raise ragged(stream.name, row, len(parts) - 1, dimension, span)
            yield vector_of(f"[{' '.join(parts[-dimension:])}]", stream.name, row, span)
            labels.extend([" ".join(word)])

    table = read_rows(vectors(), stream.name)
    return table._replace(fields=Fields(labels.finish(), "word"))
