"""CSV, TSV and columns of numbers, as spreadsheets and scripts save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence, Sized
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.source import Span
from pentaglot.seam.data.cells import (
    MISSING,
    WHOLE,
    is_number,
    is_vector_cell,
    number_in,
    plain_floats,
    typed_cells,
    vector_of,
)
from pentaglot.seam.data.records import fields_of, read_rows, require_few_columns
from pentaglot.seam.data.roles import (
    SAMPLE_ROWS,
    VECTOR_NAME,
    Roles,
    Sampled,
    assign_roles,
    names_a_row,
)
from pentaglot.seam.data.spool import CellSpool
from pentaglot.seam.data.stream import Piece, TextStream
from pentaglot.seam.data.table import Cell, Choice, Table, not_finite, ragged

_LINE = r"""^(?:[ \t]*\#+(?:[ ][^\n]*)?$  # perhaps a comment, whose quotes mean nothing,
    | (?![\s,;|"]*?$)                     # or a line that is not blank,
      (?:[^\n"]+ | (?<![^\n,;\t|])"(?:[^"]+|"")*+%s | ")++)  # where a quoted cell may span lines
"""
_CONTENT_LINE = re.compile(_LINE % '"', re.MULTILINE | re.VERBOSE)
_CONTENT_LINE_SO_FAR = re.compile(_LINE % r'(?:"|\Z)', re.MULTILINE | re.VERBOSE)
_COMMENT = re.compile(r"[ \t]*#+(\s|$)")
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"|\[[^\]\[]*\]')
_BARE_LIST = re.compile(r"(?<![^,; ])\[[-+0-9.eE,; ]+\](?![^,; ])")
_WIDE_HEADER = 5  # from here on, 0, 1, 2… is unlikely to be a vector


class _Line(NamedTuple):
    span: Span
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return "#" in self.cells[0] and bool(_COMMENT.match(self.span.text))

    def span_of(self, column: int) -> Span:
        line, at = self.span.text, 0
        for cell in self.cells[:column]:
            at = max(line.find(cell, at), at) + len(cell) + 1
        cell = self.cells[column].strip()
        start = self.span.start + min(max(line.find(cell, at), at), len(line))
        return self.span.source.span(start, start + len(cell))


def read_delimited(stream: TextStream, choice: Choice, warn: Warn) -> Table:
    first_piece, separator = stream.piece, _separator(stream.piece.text)
    lines = _split_lines(_line_spans(stream), separator)
    opening: list[_Line] = []  # all that has been read to settle the layout
    content = (line for line in lines if not (opening.append(line) or line.is_comment))  # type: ignore[func-returns-value]
    header, sample = _header_and_sample(content, stream.name, warn)
    headings = [cell.strip() for cell in header.cells] if header else []
    columns = _sampled_columns(headings, sample)
    roles = assign_roles(columns, choice, stream.name, warn)
    if header is None and roles.label is not None:
        columns[roles.label] = columns[roles.label]._replace(name="label")
    require_few_columns(len(roles.others), stream.name)
    mark = _decimal_mark(first_piece, separator, roles, sample[0], stream.is_last)
    reader = _LineReader(stream.name, mark, roles, len(columns))
    start = opening.index(header) + 1 if header else opening.index(sample[0])
    table = read_rows(reader.vectors(chain(opening[start:], lines)), stream.name)
    kept = {at: (columns[at].name, cells.finish()) for at, cells in reader.kept.items()}
    label = None if roles.label is None else kept.pop(roles.label)
    others = [(name, typed_cells(cells, mark)) for name, cells in kept.values()]
    for name, cells in others:
        _warn_if_nearly_numeric(f"{stream.name}: {name}", cells, warn)
    return table._replace(
        fields=fields_of(label, others, stream.name, warn),
        is_column=table.vectors.shape[1] == 1 and len(table.vectors) > 1 and not roles.is_packed,
    )


def _warn_if_nearly_numeric(name: str, cells: Sequence[Cell], warn: Warn) -> None:
    texts = [cell for cell in islice(cells, SAMPLE_ROWS) if isinstance(cell, str)]
    if sum(map(is_number, texts)) * 2 > len(texts):
        stray = next((c for c in cells if isinstance(c, str) and not is_number(c)), None)
        if stray is not None:
            help = "a filter compares it as text, in which '9' comes after '10'"
            warn(warning(f"{name} is taken as text, as it holds `{stray[:40]}`", help=help))


def _line_spans(stream: TextStream) -> Iterator[Span]:
    declared = _DECLARED.match(stream.piece.text)
    start = declared.end() if declared else 0
    while not stream.is_last:
        piece = stream.piece
        end = piece.text.rfind("\n") + 1
        for line in _CONTENT_LINE_SO_FAR.finditer(piece.text, start, end):
            if line.end() == end:
                end = line.start()
                break
            yield piece.span(*line.span())
        stream.advance(end)
        start = 0
    for line in _CONTENT_LINE.finditer(stream.piece.text, start):
        yield stream.piece.span(*line.span())


def _separator(text: str) -> str | None:
    """The character between cells; None for runs of spaces."""
    if declared := _DECLARED.match(text):
        return declared[1] if declared[1] != '"' else ","
    found = (line[0] for line in _CONTENT_LINE.finditer(text) if not _COMMENT.match(line[0]))
    every = [_QUOTED.sub("0", line) for line in islice(found, SAMPLE_ROWS)]
    # Headings and titles may hold any punctuation, so lines that end in a number decide.
    lines = [line for line in every if re.search(r"[0-9][\s,;|]*$", line[-40:])] or every
    commas_agree = len({line.count(",") for line in every}) == 1 and "," in every[0]
    for separator in "\t;|,":
        if commas_agree and separator not in every[0]:
            continue
        if sum(separator in line.strip(" ") for line in lines) * 2 > len(lines) - (
            separator == ","
        ):
            if separator == "," and all(_has_decimal_commas(line) for line in lines):
                break
            return separator
    return None


def _has_decimal_commas(line: str) -> bool:
    """With spaces between the numbers."""
    return bool(re.search(r",[0-9]+ +-?[0-9]", line)) and is_number(line.split()[-1])


def _split_lines(spans: Iterator[Span], separator: str | None) -> Iterator[_Line]:
    for span in spans:
        text = span.text
        if "[" in text and '"' not in text and separator in (",", ";", None):
            text = _BARE_LIST.sub(r'"\g<0>"', text)
        if '"' not in text or _COMMENT.match(text):
            cells = text.split(separator)
        else:
            if len(text) > csv.field_size_limit():
                csv.field_size_limit(len(text))
            try:
                cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
            except (csv.Error, ValueError) as fault:
                raise error(f"{span.source.name} is not a valid table: {fault}", span) from None
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield _Line(span, cells)


def _header_and_sample(
    lines: Iterator[_Line], name: str, warn: Warn
) -> tuple[_Line | None, list[_Line]]:
    header, line = None, next(lines, None)
    while line is not None:
        following = next(lines, None)
        if _is_data(line.cells, header, following):
            sample = [line, *filter(None, [following]), *islice(lines, SAMPLE_ROWS)]
            if _is_numbered_header(sample, header is not None, warn):
                return sample[0], sample[1:]
            return header, sample
        header, line = line, following
    raise error(f"{name} holds no numbers")


def _is_data(cells: list[str], above: _Line | None, below: _Line | None) -> bool:
    """A row of numbers, though some be mistyped, as opposed to a title or a header."""
    numeric = [is_number(cell) for cell in cells]
    headings = above.cells if above else []
    for at, cell in enumerate(cells):
        is_named = at < len(headings) and VECTOR_NAME.fullmatch(headings[at].strip())
        if not numeric[at] and is_vector_cell(cell, not is_named and cell.count(" ") < 2):
            return True
    if not any(numeric):
        return all(MISSING.fullmatch(cell.strip()) for cell in cells)
    if numeric[0] or len(cells) <= 2 or sum(numeric) * 2 >= len(cells):
        return True
    return len(headings) >= len(cells) or (
        below is not None and numeric == [is_number(cell) for cell in below.cells]
    )


def _is_numbered_header(sample: list[_Line], has_header: bool, warn: Warn) -> bool:
    """Whether the first row has the 0, 1, 2… that pandas writes above unnamed columns."""
    cells = [cell.strip() for cell in sample[0].cells]
    places = [at for at, cell in enumerate(cells) if is_number(cell)]
    found, size = [cells[at] for at in places], len(places)
    counts_from = [n for n in (0, 1) if found == [str(n + at) for at in range(size)]]
    if len(sample) < 2 or not places or not counts_from or has_header:
        return False
    if any(names_a_row(cell) for cell in cells if not is_number(cell)) and counts_from == [0]:
        return True
    below = [line.cells[at].strip() for line in sample[1:] for at in places if at < len(line.cells)]
    wholes = sum(bool(WHOLE.fullmatch(cell)) for cell in below)
    if size < 2 or (wholes and (size == 2 or counts_from == [1])):
        return False
    is_wide = size >= _WIDE_HEADER and below[:1] != [str(size)]
    is_header = is_wide or (counts_from == [0] and not wholes)
    if is_header or size > 2:
        warn(
            warning(
                "this line looks like numbered column headings, "
                + ("so it is skipped" if is_header else "but is taken as a vector"),
                sample[0].span,
                help=f"if it is a vector, write its first number as {found[0]}.0"
                + ("" if is_header else "; if not, delete it"),
            )
        )
    return is_header


def _sampled_columns(headings: list[str], sample: list[_Line]) -> list[Sampled]:
    width = len(sample[0].cells)
    if headings and len(headings) == width - 1 and not is_number(sample[0].cells[0]):
        headings = ["", *headings]  # R writes no heading above the rows' names
    if len(headings) < width or all(len(line.cells) + 2 < len(headings) for line in sample):
        is_titled = len(headings) < width or not any(map(names_a_row, headings))
        headings = [] if is_titled else headings
    names = headings or [f"column{at + 1}" for at in range(width)]
    # One row alone cannot show whether a cell is a label or a mistyped number.
    may_be_text = len(names) > 1 and (len(sample) > 1 or bool(headings))
    columns = []
    for at, name in enumerate(names):
        cells = [line.cells[at].strip() for line in sample if at < len(line.cells)]
        present = [cell for cell in cells if not MISSING.fullmatch(cell)]
        others = [] if plain_floats(present) else [c for c in present if not is_number(c)]
        is_named = bool(VECTOR_NAME.fullmatch(name))
        if any(is_vector_cell(cell, not is_named and cell.count(" ") < 2) for cell in others):
            columns.append(Sampled(name, "vector"))
        elif may_be_text and len(others) * (2 if headings else 4 / 3) > len(present):
            columns.append(Sampled(name, "text"))
        elif not present and headings and (len(sample) > 1 or not cells):
            columns.append(Sampled(name, "empty"))
        else:
            is_whole = all(map(WHOLE.fullmatch, present))
            found = plain_floats(present) or ()
            columns.append(Sampled(name, "whole" if is_whole else "fraction", found))
    return columns


def _decimal_mark(
    piece: Piece, separator: str | None, roles: Roles, first: _Line, is_whole_file: bool
) -> str:
    """A comma if some number can only be read that way."""
    if "," not in piece.text or (separator == "," and '"' not in piece.text):
        return "," if separator == ";" and "." not in piece.text else "."
    if roles.is_packed:
        return "," if separator == ";" and re.search(r";-?\d+,\d+(;|\n)", piece.text) else "."
    start = first.span.start if first.span.source is piece else 0
    spans = (piece.span(*line.span()) for line in _CONTENT_LINE.finditer(piece.text, start))
    unclear = None
    for line in _split_lines(spans, separator):
        for column in roles.components if not line.is_comment else ():
            cell = line.cells[column] if column < len(line.cells) else ""
            if "," in cell or "." in cell:
                comma, point = (number_in(cell, mark) is not None for mark in ",.")
                if comma != point:
                    return "," if comma else "."
                if comma and "," in cell and unclear is None:
                    unclear = line.span_of(column)
    if unclear is not None and separator != ";":
        raise error(
            f"{piece.name}: cannot tell whether the comma in {unclear.text} marks decimals or "
            "thousands",
            unclear,
            help="save the numbers with a decimal point and no thousands separator",
        )
    return "," if unclear is not None or (separator == ";" and not is_whole_file) else "."


class _LineReader:
    def __init__(self, name: str, mark: str, roles: Roles, width: int) -> None:
        self._name = name
        self._mark = mark
        self._roles = roles
        self._width = width
        self._last_component = max(roles.components)
        self._dimension = 0
        first, end = roles.components[0], roles.components[-1] + 1
        self._run = slice(first, end) if roles.components == [*range(first, end)] else None
        label = [] if roles.label is None else [roles.label]
        self.kept = {at: CellSpool() for at in (*label, *roles.others)}

    def vectors(self, lines: Iterator[_Line]) -> Iterator[Sized]:
        row = 0
        for line in lines:
            if line.is_comment and not self._is_row(line):
                continue
            vector = self._vector(line, row)
            self._dimension = self._dimension or len(vector)
            if len(vector) != self._dimension:
                raise ragged(self._name, row, len(vector), self._dimension, line.span)
            for at, cells in self.kept.items():
                cells.extend([line.cells[at].strip() if at < len(line.cells) else ""])
            yield vector
            row += 1

    def _is_row(self, line: _Line) -> bool:
        """A label may start with #."""
        if 0 not in self.kept or not self._last_component < len(line.cells) <= self._width:
            return False
        fits = is_vector_cell if self._roles.is_packed else is_number
        return all(fits(line.cells[at]) for at in self._roles.components)

    def _vector(self, line: _Line, row: int) -> Sized:
        places, size = self._roles.components, len(line.cells)
        if not self._last_component < size <= self._width:
            if self._roles.is_packed or self._roles.others or row == 0:
                message = f"{self._name}: row {row} has {size} cells, not {self._width}"
                help = "a cell that holds the separator needs quotes" * (size > self._width)
                raise error(f"DimensionError: {message}", line.span, help=help)
            raise ragged(self._name, row, size - len(self.kept), len(places), line.span)
        if self._roles.is_packed:
            return vector_of(line.cells[places[0]], self._name, row, line.span_of(places[0]))
        cells = line.cells[self._run] if self._run else [line.cells[at] for at in places]
        if self._mark == ",":
            cells = [cell.replace(".", "?").replace(",", ".") for cell in cells]
        return plain_floats(cells) or self._carefully(line, row)

    def _carefully(self, line: _Line, row: int) -> list[float | complex]:
        found = []
        for at, column in enumerate(self._roles.components):
            cell = line.cells[column]
            number = number_in(cell, self._mark)
            if number is None or not np.isfinite(number):
                span = line.span_of(column)
                if number is None and is_number(cell):
                    raise error(
                        f"{self._name}: row {row} holds {cell.strip()[:40]}, but earlier "
                        f"numbers have `{self._mark}` as their decimal mark",
                        span,
                    )
                shown = cell.strip() if number is not None else f"`{cell.strip()[:38]}`"
                raise not_finite(self._name, row, at, shown if cell else "nothing", span)
            found.append(number)
        return found
