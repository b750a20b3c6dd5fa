"""Cores, limits, workers, and watching or ending other processes."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.context import BaseContext

    import psutil

KILL: int = getattr(signal, "SIGKILL", signal.SIGTERM)
STOP_SIGNALS = [getattr(signal, n) for n in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, n)]
_WATCH_SECONDS = 0.02


def core_count() -> int:
    """The cores that this process may use, which a container may hold below the machine's."""
    if sys.platform == "linux" and hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def machine_name() -> str:
    """Differs between processors and systems whose compiled code does."""
    if sys.platform != "win32" and hasattr(os, "uname"):
        return f"{sys.platform} {os.uname().machine}"
    return f"{sys.platform} {os.environ.get('PROCESSOR_ARCHITECTURE', '')}"


def can_fork() -> bool:
    """macOS has the call, but its libraries do not survive it."""
    return sys.platform == "linux" and hasattr(os, "fork")


def fork() -> int:
    """As os.fork; but an OSError wherever `can_fork` is false."""
    if sys.platform != "win32" and can_fork():
        return os.fork()
    raise OSError("this system cannot fork")


def worker_context() -> BaseContext:
    import multiprocessing

    return multiprocessing.get_context("fork" if can_fork() else "spawn")


def after_fork(action: Callable[[], object]) -> None:
    if sys.platform != "win32" and hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=action)


def in_background(work: Callable[[], object]) -> bool:
    """In a process that is no child of this one, and holds none of its files; if it can."""
    if sys.platform == "win32" or not can_fork():
        return False
    if child := os.fork():
        os.waitpid(child, 0)
        return True
    try:
        os.setsid()
        if not os.fork():
            nowhere = os.open(os.devnull, os.O_RDWR)
            for stream in range(3):
                os.dup2(nowhere, stream)
            os.closerange(3, os.sysconf("SC_OPEN_MAX"))
            os.nice(19)
            work()
    finally:
        os._exit(0)


def lower_limit(name: str, limit: int) -> None:
    """`name` is as in RLIMIT_CORE. Nothing happens where the system has no such limit."""
    if sys.platform != "win32":
        with suppress(ImportError, ValueError, OSError):
            import resource

            hard = resource.getrlimit(kind := getattr(resource, name))[1]
            limit = limit if hard == resource.RLIM_INFINITY else min(limit, hard)
            resource.setrlimit(kind, (limit, limit))


def allow_open_files(wanted: int) -> None:
    if sys.platform != "win32":
        with suppress(ImportError, ValueError, OSError):
            import resource

            soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
            if soft != resource.RLIM_INFINITY and soft < wanted:
                most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))


def system_bounds_memory() -> bool:
    """Whether RLIMIT_AS and RLIMIT_CPU are enforced. Otherwise a `Warden` must do it."""
    with suppress(ImportError):
        return sys.platform == "linux" and bool(__import__("resource"))
    return False


def resident_bytes() -> int:
    if sys.platform == "linux" and hasattr(os, "sysconf"):  # sooner than psutil loads
        with suppress(OSError), open("/proc/self/statm", "rb") as sizes:
            return int(sizes.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    import psutil

    return int(psutil.Process().memory_info().rss)


def family_of(process: int) -> list[psutil.Process]:
    """It and its descendants; and where there are sessions, the orphans of the one it leads."""
    import psutil

    members: set[psutil.Process] = set()
    with suppress(psutil.Error):
        members.add(root := psutil.Process(process))
        members.update(root.children(recursive=True))
    if sys.platform != "win32" and hasattr(os, "getsid"):
        for other in psutil.pids():
            with suppress(OSError, psutil.Error):
                if other and os.getsid(other) == process:
                    members.add(psutil.Process(other))
    return sorted(members, key=lambda member: member.pid == process)


def family_resident_bytes(process: int) -> int:
    import psutil

    total = 0
    for member in family_of(process):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def kill_family(process: int) -> None:
    """The process itself goes last, so it may be the caller."""
    import psutil

    for member in family_of(process):
        with suppress(psutil.Error):
            member.kill()


class Warden:
    """Kills a process that passes a limit of processor time or memory, and says which."""

    def __init__(self, process: int, seconds: float, memory: int) -> None:
        self.reason = ""
        self._ended = threading.Event()
        threading.Thread(target=self._watch, args=(process, seconds, memory), daemon=True).start()

    def close(self) -> None:
        self._ended.set()

    def _watch(self, process: int, seconds: float, memory: int) -> None:
        import psutil

        with suppress(psutil.Error):
            root = psutil.Process(process)
            while not self.reason and not self._ended.wait(_WATCH_SECONDS):
                # A virtual environment's Python on Windows is a launcher, with the work below it.
                members = [root, *root.children(recursive=True)]
                if sum(sum(each.cpu_times()[:2]) for each in members) > seconds:
                    self.reason = "time"
                elif sum(each.memory_info().rss for each in members) > memory:
                    self.reason = "memory"
            if self.reason:
                kill_family(process)
