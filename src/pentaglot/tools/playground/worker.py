"""The child process of one job: `python -m pentaglot.tools.playground.worker LANGUAGE`.

It loads the language and waits for the job, a line of JSON. It writes each result as a line of JSON
at once, so that results outlast the process being killed. Anything a program prints goes to stderr.
"""

import json
import os
import resource
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

from pentaglot.core.cli import explain
from pentaglot.core.diagnostics import Diagnostic, warning
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.service import LanguageService, View
from pentaglot.core.source import Source
from pentaglot.languages import LANGUAGES
from pentaglot.tools.limits import PLAY_FILE_BYTES

_Send = Callable[[str, object], None]


class _Job:
    def __init__(self, request: dict[str, Any], send: _Send) -> None:
        self._action: str = request["action"]
        self._output_limit: int = request["output_kib"] << 10
        self._send = send
        self._reported: set[str] = set()
        self._boxes = {
            "text": Source(
                request["text"], f"program{LANGUAGES[request['language']].extensions[0]}"
            ),
            "input": Source(request["input"], "input"),
        }

    def perform(self, service: LanguageService) -> None:
        source = self._boxes["text"]
        try:
            if self._action == "format":
                self._send("text", service.format(source))
            elif self._action == "check":
                for diagnostic in service.check(source):
                    self._report(diagnostic)
            else:
                for view in service.views(source, self._boxes["input"], self._report):
                    self._show(view)
        except Exception as fault:
            for diagnostic in explain(fault):
                self._report(diagnostic)

    def _show(self, view: View) -> None:
        data = view.content.encode(errors="replace")
        if len(data) > self._output_limit:
            limit = f"the output limit of {self._output_limit >> 10:,} KiB"
            self._report(warning(f"{view.title} is cut short at {limit}"))
            if view.kind == "svg":
                return
        content = data[: self._output_limit].decode(errors="ignore")
        self._send("view", view._replace(content=content)._asdict())

    def _report(self, diagnostic: Diagnostic) -> None:
        rendered = diagnostic.render()
        if rendered in self._reported or len(self._reported) == MAX_SHOWN_DIAGNOSTICS:
            return
        self._reported.add(rendered)
        problem: dict[str, object] = {"severity": diagnostic.severity, "rendered": rendered}
        span = diagnostic.span
        for box, source in self._boxes.items():
            if span and (span.source is source or span.source.name == source.name):
                problem |= {"box": box, "start": span.start, "end": span.end}
        self._send("problem", problem)


def _die_with_the_server(lifeline: int) -> None:
    """The server holds the other end of the pipe open for as long as it watches this process."""
    os.read(lifeline, 1)
    os.killpg(os.getpid(), signal.SIGKILL)


def _lower_limit(kind: int, limit: int) -> None:
    hard = resource.getrlimit(kind)[1]
    limit = limit if hard == resource.RLIM_INFINITY else min(limit, hard)
    resource.setrlimit(kind, (limit, limit))


def main() -> None:
    service = LANGUAGES[sys.argv[1]].service()
    request = json.loads(sys.stdin.buffer.readline() or "null")
    if request is None:
        return
    threading.Thread(target=_die_with_the_server, args=(os.dup(0),), daemon=True).start()
    _lower_limit(resource.RLIMIT_CORE, 0)
    _lower_limit(resource.RLIMIT_FSIZE, PLAY_FILE_BYTES)
    with open(os.dup(1), "w", encoding="ascii", buffering=1) as results:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

        def send(kind: str, value: object) -> None:
            results.write(json.dumps([kind, value]) + "\n")

        _Job(request, send).perform(service.having_chosen(request["choice"]))
        send("done", True)


if __name__ == "__main__":
    main()
