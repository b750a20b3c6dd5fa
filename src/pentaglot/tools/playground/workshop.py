"""Builds the parts of a language's runtime apart from any program.

A build is under none of a program's limits, and goes on after the run that asked for it is stopped.
"""

import threading
import time
from collections.abc import Sequence
from contextlib import closing

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.tools.playground.child import Child


class Build:
    def __init__(self, language: str, part: str) -> None:
        self.started = time.monotonic()
        self.ended = threading.Event()
        self.problems: list[dict[str, object]] = []  # none, once it has succeeded
        self._child = Child(language)
        self._child.tell({"action": "prepare", "part": part})
        threading.Thread(target=self._follow, daemon=True).start()

    def cancel(self) -> None:
        self._child.close()

    def _follow(self) -> None:
        sent: dict[str, list[dict[str, object]]] = {}
        with closing(self._child):
            while "done" not in sent and "ended" not in sent:
                for kind, value in self._child.events(None):
                    sent.setdefault(kind, []).append(value)
        self.problems = sent.get("problem", [])
        if "done" not in sent:
            rendered = Diagnostic("the build of the runtime ended before it had finished").render()
            self.problems.append({"severity": "error", "rendered": rendered})
        self.ended.set()


class Workshop:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._builds: dict[tuple[str, str], Build] = {}

    def build(self, language: str, part: str) -> Build:
        """The one that is under way or has succeeded, or else a new one."""
        with self._lock:
            build = self._builds.get((language, part))
            if build is None or build.problems:
                build = self._builds[language, part] = Build(language, part)
            return build

    def doubt(self, language: str, parts: Sequence[str]) -> None:
        """Has them looked for again next time, since the cache may have been emptied."""
        with self._lock:
            for part in parts:
                if (build := self._builds.get((language, part))) and build.ended.is_set():
                    del self._builds[language, part]

    def close(self) -> None:
        with self._lock:
            for build in self._builds.values():
                build.cancel()
