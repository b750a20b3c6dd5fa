"""Lines of text: those to embed, and those that label an index's rows."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pentaglot.core.decoding import argument_text, read_source, sniff_encoding
from pentaglot.core.diagnostics import Warn, error
from pentaglot.core.wording import counted
from pentaglot.seam.limits import MAX_TEXT_DATA_BYTES

_TEXT_EXTENSIONS = (".txt", ".md", ".rst")


class Passage(NamedTuple):
    text: str
    label: str
    is_typed: bool = False  # given on the command line, as a question is


def read_passages(paths: Sequence[str], texts: Sequence[str], warn: Warn) -> list[Passage]:
    """Every line that is not blank. From several files, a label starts with the line's place."""
    files = [file for path in paths for file in _text_files(path)]
    passages = []
    for file in files:
        source = read_source(file, warn, MAX_TEXT_DATA_BYTES)
        if "\0" in source.text:
            raise error(f"{source.name} is not a text file")
        for number, line in enumerate(source.text.split("\n"), 1):
            if text := line.strip():
                place = "" if files == list(paths[:1]) else f"{source.name}:{number}: "
                passages.append(Passage(text, argument_text(place.replace("\n", " ")) + text))
    for typed in texts:
        if text := " ".join(argument_text(typed).split()):
            passages.append(Passage(text, text, is_typed=True))
    if not passages:
        raise error("there is no text to embed: every line is blank")
    return passages


def _text_files(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    found = [
        str(each)
        for each in sorted(Path(path).rglob("*"))
        if each.suffix.lower() in _TEXT_EXTENSIONS
        and each.is_file()
        and not any(part.startswith(".") for part in each.relative_to(path).parts)
    ]
    if not found:
        raise error(f"{path} holds no {', '.join(_TEXT_EXTENSIONS)} files")
    return found


def read_labels(path: str, rows: int | None, warn: Warn) -> Iterator[str]:
    """One label for each row. Blank lines are skipped, as `embed` skips them, if that fits."""
    if path.lower().endswith(".json"):
        labels = _json_labels(path, warn)
    elif os.path.isfile(path) and os.path.getsize(path) > MAX_TEXT_DATA_BYTES:
        return _streamed_labels(path, rows)
    else:
        labels = read_source(path, warn).text.removesuffix("\n").split("\n")
        if len(labels) != rows:
            labels = [label for label in labels if label.strip()]
    _require_count(path, len(labels), rows)
    return (label.strip() for label in labels)


def _streamed_labels(path: str, rows: int | None) -> Iterator[str]:
    with open(path, "rb") as head:
        encoding = sniff_encoding(head.read(512))

    def every_line() -> Iterator[str]:
        with open(path, encoding=encoding, errors="replace") as file:
            yield from (line.strip() for line in file)

    if sum(1 for _ in every_line()) == rows:
        return every_line()
    _require_count(path, sum(map(bool, every_line())), rows)
    return filter(None, every_line())


def _json_labels(path: str, warn: Warn) -> list[str]:
    source = read_source(path, warn)
    try:
        labels = json.loads(source.text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        labels = None
    if not isinstance(labels, list) or not all(isinstance(label, str) for label in labels):
        raise error(f"{path} is not a JSON list of labels")
    return labels


def _require_count(path: str, labels: int, rows: int | None) -> None:
    if rows is not None and labels != rows:
        raise error(
            f"{path} has {counted(labels, 'label')}, but the data has {counted(rows, 'row')}",
            help="if the first line is a heading, delete it" if labels == rows + 1 else "",
        )
