"""Runs each job in a child process, and stops it at a limit."""

from __future__ import annotations

import json
import os
import selectors
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.tools.limits import (
    PLAY_CONCURRENT_RUNS,
    PLAY_MEMORY_MIB,
    PLAY_OUTPUT_KIB,
    PLAY_SECONDS,
)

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
    choice: str = ""


class Runner:
    """Gives every job a new process. The next one is started ahead, to keep up with typing."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._slots = threading.Semaphore(PLAY_CONCURRENT_RUNS)
        self._lock = threading.Lock()
        self._spare: _Child | None = None
        self._closed = False

    def perform(self, job: Job, abandoned: Callable[[], bool] = lambda: False) -> dict[str, Any]:
        """The job's `views` and `problems`, and its `text` if it was to format one."""
        with self._slots:
            with closing(self._child_for(job.language)) as child:
                stopped = child.run(job, lambda: self._closed or abandoned())
            if unused := self._exchange_spare(_Child(job.language, self._limits)):
                unused.close()
        return _outcome(child, stopped, self._limits)

    def close(self) -> None:
        """Stops every program, and waits until its files are gone."""
        if not self._closed:
            self._closed = True
            for _ in range(PLAY_CONCURRENT_RUNS):
                self._slots.acquire()
            if spare := self._exchange_spare(None):
                spare.close()

    def _child_for(self, language: str) -> _Child:
        if spare := self._exchange_spare(None):
            if spare.language == language:
                return spare
            spare.close()
        return _Child(language, self._limits)

    def _exchange_spare(self, child: _Child | None) -> _Child | None:
        with self._lock:
            spare, self._spare = self._spare, child
        return spare


class _Child:
    """A worker in a session and an empty folder of its own."""

    def __init__(self, language: str, limits: Limits) -> None:
        self.language = language
        self.results = bytearray()
        self.printed = bytearray()
        self._limits = limits
        self._folder = TemporaryDirectory(prefix="pentaglot-play-", ignore_cleanup_errors=True)
        self._process = subprocess.Popen(
            [*_WORKER, language],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=self._folder.name,
            env={**os.environ, "TMPDIR": self._folder.name},
            start_new_session=True,
        )

    def run(self, job: Job, abandoned: Callable[[], bool]) -> Diagnostic | None:
        """Collects what the worker writes until it ends, or returns why it must be stopped."""
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        request = json.dumps({**job._asdict(), "output_kib": self._limits.output_kib})
        with suppress(BrokenPipeError):
            process.stdin.write(f"{request}\n".encode())
            process.stdin.flush()
        started = looked = time.monotonic()
        with selectors.DefaultSelector() as pipes:
            pipes.register(process.stdout, selectors.EVENT_READ, self.results)
            pipes.register(process.stderr, selectors.EVENT_READ, self.printed)
            ended = False
            while (ready := pipes.select(0 if ended else _WATCH_SECONDS)) or not ended:
                for pipe, _ in ready:
                    if data := os.read(pipe.fd, 1 << 16):
                        pipe.data.extend(data)
                    else:
                        pipes.unregister(pipe.fileobj)
                        ended |= pipe.data is self.results
                if self._wrote_too_much():
                    return _stopped("output", f"{self._limits.output_kib:,} KiB")
                if (now := time.monotonic()) - looked >= _WATCH_SECONDS:
                    looked = now
                    if reason := self._reason_to_stop(now - started, abandoned):
                        return reason
        return None

    def close(self) -> None:
        # The worker is reaped last, so its id cannot have gone to another process.
        session = self._process.pid
        with self._folder, suppress(BrokenPipeError), self._process:
            for group in {session, *(group for group, _ in _members(session))}:
                with suppress(ProcessLookupError):
                    os.killpg(group, signal.SIGKILL)

    def _wrote_too_much(self) -> bool:
        allowed = self._limits.output_kib << 10
        results_allowed = _RESULTS_PER_OUTPUT * max(allowed, 1 << 20)
        return len(self.printed) > allowed or len(self.results) > results_allowed

    def _reason_to_stop(self, elapsed: float, abandoned: Callable[[], bool]) -> Diagnostic | None:
        seconds, memory_mib, _ = self._limits
        if elapsed > seconds:
            return _stopped("time", f"{seconds:g} s")
        # Resident size, since a Seq program reserves far more address space than it uses.
        if sum(resident for _, resident in _members(self._process.pid)) > memory_mib << 20:
            return _stopped("memory", f"{memory_mib:,} MiB")
        return Diagnostic("the program was stopped") if abandoned() else None


def _members(session: int) -> Iterator[tuple[int, int]]:
    """The process group and resident bytes of each process in a session."""
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError):
            if os.getsid(int(pid)) == session:
                with open(f"/proc/{pid}/statm", "rb") as sizes:
                    yield os.getpgid(int(pid)), int(sizes.read().split()[1]) * _PAGE_BYTES


def _stopped(kind: str, limit: str) -> Diagnostic:
    return Diagnostic(
        f"the program was stopped at the {kind} limit of {limit}",
        help=f"`pentaglot play --{kind}-limit` sets another",
    )


def _outcome(child: _Child, stopped: Diagnostic | None, limits: Limits) -> dict[str, Any]:
    sent: dict[str, list[Any]] = {"view": [], "problem": [], "text": [], "done": []}
    for line in child.results.split(b"\n")[:-1]:
        kind, value = json.loads(line)
        sent[kind].append(value)
    if child.printed:
        printed = child.printed[: limits.output_kib << 10].decode(errors="replace")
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
