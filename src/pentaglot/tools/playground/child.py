"""A worker process, as the server sees it."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from io import BufferedReader
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

from pentaglot.core.cache import cache_path, writable_cache
from pentaglot.core.platform.processes import family_resident_bytes, kill_family

Event = tuple[str, Any]

_WORKER = [sys.executable, "-P", "-u", "-X", "utf8", "-m", "pentaglot.tools.playground.worker"]
_CACHE = "pentaglot-play"
_DRAIN_SECONDS = 2.0  # a process that got away may hold a pipe open


class Child:
    """A worker in a session and an empty folder of its own.

    Its events are those that it sends, `stray` for bytes printed outside them, and then `ended`.
    """

    def __init__(self, language: str) -> None:
        self.language = language
        self._events: SimpleQueue[Event] = SimpleQueue()
        self._closing = threading.Lock()
        self._folder = TemporaryDirectory(prefix="pentaglot-play-", ignore_cleanup_errors=True)
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder.name)
        self._process = subprocess.Popen(
            [*_WORKER, language],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=self._folder.name,
            env={**os.environ, **_lasting_cache(), **temporary},
            start_new_session=True,
        )
        self._readers = [
            threading.Thread(target=self._read_events, args=[self._process.stdout], daemon=True),
            threading.Thread(target=self._read_strays, args=[self._process.stderr], daemon=True),
        ]
        for reader in self._readers:
            reader.start()

    def tell(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has ended, as its events will say
            self._process.stdin.write(f"{json.dumps(message)}\n".encode())
            self._process.stdin.flush()

    def events(self, patience: float | None = 0) -> list[Event]:
        """Those that have come, after waiting that many seconds for the first."""
        try:
            first = self._events.get(timeout=patience)
        except Empty:
            return []
        return [first, *(self._events.get() for _ in range(self._events.qsize()))]

    def await_strays(self) -> None:
        """For a worker that is done, and so has closed that pipe."""
        self._readers[1].join(_DRAIN_SECONDS)

    def resident_bytes(self) -> int:
        return family_resident_bytes(self._process.pid)

    def close(self) -> None:
        """Kills it and all that it started. What it had sent is still in `events`."""
        with self._closing:
            # It is reaped only here, so its id cannot have gone to another process.
            if self._process.returncode is not None:
                return
            for _ in range(2):  # again, for what was started during the first pass
                kill_family(self._process.pid)
            self._process.wait()
            assert self._process.stdin
            with suppress(OSError):
                self._process.stdin.close()
            for reader in self._readers:
                reader.join(_DRAIN_SECONDS)
            self._folder.cleanup()

    def _read_events(self, pipe: BufferedReader) -> None:
        with pipe, suppress(ValueError):  # a line that a kill cut short
            for line in pipe:
                kind, value = json.loads(line)
                self._events.put((kind, value))
        self._events.put(("ended", None))

    def _read_strays(self, pipe: BufferedReader) -> None:
        with pipe:
            while data := pipe.read1():
                self._events.put(("stray", data))


@cache
def _lasting_cache() -> dict[str, str]:
    """With no usable cache, a worker would keep what it built in the folder that dies with it."""
    folder = writable_cache(_CACHE)
    return {} if folder == cache_path(_CACHE) else {"XDG_CACHE_HOME": folder}
