"""The child process of one job: `python -m pentaglot.tools.playground.worker LANGUAGE`.

It loads the language and waits for the job, a line of JSON. It writes each result as a line of JSON
at once, so that results outlast the process being killed. Anything else printed goes to stderr.
"""

import json
import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO

from pentaglot.core.cli import explain
from pentaglot.core.diagnostics import Diagnostic, warning
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.platform.processes import kill_family, lower_limit
from pentaglot.core.service import LanguageService, View
from pentaglot.core.source import Source
from pentaglot.core.stage import Screen, Stage, stage_of
from pentaglot.languages import LANGUAGES
from pentaglot.tools.limits import PLAY_FILE_BYTES

_Send = Callable[[str, object], None]


class _Job(Screen):
    def __init__(self, request: dict[str, Any], send: _Send, go_on: threading.Semaphore) -> None:
        self.width = request.get("width")
        self._request, self._send, self._go_on = request, send, go_on
        self._output_limit: int = request.get("output_kib", 0) << 10
        self._printed: Counter[str] = Counter()
        self._reported: set[str] = set()
        self._boxes: dict[str, Source] = {}

    def perform(self, language: str, service: LanguageService, stage: Stage) -> None:
        request = self._request
        try:
            if request["action"] == "prepare":
                return stage.prepare(request["part"])
            service = service.having_chosen(request["choice"])
            source = Source(request["text"], f"program{LANGUAGES[language].extensions[0]}")
            self._boxes = {"text": source, "input": Source(request["input"], "input")}
            if request["action"] == "format":
                self._send("text", service.format(source))
            elif request["action"] == "check":
                for diagnostic in service.check(source):
                    self.warn(diagnostic)
            else:
                lower_limit("RLIMIT_FSIZE", PLAY_FILE_BYTES)
                for view in stage.views(service, source, self._boxes["input"], self):
                    self._show(view)
        except Exception as fault:
            for diagnostic in explain(fault):
                self.warn(diagnostic)

    def print(self, title: str, text: str) -> bool:
        data = text.encode(errors="replace")
        room = max(self._output_limit - self._printed[title], 0)
        self._printed[title] += len(data)
        self._send("print", {"title": title, "text": data[:room].decode(errors="ignore")})
        if len(data) > room:
            advice = "`pentaglot play --output-limit` sets another"
            self.warn(Diagnostic(f"the program was stopped at {self._limit()}", help=advice))
        return len(data) <= room

    def remove(self, title: str) -> None:
        del self._printed[title]
        self._send("remove", title)

    def require(self, parts: Sequence[str]) -> None:
        self._send("require", parts)
        self._go_on.acquire()

    def warn(self, diagnostic: Diagnostic) -> None:
        rendered = diagnostic.render()
        if rendered in self._reported or len(self._reported) >= MAX_SHOWN_DIAGNOSTICS:
            return
        self._reported.add(rendered)
        problem: dict[str, object] = {"severity": diagnostic.severity, "rendered": rendered}
        span = diagnostic.span
        for box, source in self._boxes.items():
            if span and (span.source is source or span.source.name == source.name):
                problem |= {"box": box, "start": span.start, "end": span.end}
        self._send("problem", problem)

    def _show(self, view: View) -> None:
        data = view.content.encode(errors="replace")
        if len(data) > self._output_limit:
            self.warn(warning(f"{view.title} is cut short at {self._limit()}"))
            if view.kind == "svg":
                return
        content = data[: self._output_limit].decode(errors="ignore")
        self._send("view", view._replace(content=content)._asdict())

    def _limit(self) -> str:
        return f"the output limit of {self._output_limit >> 10:,} KiB"


def _listen(server: BinaryIO, go_on: threading.Semaphore) -> None:
    """The server holds the other end of the pipe open for as long as it watches this process."""
    for _ in server:
        go_on.release()
    kill_family(os.getpid())


def main() -> None:
    language = sys.argv[1]
    service, stage = LANGUAGES[language].service(), stage_of(language)
    with open(os.dup(0), "rb") as server, open(os.dup(1), "wb") as results:
        os.dup2(nowhere := os.open(os.devnull, os.O_RDWR), 0)
        os.dup2(2, 1)
        request = json.loads(server.readline() or "null")
        if request is None:
            return
        lower_limit("RLIMIT_CORE", 0)
        sending, go_on = threading.Lock(), threading.Semaphore(0)
        listener = threading.Thread(target=_listen, args=(server, go_on), daemon=True)
        listener.start()

        def send(kind: str, value: object) -> None:
            line = f"{json.dumps([kind, value])}\n".encode()
            with sending:
                try:
                    results.write(line)
                    results.flush()
                except OSError:
                    kill_family(os.getpid())

        _Job(request, send, go_on).perform(language, service, stage)
        for stream in (1, 2):
            os.dup2(nowhere, stream)
        send("done", True)
        # Where there are no sessions, whatever the program left running is found through this one.
        listener.join()


if __name__ == "__main__":
    main()
