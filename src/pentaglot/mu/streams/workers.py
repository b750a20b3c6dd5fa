"""Mapping a function over a stream in forked processes, in order and in constant memory.

A process pool would pickle the function, which is generated code, and would outlive a parent that
was killed. These workers inherit the function, and end when their pipe closes.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Pipe
from typing import Any, NoReturn, Protocol, TypeVar

from pentaglot.core.platform.processes import KILL, fork

T = TypeVar("T")
R = TypeVar("R")


class Connection(Protocol):
    def send(self, item: Any, /) -> None: ...
    def recv(self) -> Any: ...
    def close(self) -> None: ...


def attempt_each(
    attempt: Callable[[T], R | None], items: Iterable[T], jobs: int
) -> Iterator[tuple[T, R | None]]:
    """Each item with its result, which is None if the attempt gave up or its worker died."""
    workers: dict[Connection, int] = {}
    try:
        with suppress(OSError):  # the system may allow fewer processes, or not fork at all
            for _ in range(jobs):
                _start(attempt, workers)
        if workers:
            yield from _deal(items, list(workers))
        else:
            yield from ((item, attempt(item)) for item in items)
    finally:
        for worker, process in workers.items():
            worker.close()
            with suppress(OSError):
                os.kill(process, KILL)
                os.waitpid(process, 0)


def _deal(items: Iterable[T], idle: list[Connection]) -> Iterator[tuple[T, Any]]:
    busy: deque[tuple[T, Connection]] = deque()
    fault = None
    try:
        for item in items:
            if idle:
                busy.append(_give(item, idle.pop()))
                continue
            earlier, worker = busy.popleft()
            result = _take(worker)
            busy.append(_give(item, worker))
            yield earlier, result
    except Exception as unreadable:  # what was read before it is still owed
        fault = unreadable
    yield from ((item, _take(worker)) for item, worker in busy)
    if fault:
        raise fault


def _start(attempt: Callable[[T], object], workers: dict[Connection, int]) -> None:
    ours, theirs = Pipe()
    if not (process := fork()):
        _serve(attempt, theirs, [ours, *workers])
    theirs.close()
    workers[ours] = process


def _serve(
    attempt: Callable[[T], object], parent: Connection, others: list[Connection]
) -> NoReturn:
    try:
        for connection in others:
            connection.close()
        while True:
            parent.send(attempt(parent.recv()))
    finally:
        os._exit(0)  # whatever went wrong, the parent meets it again and reports it


def _give(item: T, worker: Connection) -> tuple[T, Connection]:
    with suppress(OSError):
        worker.send(item)
    return item, worker


def _take(worker: Connection) -> Any:
    try:
        return worker.recv()
    except (EOFError, OSError):
        return None
