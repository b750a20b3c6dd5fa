"""CSV, TSV and columns of numbers, as spreadsheets and scripts save them."""

from __future__ import annotations

import csv
import math
import re
from array import array
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from pentaglot.core.diagnostics import Warn, error, warning
from pentaglot.core.source import Source, Span
from pentaglot.seam.data.matrix import Matrix, not_finite, ragged

_SAMPLE = 50  # lines that decide the separator and the layout
_LABEL_HEADINGS = {"", "id", "label", "name", "index", "unnamed: 0"}
_CONTENT_LINE = re.compile(
    r"""^(?![ \t]*\#+(?:\s|$))  # not a comment,
        (?![\s,;|"]*?$)        # nor blank,
        (?:[^\n"]+ | (?<![^\n,;\t|])"(?:[^"]+|"")*+" | ")++  # and a quoted cell may span lines
    """,
    re.MULTILINE | re.VERBOSE,
)
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_MISSING = re.compile(r"(?i)|n/?a|null|none|-|#n/a|#.*[!?]")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_DIGIT_SPACE = re.compile(r"(?<=[0-9])[ \u00a0\u202f'’](?=[0-9]{3}(?![0-9]))")
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})


class _Record(NamedTuple):
    span: Span
    cells: list[str]

    def span_of(self, column: int) -> Span:
        line, at = self.span.text, 0
        for cell in self.cells[:column]:
            at = max(line.find(cell, at), at) + len(cell) + 1
        cell = self.cells[column].strip()
        start = self.span.start + min(max(line.find(cell, at), at), len(line))
        return self.span.source.span(start, start + len(cell))


def read_table(source: Source, warn: Warn) -> Matrix:
    separator = _separator(source)
    records = _records(source, separator)
    headings: list[str] = []
    for record in records:
        if _is_data(record.cells):
            sample = [record, *islice(records, _SAMPLE)]
            break
        headings = record.cells
    else:
        raise error(f"{source.name} holds no numbers")
    if not headings and _is_numbered_header(sample, warn):
        headings = sample.pop(0).cells
    reader = _RowReader(source, _decimal_mark(source, separator), _has_labels(headings, sample))
    for record in chain(sample, records):
        reader.add(record)
    return reader.matrix()


def complex_number(text: str) -> complex | None:
    """The value of text such as `1+2j`, `(1+2j)` or `-3i`."""
    text = text.replace(" ", "")
    if not re.fullmatch(r"\(?[-+0-9.eE]*[0-9.][ij]\)?", text):
        return None
    try:
        return complex(text.replace("i", "j"))
    except ValueError:
        return None


def _lines(source: Source) -> Iterator[re.Match[str]]:
    declared = _DECLARED.match(source.text)
    return _CONTENT_LINE.finditer(source.text, declared.end() if declared else 0)


def _separator(source: Source) -> str | None:
    """The character between cells; None for runs of spaces."""
    if declared := _DECLARED.match(source.text):
        return declared[1] if declared[1] != '"' else ","
    lines = [_QUOTED.sub("0", line[0]) for line in islice(_lines(source), _SAMPLE)]
    # Headings and titles may hold any punctuation, so lines that end in a number decide.
    lines = [line for line in lines if re.search(r"[0-9][\s,;|]*$", line[-40:])] or lines
    for separator in "\t;|,":
        if sum(separator in line.strip(" ") for line in lines) * 2 > len(lines) - (
            separator == ","
        ):
            if separator == "," and all(re.search(r",[0-9]+ +-?[0-9]", line) for line in lines):
                break  # decimal commas, with spaces between the numbers
            return separator
    return None


def _decimal_mark(source: Source, separator: str | None) -> str:
    """A comma if some number can only be read that way."""
    if "," not in source.text or (separator == "," and '"' not in source.text):
        return "."
    unclear = None
    for record in _records(source, separator):
        for column, cell in enumerate(record.cells):
            if ("," in cell or "." in cell) and _is_data(record.cells):
                comma, point = _number(cell, ",") is not None, _number(cell, ".") is not None
                if comma != point:
                    return "," if comma else "."
                if comma and "," in cell and unclear is None:
                    unclear = record.span_of(column)
    if unclear is not None and separator != ";":
        raise error(
            f"{source.name}: cannot tell whether the comma in {unclear.text} marks decimals or "
            "thousands",
            unclear,
            help="save the numbers with a decimal point and no thousands separator",
        )
    return "," if unclear is not None else "."


def _records(source: Source, separator: str | None) -> Iterator[_Record]:
    for line in _lines(source):
        text, span = line[0], source.span(*line.span())
        if '"' not in text:
            cells = text.split(separator)
        else:
            try:
                cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
            except (csv.Error, ValueError) as fault:
                raise error(f"{source.name} is not a valid table: {fault}", span) from None
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield _Record(span, cells)


def _number(cell: str, mark: str) -> float | complex | None:
    text = _DIGIT_SPACE.sub("", cell.translate(_PLAIN).strip())
    other = "," if mark == "." else "."
    if other in text:
        if not _GROUPED[mark].fullmatch(text):
            return None
        text = text.replace(other, "")
    text = text.replace(",", ".")
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return complex_number(text)


def _is_number(cell: str) -> bool:
    return _number(cell, ".") is not None or _number(cell, ",") is not None


def _is_data(cells: list[str]) -> bool:
    """A row of numbers, though some be mistyped, as opposed to a title or a header."""
    numbers = sum(map(_is_number, cells))
    if numbers and not _is_number(cells[0]) and len(cells) > 2:
        return numbers * 2 >= len(cells)
    return numbers > 0 or all(_MISSING.fullmatch(cell.strip()) for cell in cells)


def _is_numbered_header(sample: list[_Record], warn: Warn) -> bool:
    """Whether the first row is the 0, 1, 2… that pandas writes above unnamed columns."""
    cells = [cell.strip() for cell in sample[0].cells]
    has_corner = cells[0].lower() in _LABEL_HEADINGS
    numbers = cells[has_corner:]
    if len(sample) < 2 or numbers != [str(n) for n in range(len(numbers))]:
        return False
    if not has_corner and len(cells) > 2 and all("." in cell for cell in sample[1].cells):
        warn(
            warning(
                "this line looks like numbered column headings, so it is skipped",
                sample[0].span,
                help="if it is a vector, write its first number as 0.0",
            )
        )
        return True
    return has_corner


def _has_labels(headings: list[str], sample: list[_Record]) -> bool:
    if len(sample[0].cells) < 2:
        return False
    if len(headings) == len(sample[0].cells) and headings[0].strip().lower() in _LABEL_HEADINGS:
        return True
    firsts = [record.cells[0].strip() for record in sample]
    # One row alone cannot show whether its first cell is a label or a mistyped number.
    is_column = len(firsts) > 1 or bool(headings)
    words = sum(not _is_number(cell) and not _MISSING.fullmatch(cell) for cell in firsts)
    return is_column and words * 4 > len(firsts) * 3


class _RowReader:
    def __init__(self, source: Source, mark: str, has_labels: bool) -> None:
        self._name = source.name
        self._mark = mark
        self._skipped = int(has_labels)
        self._labels: list[str] = []
        self._values = array("d")
        self._imaginary: dict[int, float] = {}
        self._count = 0
        self._dimension = 0

    def add(self, record: _Record) -> None:
        cells = record.cells[self._skipped :]
        self._values.extend(self._quickly(cells) or self._carefully(record))
        self._dimension = self._dimension or len(cells)
        if len(cells) != self._dimension:
            raise ragged(self._name, self._count, len(cells), self._dimension, record.span)
        self._labels += [cell.strip() for cell in record.cells[: self._skipped]]
        self._count += 1

    def _quickly(self, cells: list[str]) -> list[float] | None:
        joined = "\0".join(cells)
        if "_" in joined or (self._mark == "," and "." in joined):
            return None
        if self._mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            numbers = list(map(float, cells))
        except ValueError:
            return None
        return numbers if math.isfinite(sum(numbers)) else None

    def _carefully(self, record: _Record) -> list[float]:
        numbers: list[float] = []
        for at, cell in enumerate(record.cells[self._skipped :]):
            number = _number(cell, self._mark)
            if number is None or not np.isfinite(number):
                span = record.span_of(at + self._skipped)
                if number is None and _is_number(cell):
                    raise error(
                        f"{self._name}: row {self._count} holds {cell.strip()[:40]}, but earlier "
                        f"numbers have `{self._mark}` as their decimal mark",
                        span,
                    )
                shown = cell.strip() if number is not None else f"`{cell.strip()[:38]}`"
                raise not_finite(self._name, self._count, at, shown if cell else "nothing", span)
            if isinstance(number, complex):
                self._imaginary[len(self._values) + at] = number.imag
            numbers.append(number.real)
        return numbers

    def matrix(self) -> Matrix:
        values = np.frombuffer(self._values, np.float64)
        if self._imaginary:
            values = values.astype(complex)
            values.imag[list(self._imaginary)] = list(self._imaginary.values())
        return Matrix(
            values.reshape(self._count, self._dimension),
            self._name,
            labels=self._labels or None,
            is_column=self._dimension == 1 and self._count > 1,
        )
