"""Data from JSON, and from Python's own lists and dictionaries."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pentaglot.core.diagnostics import PentaglotError, Warn, error, warning
from pentaglot.core.hints import pasted_character
from pentaglot.seam.data.cells import SHAPES, is_vector_cell, label_of, vector_of
from pentaglot.seam.data.records import (
    choose_array,
    fields_beside,
    is_embedding,
    read_columns,
    read_records,
    read_rows,
)
from pentaglot.seam.data.roles import VECTOR_NAME
from pentaglot.seam.data.stream import TextStream
from pentaglot.seam.data.table import Choice, Fields, Table, described

_SPACE = re.compile(r"\s*")
_OUTER_LIST = re.compile(r"\[\s*[\[{]")
_LONGEST_TOKEN = 64  # a fault this near to the end of a piece may only be where it was cut
_NOTHING = object()


class Answers(NamedTuple):
    """What `seam run --json` printed for a search."""

    name: str
    each: list[Any]
    is_single: bool


def read_json(stream: TextStream, choice: Choice, warn: Warn) -> Table | Answers:
    """One document, or one on each line. Those lines, or a list's items, are read in turn."""
    parser = _JsonParser(stream)
    try:
        items = parser.items()
        first, second = next(items), next(items, _NOTHING)
        if second is _NOTHING:
            return from_value([first] if parser.is_list else first, stream.name, choice, warn)
        return from_value(chain([first, second], items), stream.name, choice, warn)
    except RecursionError:
        raise error(f"{stream.name} is nested too deeply", help=SHAPES) from None


def parse_json(stream: TextStream) -> list[Any]:
    try:
        parser = _JsonParser(stream)
        items = list(parser.items())
        return [items] if parser.is_list else items
    except RecursionError:
        raise error(f"{stream.name} is nested too deeply", help=SHAPES) from None


class _JsonParser:
    def __init__(self, stream: TextStream) -> None:
        self.is_list = False
        self._stream = stream
        self._at = 0
        self._decoder = json.JSONDecoder()

    def items(self) -> Iterator[Any]:
        while self._next_character():
            if not _OUTER_LIST.match(self._stream.piece.text, self._at):
                yield self._value()
                continue
            self.is_list, mark = True, ","
            while mark == ",":
                self._at += 1
                self._next_character()
                yield self._value()
                mark = self._next_character()
            if mark != "]":
                raise self._invalid("expecting ',' delimiter", self._at)
            self._at += 1

    def _next_character(self) -> str:
        while True:
            text = self._stream.piece.text
            space = _SPACE.match(text, self._at)
            self._at = space.end() if space else self._at
            if self._stream.is_last or self._at + _LONGEST_TOKEN < len(text):
                return text[self._at : self._at + 1]
            self._read_on()

    def _read_on(self) -> None:
        self._stream.advance(self._at)
        self._at = 0

    def _value(self) -> Any:
        while True:
            text = self._stream.piece.text
            try:
                value, self._at = self._decoder.raw_decode(text, self._at)
                return value
            except json.JSONDecodeError as fault:
                is_cut = fault.pos + _LONGEST_TOKEN > len(text) or "Unterminated" in fault.msg
                if self._stream.is_last or not is_cut:
                    raise self._invalid(fault.msg.lower().removesuffix(" at"), fault.pos) from None
            except ValueError:
                raise self._invalid("an integer in this value is too long", self._at) from None
            self._read_on()

    def _invalid(self, reason: str, at: int) -> PentaglotError:
        piece = self._stream.piece
        return error(
            f"{piece.name} is not valid JSON: {reason}",
            piece.span(at),
            help=pasted_character(piece.text[at : at + 1]),
        )


def is_answer(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() >= {"ids", "scores"}


def from_value(value: Any, name: str, choice: Choice, warn: Warn) -> Table | Answers:
    if is_answer(value):
        return Answers(name, [value], is_single=True)
    if isinstance(value, Mapping):
        return _from_object({str(key): each for key, each in value.items()}, name, choice, warn)
    if not isinstance(value, list | tuple | Iterator):
        raise error(f"TypeError: {name} holds {described(value)}, not vectors", help=SHAPES)
    rest = iter(value)
    if (first := next(rest, _NOTHING)) is _NOTHING:
        raise error(f"{name} holds no numbers", help=SHAPES)
    items = chain([first], rest)
    if is_answer(first):
        return Answers(name, list(items), is_single=False)
    if isinstance(first, Mapping):
        return read_records(_unwrapped(items), name, choice, warn)
    choice.require_no_columns(name)
    if _is_list(first) or (isinstance(first, str) and is_vector_cell(first)):
        return read_rows(items, name)
    return Table(name, vector_of(list(items), name, 0))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _unwrapped(records: Iterable[Any]) -> Iterator[Any]:
    """A record that is a whole reply stands for the embeddings in it."""
    for record in records:
        data = record.get("data") if isinstance(record, dict) else None
        if isinstance(data, list) and data and all(map(is_embedding, data)):
            shared = {k: v for k, v in record.items() if k not in ("data", "object", "usage")}
            yield from (shared | each for each in _in_order(data))
        else:
            yield record


def _in_order(embeddings: list[Any]) -> list[Any]:
    """A reply may list them in any order; `index` is that of the text that was sent."""
    if all(isinstance(each, dict) and type(each.get("index")) is int for each in embeddings):
        ordered = sorted(embeddings, key=lambda each: each["index"])
        if [each["index"] for each in ordered] == list(range(len(ordered))):
            return [{k: v for k, v in e.items() if k not in ("index", "object")} for e in ordered]
    return embeddings


def _from_object(value: dict[str, Any], name: str, choice: Choice, warn: Warn) -> Table | Answers:
    if value.keys() >= {"columns", "data"} and choice.member in ("", "data"):
        return _from_split_frame(value, name, choice._replace(member=""), warn)
    if len(value) > 1 and _is_frame(value) and choice.named(value, name) in (None, choice.vector):
        columns = {key: list(cells.values()) for key, cells in value.items()}
        columns.setdefault("index", list(next(iter(value.values()))))
        return read_columns([columns], name, choice, warn)
    arrays = dict(_arrays_in(value, ""))
    shapes = {key: _shape_of(each) for key, each in arrays.items()}
    if choice.member in value or choice.variable in value:
        key = choice.member or choice.variable
        if key in value and key not in arrays:
            return from_value(value[key], f"{name}:{key}", choice._replace(member=""), warn)
    elif not choice.member and _is_dictionary(value, shapes) and choice.vector not in value:
        warn(warning(f"{name}: each key is taken as the label of a row"))
        return read_rows(value.values(), name)._replace(fields=Fields(list(map(label_of, value))))
    is_record = all(len(shape) == 1 for shape in shapes.values()) and len(value) > 1
    if is_record and choice.named(arrays, name) in (None, choice.vector):
        table = read_records([value], name, choice, warn)
        return table._replace(vectors=table.vectors[0])
    key = choose_array(shapes, choice, name)
    rows, inner = arrays[key], Choice(variable=choice.variable)
    if len(rows) and isinstance(rows[0], dict):
        rows = _in_order(rows)
        inner = choice._replace(member="", vector="" if key == choice.vector else choice.vector)
    if isinstance(rows, np.ndarray) and not rows.dtype.hasobject:
        found: Table | Answers = Table(f"{name}:{key}", rows)
    else:
        found = from_value(list(rows), f"{name}:{key}", inner, warn)
    if isinstance(found, Answers) or found.fields != Fields() or found.vectors.ndim == 1:
        return found
    beside = {k: each for k, each in arrays.items() if k != key and len(each) == len(rows)}
    return found._replace(fields=fields_beside(beside, choice, name, warn))


def _arrays_in(value: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, each in value.items():
        if isinstance(each, dict) and not is_answer(each):
            yield from _arrays_in(each, f"{prefix}{key}.")
        elif _is_list(each):
            yield f"{prefix}{key}", each if isinstance(each, list | tuple) else np.asarray(each)


def _shape_of(array: Any) -> tuple[int, ...]:
    first = array[0] if len(array) else None
    holds_rows = _is_list(first) or is_answer(first)
    if isinstance(first, dict):
        holds_rows |= is_embedding(first) or any(map(_is_list, first.values()))
    return (len(array), 1) if holds_rows else (len(array),)


def _is_dictionary(value: dict[str, Any], shapes: Mapping[str, tuple[int, ...]]) -> bool:
    """Whether it maps labels to vectors."""
    if len(value) < 2 or shapes.keys() != value.keys() or len(set(shapes.values())) > 1:
        return False
    firsts = [each[0] if len(each) else None for each in value.values()]
    is_named = len(value) < 10 and any(map(VECTOR_NAME.fullmatch, value))
    return not is_named and all(isinstance(each, int | float | np.number) for each in firsts)


def _is_frame(value: dict[str, Any]) -> bool:
    """Whether it is what pandas' `to_json` writes: for each column, its cells by row."""
    first = next(iter(value.values()))
    if not isinstance(first, dict) or is_embedding(first) or is_answer(first):
        return False
    return all(isinstance(each, dict) and list(each) == list(first) for each in value.values())


def _from_split_frame(value: dict[str, Any], name: str, choice: Choice, warn: Warn) -> Table:
    try:
        records = [dict(zip(map(str, value["columns"]), row, strict=True)) for row in value["data"]]
        for record, label in zip(records, value.get("index", ()), strict=False):
            record.setdefault("index", label)
    except (TypeError, ValueError):
        raise error(f'{name}: each row of "data" must have a value for each of "columns"') from None
    return read_records(records, name, choice, warn)
