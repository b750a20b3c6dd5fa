"""Runs each job in a child process, passes on its results as they come, and stops it at a limit."""

from __future__ import annotations

import codecs
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import groupby
from typing import Any, NamedTuple

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.languages import LANGUAGES
from pentaglot.tools.limits import (
    PLAY_CONCURRENT_RUNS,
    PLAY_MEMORY_MIB,
    PLAY_OUTPUT_KIB,
    PLAY_SECONDS,
)
from pentaglot.tools.playground.child import Child, Event
from pentaglot.tools.playground.workshop import Workshop

ACTIONS = ("run", "check", "format")

_WATCH_SECONDS = 0.05
_REST_PER_LOOK = 4  # adding up memory is slow on a machine with many processes
_GATHER_SECONDS = 0.02  # so that a flood of lines reaches the page in a few pieces
_PROGRESS_SECONDS = 0.25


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
    width: int | None = None


Tell = Callable[[str, Any], None]


class Runner:
    """Gives every job a new process. The next one is started ahead, to keep up with typing."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._slots = threading.Semaphore(PLAY_CONCURRENT_RUNS)
        self._lock = threading.Lock()
        self._spare: Child | None = None
        self._workshop = Workshop()
        self._closed = False

    def stream(self, job: Job, tell: Tell, abandoned: Callable[[], bool] = lambda: False) -> None:
        """Tells of each event as it happens.

        They are `view`, `problem`, `text` (formatted), `print` (more of a view), `remove` (a view)
        and `progress` (of the runtime's build, and then None).
        """
        with ExitStack() as afterwards:
            afterwards.enter_context(self._slots)
            child = afterwards.enter_context(closing(self._child_for(job.language)))
            afterwards.callback(self._start_spare, job.language)
            run = _Run(job, child, self._limits, self._workshop, tell)
            run.follow(lambda: self._closed or abandoned())
            # Looking for what it left running takes longer than a small job, so nobody waits.
            threading.Thread(target=afterwards.pop_all().close).start()

    def perform(self, job: Job, abandoned: Callable[[], bool] = lambda: False) -> dict[str, Any]:
        """The job's `views` and `problems`, and its `text` if it was to format one."""
        views: dict[str, dict[str, Any]] = {}
        outcome: dict[str, Any] = {"problems": [], "text": None}

        def keep(kind: str, value: Any) -> None:
            if kind == "view":
                views[value["title"]] = value
            elif kind == "print":
                empty = {"title": value["title"], "content": "", "kind": "text", "wraps": False}
                views.setdefault(value["title"], empty)["content"] += value["text"]
            elif kind == "remove":
                views.pop(value, None)
            elif kind == "problem":
                outcome["problems"].append(value)
            elif kind == "text":
                outcome["text"] = value

        self.stream(job, keep, abandoned)
        return {"views": list(views.values()), **outcome}

    def close(self) -> None:
        """Stops every program, and waits until its files are gone."""
        if not self._closed:
            self._closed = True
            for _ in range(PLAY_CONCURRENT_RUNS):
                self._slots.acquire()
            self._workshop.close()
            if self._spare:
                self._spare.close()

    def _child_for(self, language: str) -> Child:
        with self._lock:
            spare = self._spare
            if spare and spare.language == language:
                self._spare = None
                return spare
        return Child(language)

    def _start_spare(self, language: str) -> None:
        with self._lock:
            old = self._spare
            if old and old.language == language:
                return
            self._spare = Child(language)
        if old:
            old.close()


class _Run:
    def __init__(self, job: Job, child: Child, limits: Limits, shop: Workshop, tell: Tell) -> None:
        self._job, self._child, self._limits = job, child, limits
        self._workshop, self._tell = shop, tell
        self._deadline = time.monotonic() + limits.seconds
        self._parts: list[str] = []  # of the runtime, which it needs
        self._is_waiting = self._is_done = self._has_ended = self._has_printed = False
        self._stray_room = limits.output_kib << 10
        self._strays = codecs.getincrementaldecoder("utf-8")("replace")

    def follow(self, abandoned: Callable[[], bool]) -> None:
        self._child.tell({**self._job._asdict(), "output_kib": self._limits.output_kib})
        stopped, next_look = None, time.monotonic() + _WATCH_SECONDS
        while not (stopped or self._is_done or self._has_ended):
            events = self._child.events(_WATCH_SECONDS)
            self._pass_on(events)
            if self._is_waiting and not self._await_runtime(abandoned):
                return
            if time.monotonic() >= next_look and not self._is_done:
                spent = time.thread_time()
                stopped = self._reason_to_stop(abandoned)
                rest = (time.thread_time() - spent) * _REST_PER_LOOK
                next_look = time.monotonic() + max(_WATCH_SECONDS, rest)
            if events and events[-1][0] == "print":
                time.sleep(_GATHER_SECONDS)
        if self._is_done:
            self._child.await_strays()
        else:
            self._child.close()
        self._pass_on(self._child.events())
        if self._stray_room < 0:
            stopped = self._output_limit()
        elif stopped is None and not self._is_done:
            stopped = Diagnostic("the program ended its process before it had finished")
        if stopped is not None:
            self._tell("problem", {"severity": "error", "rendered": stopped.render()})

    def _pass_on(self, events: list[Event]) -> None:
        for kind, value in _gathered(map(self._readable, events)):
            if kind == "done":
                self._is_done = True
            elif kind == "ended":
                self._has_ended = True
            elif kind == "require":
                self._parts, self._is_waiting = value, True
            else:
                self._has_printed |= kind == "print"
                self._tell(kind, value)

    def _readable(self, event: Event) -> Event:
        kind, data = event
        if kind != "stray":
            return event
        text = self._strays.decode(data[: max(self._stray_room, 0)])
        self._stray_room -= len(data)
        return "print", {"title": "Printed", "text": text}

    def _await_runtime(self, abandoned: Callable[[], bool]) -> bool:
        """Whether the program may go on. Its clock stands still meanwhile."""
        language, paused = LANGUAGES[self._job.language], time.monotonic()
        for done, part in enumerate(self._parts):
            build = self._workshop.build(language.name, part)
            while not build.ended.wait(_PROGRESS_SECONDS):
                if abandoned():
                    return False
                label = f"Preparing {language.title}'s runtime: {part}"
                seconds = int(time.monotonic() - build.started)
                progress = {"done": done, "total": len(self._parts), "seconds": seconds}
                self._tell("progress", {"label": label, **progress})
            for problem in build.problems:
                self._tell("problem", problem)
            if build.problems:
                return False
        self._tell("progress", None)
        self._deadline += time.monotonic() - paused
        self._is_waiting = False
        self._child.tell("go on")
        return True

    def _reason_to_stop(self, abandoned: Callable[[], bool]) -> Diagnostic | None:
        seconds, memory_mib, _ = self._limits
        if self._stray_room < 0:
            return self._output_limit()
        if time.monotonic() > self._deadline:
            if not self._has_printed:
                self._workshop.doubt(self._job.language, self._parts)
            return _stopped("time", f"{seconds:g} s")
        # Resident size, since a Seq program reserves far more address space than it uses.
        if self._child.resident_bytes() > memory_mib << 20:
            return _stopped("memory", f"{memory_mib:,} MiB")
        return Diagnostic("the program was stopped") if abandoned() else None

    def _output_limit(self) -> Diagnostic:
        return _stopped("output", f"{self._limits.output_kib:,} KiB")


def _gathered(events: Iterable[Event]) -> Iterator[Event]:
    """With each run of prints to one view made into one."""
    for title, alike in groupby(events, lambda event: event[0] == "print" and event[1]["title"]):
        if title:
            yield "print", {"title": title, "text": "".join(each["text"] for _, each in alike)}
        else:
            yield from alike


def _stopped(kind: str, limit: str) -> Diagnostic:
    return Diagnostic(
        f"the program was stopped at the {kind} limit of {limit}",
        help=f"`pentaglot play --{kind}-limit` sets another",
    )
