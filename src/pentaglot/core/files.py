"""Output files, written whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pentaglot.core.diagnostics import error


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch path beside `path`, and moves it into place if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as fault:
        raise error(f"cannot write {os.fspath(path)}: {fault.strerror}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    try:
        mode: int | None = os.stat(path).st_mode
    except OSError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        # A device or a pipe, such as /dev/stdout, must not be replaced by a file.
        with open(path, "wb") as stream:
            stream.write(data)
        return
    with replacing(path) as scratch:
        scratch.write_bytes(data)
        if mode is not None:
            scratch.chmod(stat.S_IMODE(mode))
