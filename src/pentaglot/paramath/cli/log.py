"""What `paramath` says while it compiles."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pentaglot.core.cli import report
from pentaglot.core.diagnostics import Diagnostic, PentaglotError
from pentaglot.core.files import write_whole


class Log:
    """Progress and detail, for standard error and the log file."""

    def __init__(self, level: int, path: str | None, quiet: bool) -> None:
        self._quiet = quiet
        self.debugging = level > 1
        self._level = level
        self._path = path
        self._entries: list[str] = []
        self._started = time.perf_counter()

    def progress(self, message: str) -> None:
        self._add(f"[{time.perf_counter() - self._started:.3f} s] {message}", self._level > 0)

    def detail(self, message: str) -> None:
        self._add(f"debug: {message}", True)

    def note(self, message: str) -> None:
        self._add(f"note: {message}", not self._quiet)

    def warn(self, diagnostic: Diagnostic) -> None:
        if not self._quiet:
            report(diagnostic)
        self._add(diagnostic.render(), False)

    def _add(self, entry: str, show: bool) -> None:
        self._entries.append(entry)
        if show:
            print(entry, file=sys.stderr)

    @contextmanager
    def saving(self) -> Iterator[None]:
        try:
            yield
        except PentaglotError as fault:
            self._add(str(fault), False)
            raise
        finally:
            if self._path is not None:
                write_whole(self._path, "".join(f"{entry}\n" for entry in self._entries))
