"""Runs one job in a child process, and stops it at a limit."""

import json
import os
import selectors
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.tools.limits import PLAY_MEMORY_MIB, PLAY_OUTPUT_KIB, PLAY_SECONDS

ACTIONS = ("run", "check", "format")

_WORKER = [sys.executable, "-P", "-u", "-X", "utf8", "-m", "pentaglot.tools.playground.worker"]
_WATCH_SECONDS = 0.05
_RESULTS_PER_OUTPUT = 32  # room for several views at the output limit, escaped as JSON
_PAGE_BYTES = os.sysconf("SC_PAGE_SIZE")


class Limits(NamedTuple):
    seconds: float = PLAY_SECONDS
    memory_mib: int = PLAY_MEMORY_MIB
    output_kib: int = PLAY_OUTPUT_KIB


class Job(NamedTuple):
    action: str
    language: str
    text: str
    input: str = ""


def perform(
    job: Job, limits: Limits, abandoned: Callable[[], bool] = lambda: False
) -> dict[str, Any]:
    """The job's `views` and `problems`, and its `text` if it was to format one."""
    request = json.dumps({**job._asdict(), "output_kib": limits.output_kib}) + "\n"
    with (
        tempfile.TemporaryDirectory(prefix="pentaglot-play-", ignore_cleanup_errors=True) as folder,
        subprocess.Popen(
            _WORKER,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=folder,
            env={**os.environ, "TMPDIR": folder},
            start_new_session=True,
        ) as child,
    ):
        watch = _Watch(child, limits)
        try:
            stopped = watch.run(request.encode(), abandoned)
        finally:
            watch.kill()
    return _outcome(watch, stopped, limits)


class _Watch:
    def __init__(self, child: subprocess.Popen[bytes], limits: Limits) -> None:
        self._child = child
        self._limits = limits
        self.results = bytearray()
        self.printed = bytearray()

    def run(self, request: bytes, abandoned: Callable[[], bool]) -> Diagnostic | None:
        """Collects what the child writes until it ends, or returns why it must be stopped."""
        child = self._child
        assert child.stdin and child.stdout and child.stderr
        with suppress(BrokenPipeError):
            child.stdin.write(request)
            child.stdin.flush()
        started = looked = time.monotonic()
        with selectors.DefaultSelector() as pipes:
            pipes.register(child.stdout, selectors.EVENT_READ, self.results)
            pipes.register(child.stderr, selectors.EVENT_READ, self.printed)
            ended = False
            while (ready := pipes.select(0 if ended else _WATCH_SECONDS)) or not ended:
                for pipe, _ in ready:
                    if data := os.read(pipe.fd, 1 << 16):
                        pipe.data.extend(data)
                    else:
                        pipes.unregister(pipe.fileobj)
                        ended |= pipe.data is self.results
                if self._wrote_too_much():
                    return _stopped(
                        f"the output limit of {self._limits.output_kib:,} KiB", "output"
                    )
                if (now := time.monotonic()) - looked >= _WATCH_SECONDS:
                    looked = now
                    if reason := self._reason_to_stop(now - started, abandoned):
                        return reason
        return None

    def kill(self) -> None:
        # The child is not reaped yet, so its id cannot have gone to another process.
        for group in {self._child.pid, *(group for group, _ in _members(self._child.pid))}:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)

    def _wrote_too_much(self) -> bool:
        allowed = self._limits.output_kib << 10
        results_allowed = _RESULTS_PER_OUTPUT * max(allowed, 1 << 20)
        return len(self.printed) > allowed or len(self.results) > results_allowed

    def _reason_to_stop(self, elapsed: float, abandoned: Callable[[], bool]) -> Diagnostic | None:
        seconds, memory_mib, _ = self._limits
        if elapsed > seconds:
            return _stopped(f"the time limit of {seconds:g} s", "time")
        # Resident size, since a Seq program reserves far more address space than it uses.
        if sum(resident for _, resident in _members(self._child.pid)) > memory_mib << 20:
            return _stopped(f"the memory limit of {memory_mib:,} MiB", "memory")
        return Diagnostic("the program was stopped") if abandoned() else None


def _members(session: int) -> Iterator[tuple[int, int]]:
    """The process group and resident bytes of each process in a session."""
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError):
            if os.getsid(int(pid)) == session:
                with open(f"/proc/{pid}/statm", "rb") as sizes:
                    yield os.getpgid(int(pid)), int(sizes.read().split()[1]) * _PAGE_BYTES


def _stopped(limit: str, option: str) -> Diagnostic:
    return Diagnostic(
        f"the program was stopped at {limit}",
        help=f"`pentaglot play --{option}-limit` sets another",
    )


def _outcome(watch: _Watch, stopped: Diagnostic | None, limits: Limits) -> dict[str, Any]:
    sent: dict[str, list[Any]] = {"view": [], "problem": [], "text": [], "done": []}
    for line in watch.results.split(b"\n")[:-1]:
        kind, value = json.loads(line)
        sent[kind].append(value)
    if watch.printed:
        printed = watch.printed[: limits.output_kib << 10].decode(errors="replace")
        sent["view"].append({"title": "Printed", "content": printed, "kind": "text"})
    if stopped is None and not sent["done"]:
        stopped = Diagnostic("the program ended its process before it had finished")
    if stopped is not None:
        sent["problem"].append({"severity": "error", "rendered": stopped.render()})
    return {
        "views": sent["view"],
        "problems": sent["problem"],
        "text": next(iter(sent["text"]), None),
    }
