"""Locking, replacing, mapping and reading files."""

import errno
import mmap
import os
import stat
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import IO

StrPath = str | os.PathLike[str]

BINARY: int = getattr(os, "O_BINARY", 0)  # a flag for os.open
FOLDER_LOCK = ".writing"
_REPLACE_SECONDS = 5.0
_seeking = threading.Lock()


def try_flock(descriptor: int, shared: bool = False, wait: bool = True) -> bool | None:
    """Whether it now holds the lock; or None where the system has no such locks."""
    if sys.platform != "win32":
        with suppress(ImportError):
            import fcntl

            kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
            try:
                fcntl.flock(descriptor, kind | fcntl.LOCK_NB * (not wait))
            except BlockingIOError:
                return False
            return True
    return None


def release_flock(descriptor: int) -> None:
    """Closing is not enough while a forked process has the descriptor too."""
    if sys.platform != "win32":
        with suppress(ImportError):
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_UN)


@contextmanager
def _flocked(path: StrPath, mode: int, wait: bool) -> Iterator[bool]:
    descriptor = os.open(path, mode, 0o666)
    try:
        yield bool(try_flock(descriptor, wait=wait))
    finally:
        with suppress(OSError):
            release_flock(descriptor)
        os.close(descriptor)


@contextmanager
def _locked_otherwise(path: StrPath, wait: bool) -> Iterator[bool]:
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        is_held = False
        with suppress(Timeout):
            held.enter_context(FileLock(path, timeout=-1 if wait else 0))
            is_held = True
        yield is_held


def _has_flock() -> bool:
    with suppress(ImportError):
        return bool(__import__("fcntl"))
    return False


def locked(path: StrPath, wait: bool = True) -> AbstractContextManager[bool]:
    """Holds a lock file against other processes. Without `wait`, it says whether it could."""
    if _has_flock():
        return _flocked(path, os.O_RDWR | os.O_CREAT, wait)
    return _locked_otherwise(f"{os.fspath(path)}.held", wait)


def locked_folder(path: StrPath, wait: bool = True) -> AbstractContextManager[bool]:
    """The same for a folder. Where that cannot be locked itself, it gains the file FOLDER_LOCK."""
    if _has_flock():
        return _flocked(path, os.O_RDONLY, wait)
    return _locked_otherwise(os.path.join(path, FOLDER_LOCK), wait)


def remove_unless_held(path: StrPath) -> None:
    """By a shared lock. Windows has no need of one: it refuses to remove a file that is open."""
    if not _has_flock():
        return os.unlink(path)
    # NFS gives an exclusive lock only on a file that is open for writing.
    with _flocked(path, os.O_RDWR if os.access(path, os.W_OK) else os.O_RDONLY, False) as is_free:
        if is_free:
            os.unlink(path)


def name_of_open(file: IO[bytes]) -> str:
    """For a library that wants a name. The file's own may be gone, or not be UTF-8."""
    alias = f"/dev/fd/{file.fileno()}"
    return alias if os.path.exists(alias) else os.fsdecode(file.name)


def replace(source: StrPath, target: StrPath) -> None:
    """Windows refuses while anything has the target open, which is usually for a moment."""
    deadline = time.monotonic() + _REPLACE_SECONDS * (sys.platform == "win32")
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.02)


def sync_folder(path: StrPath) -> None:
    """Makes its names survive a power cut. Windows cannot open a folder, and has no need to."""
    if sys.platform != "win32":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def copy_ownership(status: os.stat_result, path: StrPath) -> None:
    if sys.platform != "win32" and hasattr(os, "chown"):
        with suppress(OSError):  # only the superuser may give a file away
            os.chown(path, status.st_uid, status.st_gid)
    os.chmod(path, stat.S_IMODE(status.st_mode))


@contextmanager
def _at(descriptor: int, position: int) -> Iterator[None]:
    with _seeking:
        before = os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, position, os.SEEK_SET)
        try:
            yield
        finally:
            os.lseek(descriptor, before, os.SEEK_SET)


def read_at(descriptor: int, size: int, position: int) -> bytes:
    if sys.platform != "win32" and hasattr(os, "pread"):
        return os.pread(descriptor, size, position)
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        raise OSError(errno.ESPIPE, os.strerror(errno.ESPIPE))
    with _at(descriptor, position):
        return os.read(descriptor, size)


def write_at(descriptor: int, data: bytes | memoryview, position: int) -> int:
    if sys.platform != "win32" and hasattr(os, "pwrite"):
        return os.pwrite(descriptor, data, position)
    with _at(descriptor, position):
        return os.write(descriptor, data)


def advise(mapping: mmap.mmap, advice: str, *extent: int) -> None:
    """`advice` is as in MADV_DONTNEED. It is only a hint, which a system may lack."""
    if sys.platform != "win32" and hasattr(mmap, advice):
        with suppress(OSError):
            mapping.madvise(getattr(mmap, advice), *extent)


def private_memory(size: int) -> mmap.mmap:
    """Zeroed, and not shared with a forked process."""
    if sys.platform != "win32" and hasattr(mmap, "MAP_PRIVATE"):
        return mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    return mmap.mmap(-1, size)
