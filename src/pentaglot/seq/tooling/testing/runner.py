"""Runs a file's tests in one process, and in a new one from the next test if that one dies."""

import os
import select
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pentaglot.seq.build.exit_status import explain_ending
from pentaglot.seq.builtins.declaration import Builtin
from pentaglot.seq.tooling.testing.driver import FIRST_TEST, build_tests
from pentaglot.seq.tooling.testing.suite import Suite

_KEPT_OUTPUT = 1 << 20  # bytes before each mark; a test may print without end


class Outcome(NamedTuple):
    name: str
    passed: bool
    details: list[str]
    seconds: float


@contextmanager
def compiled(suite: Suite, foreign: Sequence[Builtin]) -> Iterator["Runner"]:
    """Raises if the file does not compile."""
    mark = os.urandom(12).hex()
    with tempfile.TemporaryDirectory(prefix="seqc-") as folder:
        build_tests(suite, mark, foreign, executable := Path(folder, "tests"))
        yield Runner(executable, suite.tests, mark)


class Runner:
    def __init__(self, executable: Path, tests: list[str], mark: str) -> None:
        self._executable, self._tests = executable, tests
        self._mark = f"\n{mark}\n".encode()

    def outcomes(self, timeout: float) -> Iterator[Outcome]:
        first = 0
        while first < len(self._tests):
            for outcome in self._until_a_crash(first, timeout):
                first += 1
                yield outcome

    def _until_a_crash(self, first: int, timeout: float) -> Iterator[Outcome]:
        with tempfile.TemporaryFile() as stderr, self._process(first, stderr.fileno()) as process:
            assert process.stdout is not None
            output = _MarkedOutput(process.stdout.fileno(), self._mark)
            for name in self._tests[first:]:
                start = time.monotonic()
                try:
                    output.next_piece(start + timeout)  # what the test itself printed
                    verdict = output.next_piece(start + timeout)
                except (TimeoutError, EOFError):
                    reason = f"still running after {timeout:g} s, so it was stopped (see --timeout)"
                    with suppress(subprocess.TimeoutExpired):
                        status = process.wait(max(start + timeout - time.monotonic(), 0))
                        stderr.seek(0)
                        reason = str(explain_ending(status, stderr.read().decode(errors="replace")))
                    details = [f"  {line}" for line in reason.splitlines()]
                    yield Outcome(name, False, details, time.monotonic() - start)
                    return
                yield _outcome(name, verdict, time.monotonic() - start)

    @contextmanager
    def _process(self, first: int, stderr: int) -> Iterator[subprocess.Popen[bytes]]:
        with subprocess.Popen(
            [self._executable],
            env={**os.environ, FIRST_TEST: str(first)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=stderr,
        ) as process:
            try:
                yield process
            finally:
                process.kill()


def _outcome(name: str, verdict: str, seconds: float) -> Outcome:
    _, failed, details = verdict.partition(f"{name} ... FAILED\n")
    return Outcome(name, not failed, details.splitlines(), seconds)


class _MarkedOutput:
    def __init__(self, descriptor: int, mark: bytes) -> None:
        self._descriptor, self._mark = descriptor, mark
        self._unread = bytearray()

    def next_piece(self, deadline: float) -> str:
        """The text up to the next mark."""
        while (end := self._unread.find(self._mark)) < 0:
            del self._unread[_KEPT_OUTPUT : -len(self._mark)]
            patience = deadline - time.monotonic()
            if patience <= 0 or not select.select([self._descriptor], [], [], patience)[0]:
                raise TimeoutError
            if not (more := os.read(self._descriptor, 1 << 16)):
                raise EOFError
            self._unread += more
        piece = self._unread[:end].decode(errors="replace")
        del self._unread[: end + len(self._mark)]
        return piece
