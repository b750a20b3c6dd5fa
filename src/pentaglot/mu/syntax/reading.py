"""From JSON text to values. The careful reader is loaded only for what is deep or faulty."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from pentaglot.core.diagnostics import Warn
from pentaglot.core.source import Source
from pentaglot.mu.syntax.scanning import SCAN_FAULTS, past_blanks, scanner_for
from pentaglot.mu.syntax.values import Mu
from pentaglot.mu.syntax.writing import json_module_is_safe

if TYPE_CHECKING:
    from pentaglot.mu.syntax.careful import CarefulReader

_VALUE_STARTS = frozenset('{["-0123456789tfn')


def parse(source: Source, warn: Warn | None = None, *, hint: str = "") -> Mu:
    """The one value in `source`. `hint` is the help to give if there are several.

    A repeated key is an error, unless there is a `warn` to tell; then its last value counts.
    """
    return Parser(source, warn).only(hint)


def loads(text: str) -> Mu:
    """The value of a JSON text. Raises PentaglotError if it is not one."""
    return parse(Source(text))


class Parser:
    def __init__(self, source: Source, warn: Warn | None) -> None:
        self._source = source
        self._text = source.text
        self._warn = warn
        self._scan = scanner_for(source.text)
        self.has_warned = False

    def only(self, hint: str) -> Mu:
        value, end = self._value(past_blanks(self._text, 0))
        end = past_blanks(self._text, end)
        if end < len(self._text):
            several = self._text[end] in _VALUE_STARTS
            raise self._careful.unexpected(end, "nothing more", hint * several)
        return value

    def following(self, at: int) -> tuple[Mu, int, int]:
        """Of several values, the one at `at`, its start, and the next's or the text's end."""
        text, start = self._text, past_blanks(self._text, at)
        value, end = self._value(start)
        after = past_blanks(text, end)
        if after < len(text) and text[after] not in _VALUE_STARTS:
            help = "values follow one another with no commas, unless they are inside [ and ]"
            raise self._careful.unexpected(after, "nothing more", help * (text[after] == ","))
        if after == end < len(text) and text[end - 1] not in '"]}':
            raise self._careful.unexpected(end, "a space between values")
        return value, start, after

    def _value(self, at: int) -> tuple[Mu, int]:
        try:
            if json_module_is_safe():
                value, end = self._scan(self._text, at)
                # It would take the 0 of 01, and the null of nullable.
                if self._text[end - 1] in '"]}' or not self._text[end : end + 1].strip():
                    return value, end
        except SCAN_FAULTS:
            pass
        found = self._careful.value(at)
        self.has_warned = self._careful.has_warned
        return found

    @cached_property
    def _careful(self) -> CarefulReader:
        from pentaglot.mu.syntax.careful import CarefulReader

        return CarefulReader(self._source, self._warn)
