"""Runs `:=` expressions: in a bounded child process, or in this one when they are trusted."""

import marshal
import signal
import subprocess
import sys
from contextlib import suppress
from types import CodeType
from typing import Any

from pentaglot.core.diagnostics import Diagnostic, error
from pentaglot.core.source import Span
from pentaglot.paramath.expansion.python import worker
from pentaglot.paramath.limits import (
    MAX_PYTHON_MEMORY_BYTES,
    MAX_PYTHON_RESULT_BYTES,
    MAX_PYTHON_SECONDS,
    PastLimit,
)

_NO_LIMITS = "--trust lifts the limits, and gives the program all of Python"
_PAST_A_LIMIT = {
    "time": f"`:=` ran past the limit of {MAX_PYTHON_SECONDS} seconds",
    "memory": f"`:=` needs more than the limit of {MAX_PYTHON_MEMORY_BYTES >> 20} MiB of memory",
    "size": f"the result of `:=` is larger than the limit of {MAX_PYTHON_RESULT_BYTES >> 20} MiB",
}


def run_trusted(code: CodeType, substitutions: dict[str, Any], epsilon: float, span: Span) -> Any:
    try:
        return eval(code, worker.namespace(substitutions, epsilon))
    except (Exception, SystemExit) as fault:
        raise error(f"Python raised {worker.describe(fault)}", span) from None


class Sandbox:
    def __init__(self) -> None:
        limits = (MAX_PYTHON_SECONDS, MAX_PYTHON_MEMORY_BYTES, MAX_PYTHON_RESULT_BYTES)
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", worker.__file__, *map(str, limits)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def run(self, code: CodeType, substitutions: dict[str, Any], epsilon: float, span: Span) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        try:
            requests.write(marshal.dumps((code, substitutions, epsilon)))
            requests.flush()
            status, value = marshal.load(replies)
        except (EOFError, BrokenPipeError):
            # The system kills it at its limit of time; any other death is a full stack or heap.
            killed = self._process.wait() == -signal.SIGKILL
            status, value = "time" if killed else "memory", None
        if status == "raised":
            raise error(f"Python raised {value}", span)
        if status == "kind":
            raise error(f"`:=` must give a number or plain data, not a {value}", span)
        if status != "value":
            raise PastLimit(Diagnostic(_PAST_A_LIMIT[status], span, help=_NO_LIMITS))
        return value

    def close(self) -> None:
        self._process.kill()
        with suppress(BrokenPipeError):
            self._process.communicate()
