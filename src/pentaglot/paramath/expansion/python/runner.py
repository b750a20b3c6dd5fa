"""Runs `:=` expressions: in a bounded child process, or in this one when they are trusted."""

import marshal
import subprocess
import sys
from contextlib import suppress
from types import CodeType
from typing import Any

from pentaglot.core.diagnostics import Diagnostic, error
from pentaglot.core.platform.processes import KILL, Warden, system_bounds_memory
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
        bounds, is_bounded = (MAX_PYTHON_SECONDS, MAX_PYTHON_MEMORY_BYTES), system_bounds_memory()
        limits = (MAX_PYTHON_RESULT_BYTES, *bounds * is_bounded)
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", worker.__file__, *map(str, limits)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._warden = None if is_bounded else Warden(self._process.pid, *bounds)

    def run(self, code: CodeType, substitutions: dict[str, Any], epsilon: float, span: Span) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None and replies is not None
        try:
            requests.write(marshal.dumps((code, substitutions, epsilon)))
            requests.flush()
            status, value = marshal.load(replies)
        except (EOFError, OSError):
            # The system kills it at its limit of time; any other death is a full stack or heap.
            killed = self._process.wait() == -KILL
            status = self._warden.reason if self._warden else "time" * killed
            status, value = status or "memory", None
        if status == "raised":
            raise error(f"Python raised {value}", span)
        if status == "kind":
            raise error(f"`:=` must give a number or plain data, not a {value}", span)
        if status != "value":
            raise PastLimit(Diagnostic(_PAST_A_LIMIT[status], span, help=_NO_LIMITS))
        return value

    def close(self) -> None:
        if self._warden:
            self._warden.close()
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()
