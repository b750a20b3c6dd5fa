"""Reading TOML files, with errors that point at the key at fault."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection
from itertools import chain, repeat
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.source import Source, Span

_SYNTAX_ERROR = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)


class Table(NamedTuple):
    """tomllib keeps no positions, so a key's is found by searching on from the table's start."""

    values: dict[str, Any]
    span: Span
    path: str = ""  # as in library.function

    def place(self, key: str) -> Span:
        pattern = re.compile(rf"(?<![\w\"-]){key}\s*=\s*(\"[^\"\n]*\"|[^\s,}}]+)")
        found = pattern.search(self.span.source.text, self.span.start)
        return self.span.source.span(*found.span()) if found and key in self.values else self.span

    def fault(self, key: str, message: str, help: str = "") -> PentaglotError:
        return error(message, self.place(key), help=help)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.values.get(key, default)
        if value is None:
            near = did_you_mean(key, self.values) and f"check the spelling of `{key}`"
            raise error(f"this `{self.path}` has no `{key}`", self.span, help=near)
        if not isinstance(value, str):
            raise self.fault(key, f"`{key}` must be a string, in quotes")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        if (value := self.text(key, default)) not in choices:
            raise self.fault(key, f"`{key}` cannot be `{value}`", f"use {', '.join(choices)}")
        return value

    def table(self, key: str) -> Table | None:
        if key not in self.values:
            return None
        if not isinstance(self.values[key], dict):
            raise self.fault(key, f"`{key}` must be a table")
        return self._children(key, [self.values[key]])[0]

    def tables(self, key: str) -> list[Table]:
        members = self.values.get(key, [])
        if not isinstance(members, list) or not all(isinstance(each, dict) for each in members):
            advice = f"start each with [[{self._path_to(key)}]]"
            raise self.fault(key, f"`{key}` must be a list of tables", advice)
        return self._children(key, members)

    def _path_to(self, key: str) -> str:
        return f"{self.path}.{key}".lstrip(".")

    def _children(self, key: str, members: list[dict[str, Any]]) -> list[Table]:
        source, path = self.span.source, self._path_to(key)
        openings = re.compile(rf"\[\[?{re.escape(path)}\]\]?|\b{key}\s*=")
        first = openings.search(source.text, self.span.start) if members else None
        if first and first[0].endswith("="):  # the members are written inline
            openings = re.compile(r"\{")
        found = openings.finditer(source.text, first.start()) if first else ()
        spans = chain((source.span(*each.span()) for each in found), repeat(self.span))
        return [Table(values, span, path) for values, span in zip(members, spans, strict=False)]


def read_table(source: Source) -> Table:
    try:
        return Table(tomllib.loads(source.text), source.span(0, 0))
    except RecursionError:
        raise error("this TOML nests too deeply", source.span(0, 0)) from None
    except ValueError as fault:
        found = _SYNTAX_ERROR.fullmatch(str(fault))
        end = len(source.text.rstrip())
        span = source.span(
            source.offset(int(found[2]), int(found[3])) if found and found[2] else end
        )
        raise error(
            f"this is not valid TOML: {found[1] if found else fault}",
            span,
            help=pasted_character(source.line(span.line)),
        ) from None
