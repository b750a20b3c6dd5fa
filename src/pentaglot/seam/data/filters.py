"""Rows' labels and columns in SQLite, and the SQL expressions that choose among them."""

from __future__ import annotations

import re
import sqlite3
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from pentaglot.core.decoding import argument_text
from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.source import Source
from pentaglot.seam.data.cells import EXACT_INTEGER, cell_of
from pentaglot.seam.data.table import Cell, Fields, listing
from pentaglot.seam.vectors.algebra import Array

KINDS = ("empty", "boolean", "integer", "real", "text", "mixed")

_KIND_OF_TYPE = {type(None): "empty", bool: "boolean", int: "integer", float: "real", str: "text"}
_AFFINITIES = {"boolean": "INTEGER", "integer": "INTEGER", "real": "REAL", "text": "TEXT"}
_INDEXED_COLUMNS = 16
_INDEXED_LENGTH = 100  # longer text is seldom looked up, and would be stored twice
_INSERTED_AT_ONCE = 4000
_VALUES_AT_ONCE = 30_000
_TOKEN = re.compile(
    r"""'(?:[^']|'')*'? | `[^`]*`? | \[[^\]]*\]? | --[^\n]* | /\*.*?(?:\*/|\Z)
      | "(?P<quoted>(?:[^"]|"")*)" | (?P<name>(?!\d)\w+(?:\.\w+)*) | [\w.]+ | .""",
    re.VERBOSE | re.DOTALL,
)


class Schema(NamedTuple):
    """The kind of the labels, if there are any, and of each other column."""

    label_kind: str | None
    kinds: Mapping[str, str]

    def merged(self, other: Schema) -> Schema:
        kinds, spellings = dict(self.kinds), {name.lower(): name for name in self.kinds}
        for name, kind in other.kinds.items():
            name = spellings.get(name.lower(), name)
            kinds[name] = _common_kind([kinds.get(name, "empty"), kind])
        labels = {self.label_kind, other.label_kind} - {None}
        return Schema("text" if len(labels) > 1 else next(iter(labels), None), kinds)


def _common_kind(kinds: Iterable[str]) -> str:
    found = set(kinds) - {"empty"}
    if len(found) > 1:
        return "real" if found == {"integer", "real"} else "mixed"
    return next(iter(found), "empty")


def schema_of(labels: Iterable[str] | None, columns: Mapping[str, Iterable[Cell]]) -> Schema:
    """Labels that are all whole numbers compare as numbers."""
    kinds = {
        name: _common_kind(_KIND_OF_TYPE[each] for each in set(map(type, cells)))
        for name, cells in columns.items()
    }
    if labels is None:
        return Schema(None, kinds)
    return Schema("integer" if all(map(EXACT_INTEGER.fullmatch, labels)) else "text", kinds)


def write_table(
    connection: sqlite3.Connection,
    schema: Schema,
    ids: Iterable[int],
    cells: Sequence[Iterable[Cell]],
    is_indexed: bool,
) -> None:
    """Column c0 is the label, and `cells` has the values of c0, c1 and so on."""
    kinds = [schema.label_kind or "empty", *schema.kinds.values()]
    names = [f"c{at}" for at in range(len(kinds))]
    columns = ", ".join(f"c{at} {_AFFINITIES.get(kind, '')}" for at, kind in enumerate(kinds))
    connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
    connection.execute(f"CREATE TABLE rows ({columns})")
    # Many rows to a statement, as each step gives up Python's lock and must win it back.
    values, marks = chain.from_iterable(zip(ids, *cells, strict=False)), ", ?" * len(names)
    while some := list(islice(values, _INSERTED_AT_ONCE // (len(names) + 1) * (len(names) + 1))):
        rows = ", ".join([f"(?{marks})"] * (len(some) // (len(names) + 1)))
        connection.execute(f"INSERT INTO rows (_rowid_, {', '.join(names)}) VALUES {rows}", some)
    for name in names[: _INDEXED_COLUMNS * is_indexed]:
        first = f"SELECT {name} FROM rows LIMIT 1000"
        (length,) = connection.execute(f"SELECT avg(length({name})) FROM ({first})").fetchone()
        if length is not None and length <= _INDEXED_LENGTH:
            connection.execute(f"CREATE INDEX by_{name} ON rows ({name})")
    connection.commit()


class Filter(NamedTuple):
    """An SQL expression, and the values of its `?`s."""

    text: str
    parameters: tuple[Any, ...] = ()


class ColumnNames(NamedTuple):
    """What an expression may call the columns of one database."""

    owner: str
    label_name: str
    schema: Schema

    @property
    def listed(self) -> list[str]:
        return [self.label_name] * (self.schema.label_kind is not None) + [*self.schema.kinds]

    def spellings(self, wanted: Iterable[str]) -> dict[str, str | None]:
        """Each column's own name, or None for the label. `a,b` asks for two."""
        parts = ([each] if each in self.listed else each.split(",") for each in wanted)
        return {name.strip(): self._spelling(name.strip()) for some in parts for name in some}

    def _spelling(self, name: str) -> str | None:
        for each in self.schema.kinds:
            if each.lower() == name.lower():
                return each
        if self.schema.label_kind is None or name.lower() not in (self.label_name.lower(), "label"):
            raise error(f"{self.owner} has no column called {name}", help=self.hint(name))
        return None

    def hint(self, name: str) -> str:
        known = f"the columns are {listing(self.listed)}" if self.listed else "it has no columns"
        return did_you_mean(name, self.listed) or known


class ColumnStore:
    """A table that `write_table` made. It is only read, from any thread."""

    def __init__(self, connection: sqlite3.Connection, schema: Schema) -> None:
        connection.execute("PRAGMA query_only = ON")
        weakref.finalize(self, connection.close)
        self._connection = connection
        self._schema = schema
        self._places = {name.lower(): at for at, name in enumerate(schema.kinds, 1)}
        self._lock = threading.Lock()

    @classmethod
    def of(cls, fields: Fields, ids: Iterable[int]) -> ColumnStore:
        schema = schema_of(fields.labels, fields.columns)
        connection = sqlite3.connect("", check_same_thread=False)
        labels = repeat(None) if fields.labels is None else fields.labels
        write_table(connection, schema, ids, [labels, *fields.columns.values()], False)
        return cls(connection, schema)

    def _rows(self, statement: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._lock, closing(self._connection.execute(statement, parameters)) as cursor:
            return cursor.fetchall()

    def _ids(self, source: str, parameters: Sequence[Any]) -> Array:
        # One long text is several times quicker to fetch than a tuple for each row.
        ((text,),) = self._rows(f"SELECT group_concat(_rowid_, ' ') FROM {source}", parameters)
        return np.fromstring(text or "", np.int64, sep=" ")

    def matching(self, wanted: Filter, names: ColumnNames) -> Array:
        """The ids of the rows for which it is true, in any order."""
        source = Source(argument_text(wanted.text), "<where>")
        view = self._view(names)
        expression = "".join(_tokens(source, view))
        columns = ", ".join(f"{value} AS {_quoted(name)}" for name, value in view.items())
        try:
            values = [cell_of(each) for each in wanted.parameters]
            return self._ids(f"(SELECT {columns} FROM rows) WHERE ({expression}\n)", values)
        except (sqlite3.Error, ValueError) as fault:
            raise _unusable(source, str(fault), names) from None

    def _view(self, names: ColumnNames) -> dict[str, str]:
        """Each column as the whole database has it, whichever kind this part of it holds."""
        view = {"_rowid_": "_rowid_", "rowid": "_rowid_"}
        if (kind := names.schema.label_kind) is not None:
            label = "c0" if kind == self._schema.label_kind else "CAST(c0 AS TEXT)"
            view |= {"label": label, names.label_name.lower(): label}
        own_kinds = ["", *self._schema.kinds.values()]
        for name, kind in names.schema.kinds.items():
            at = self._places.get(name.lower(), 0)
            changed = f"CAST(c{at} AS REAL)" if kind == "real" else f"+c{at}"
            view[name.lower()] = (
                "NULL" if not at else f"c{at}" if own_kinds[at] == kind else changed
            )
        return view

    def with_labels(self, labels: Sequence[str]) -> Array:
        if self._schema.label_kind == "integer":
            labels = list(filter(EXACT_INTEGER.fullmatch, labels))
        found = [self._ids(f"rows WHERE c0 IN ({marks})", some) for marks, some in _chunks(labels)]
        return np.concatenate([np.empty(0, np.int64), *found])

    def cells(self, name: str, ids: Sequence[int]) -> list[Cell]:
        if (at := self._places.get(name.lower())) is None:
            return [None] * len(ids)
        found: dict[int, Any] = {}
        for marks, some in _chunks(ids):
            found.update(
                self._rows(f"SELECT _rowid_, c{at} FROM rows WHERE _rowid_ IN ({marks})", some)
            )
        is_boolean = list(self._schema.kinds.values())[at - 1] == "boolean"
        restore: Callable[[Any], Cell] = bool if is_boolean else lambda cell: cell
        return [None if found[each] is None else restore(found[each]) for each in ids]


def _chunks(values: Sequence[Any]) -> Iterator[tuple[str, Sequence[Any]]]:
    for start in range(0, len(values), _VALUES_AT_ONCE):
        some = values[start : start + _VALUES_AT_ONCE]
        yield ",".join("?" * len(some)), some


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``").replace("\0", "") + "`"


def _tokens(source: Source, view: Mapping[str, str]) -> Iterator[str]:
    """Keeps it to one expression about one row, so that each shard can answer for itself."""
    depth = 0
    if not source.text.strip():
        raise error("the filter is empty", help="write an SQL expression, such as year >= 2020")
    for token in _TOKEN.finditer(source.text):
        text, word = token[0], (token["name"] or "").lower()
        depth += (text == "(") - (text == ")")
        if depth < 0 or text == ";" or (word in ("select", "with", "values") and word not in view):
            raise error("a filter must be one expression about a row", source.span(*token.span()))
        if token["quoted"] is not None:
            # SQLite would take a misspelt name in double quotes for text.
            yield _quoted(token["quoted"].replace('""', '"'))
        else:
            is_awkward = "." in word or word in (
                "select",
                "with",
                "values",
                "index",
                "group",
                "order",
            )
            yield _quoted(word) if is_awkward and word in view else text


def _unusable(source: Source, reason: str, names: ColumnNames) -> PentaglotError:
    help, notes = pasted_character(source.text), []
    culprit = re.search(r'no such \w+: (.*)|(?:near|token:) "(.*)"', reason, re.DOTALL)
    word = (culprit[1] or culprit[2] or "") if culprit else ""
    start = source.text.find(word) if word else -1
    if reason.startswith("no such column"):
        reason = f"{names.owner} has no column called {word}"
        help = help or names.hint(word)
        notes = ["text goes in single quotes"]
    elif "&&" in source.text:
        help = "SQL has `and`, `or` and `not`"
    elif start < 0 and "syntax error" in reason:
        reason = "it is incomplete"
    span = source.span(start, start + len(word)) if start >= 0 else source.span(0, len(source.text))
    return error(f"cannot use the filter: {reason}", span, help=help, notes=notes)
