"""An index's folder: who may write in it, and when a file may go.

Writers take turns on a lock of the folder. A reader holds a shared lock on each file that it has
open, so that other processes can still open it by name; a file goes when the manifest no longer
lists it and nobody holds it.
"""

from __future__ import annotations

import mmap
import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.platform.files import (
    FOLDER_LOCK,
    locked_folder,
    remove_unless_held,
    sync_folder,
    try_flock,
)
from pentaglot.core.platform.processes import allow_open_files
from pentaglot.seam.index.manifest import (
    MANIFEST,
    SHARD_NAME,
    Manifest,
    damaged,
    read_manifest,
    write_manifest,
)

_SCRATCH_NAME = re.compile(rf"\.{re.escape(MANIFEST)}\.[0-9a-f]+\.tmp")
_FILES_PER_SHARD = 4
_SPARE_FILES = 256


def mapped(folder: str, name: str, file_name: str, size: int, holds: bool) -> mmap.mmap:
    """If it `holds` the file, writers leave that in place for as long as the mapping lasts."""
    try:
        with open(Path(folder, file_name), "rb") as file:
            if holds:
                with suppress(OSError):  # not every file system has locks
                    try_flock(file.fileno(), shared=True)
                os.stat(file.name)  # a writer may have been removing it
            if (found := os.fstat(file.fileno()).st_size) != size or not size:
                raise damaged(name, f"{file_name} has {found:,} bytes, not {size:,}")
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except FileNotFoundError:
        raise damaged(name, f"{file_name} is missing") from None
    except OSError as fault:
        raise error(f"cannot read the index {name}: {fault.strerror}") from None


def allow_open_shards(count: int) -> None:
    """Every mapping holds a file descriptor, and the usual soft limit is only 1,024."""
    allow_open_files(2 * _FILES_PER_SHARD * count + _SPARE_FILES)


def prepare_folder(folder: str) -> bool:
    """Whether it had to be created. One that holds anything but an index is left alone."""
    try:
        os.makedirs(folder)
        return True
    except FileExistsError:
        pass
    except OSError as failure:
        raise error(f"cannot write {folder}: {failure.strerror}") from None
    if not os.path.isdir(folder):
        raise error(f"{folder} is a file, and an index is a folder", help="choose another name")
    names = [name for name in os.listdir(folder) if name != FOLDER_LOCK]
    has_shards = any(SHARD_NAME.fullmatch(name) for name in names)
    if not (all(map(_is_ours, names)) or (MANIFEST in names and has_shards) or _opens(folder)):
        raise error(f"{folder} holds other files and is not an index", help="choose another name")
    return False


def _opens(folder: str) -> bool:
    with suppress(PentaglotError):
        return bool(read_manifest(folder))
    return False


def _is_ours(name: str) -> bool:
    return bool(SHARD_NAME.fullmatch(name) or _SCRATCH_NAME.fullmatch(name))


@contextmanager
def writing(folder: str, on_wait: Callable[[], None]) -> Iterator[None]:
    """Waits for other writers, keeps them out, and removes the files that are no longer needed."""
    try:
        with ExitStack() as held:
            if not held.enter_context(locked_folder(folder, wait=False)):
                on_wait()
                held.enter_context(locked_folder(folder))
            _sweep(folder)
            earlier = set(os.listdir(folder))
            try:
                yield
            finally:
                _sweep(folder, earlier)
    except OSError as failure:
        raise error(f"cannot write the index {folder}: {failure.strerror}") from None


def tidy(folder: str) -> None:
    """Removes what a reader has let go of, unless a writer is at work and will."""
    with suppress(OSError), locked_folder(folder, wait=False) as is_held:
        if is_held:
            _sweep(folder)


def commit(folder: str, manifest: Manifest) -> None:
    sync_folder(folder)  # after a power cut too, the shards must be there if the manifest is
    write_manifest(folder, manifest)
    sync_folder(folder)


def _sweep(folder: str, earlier: set[str] | None = None) -> None:
    names = os.listdir(folder)
    try:
        kept = {name for shard in read_manifest(folder).shards for name in shard.files}
    except PentaglotError:
        # Shards that no readable manifest accounts for may be all that is left of someone's data.
        kept = set(names) if earlier is None else earlier
    for path in (Path(folder, name) for name in names if _is_ours(name) and name not in kept):
        with suppress(OSError):
            remove_unless_held(path)
