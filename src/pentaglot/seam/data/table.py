"""What every reader gives: for each row a vector, perhaps a label, and any other columns."""

from __future__ import annotations

import json
import mmap
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import did_you_mean
from pentaglot.core.source import Span
from pentaglot.seam.vectors.algebra import Array

Cell: TypeAlias = str | int | float | bool | None

ROW_NOTE = "rows and components count from 0"


class Fields(NamedTuple):
    """All that rows have besides their vectors."""

    labels: Sequence[str] | None = None
    label_name: str = "label"
    columns: Mapping[str, Sequence[Cell]] = {}


class Table(NamedTuple):
    name: str
    vectors: Array
    fields: Fields = Fields()
    mapping: mmap.mmap | None = None  # what the vectors lie in, if not in memory
    is_column: bool = False  # text with one number on each line, which may be a single vector


class Choice(NamedTuple):
    """Which parts of a file to take."""

    member: str = ""  # named after the path, as in data.npz:train
    variable: str = ""  # the name being bound, which serves if an array has it
    vector: str = ""
    label: str = ""
    is_optional: bool = False  # whether a file may lack `vector` and `label`

    def named(self, names: Collection[str], path: str) -> str | None:
        """The array that the user asked for, if any."""
        if self.member and self.member not in names:
            raise no_such("array", self.member, names, path)
        return next((each for each in self[:1] + self[2:0:-1] if each and each in names), None)

    def require_no_columns(self, path: str) -> None:
        for flag, wanted in (("vector", self.vector), ("label", self.label)):
            if wanted and not self.is_optional:
                raise error(
                    f"{path} has no named columns, so --{flag} {wanted} names nothing",
                    help="a file of labels goes after --labels" if flag == "label" else "",
                )


def no_such(kind: str, wanted: str, names: Collection[str], path: str) -> PentaglotError:
    return error(
        f"{path} has no {kind} called {wanted}; it has {listing(names) or 'none'}",
        help=did_you_mean(wanted, names),
    )


def listing(names: Collection[str]) -> str:
    return ", ".join(list(names)[:20]) + ", …" * (len(names) > 20)


def not_finite(
    name: str, row: int, component: int, value: str, span: Span | None = None
) -> PentaglotError:
    return error(
        f"{name}: row {row} holds {value[:40]} in component {component}, and every value must be "
        "a finite number",
        span,
        notes=[ROW_NOTE],
    )


def ragged(name: str, row: int, size: int, wanted: int, span: Span | None = None) -> PentaglotError:
    return error(
        f"DimensionError: {name}: row {row} has dimension {size}, but row 0 has {wanted}",
        span,
        notes=[ROW_NOTE],
    )


def described(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, str | int | float):
        return json.dumps(value, ensure_ascii=False)[:40]
    return f"a value of type {type(value).__name__}"
