"""Output files, written whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pentaglot.core.diagnostics import error
from pentaglot.core.platform.files import replace

_ADVICE = dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "free some space, or write somewhere else")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a scratch path beside `path`, and moves it into place if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        yield scratch
        replace(scratch, target)
    except OSError as fault:
        raise _unwritten(path, fault) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    # The text may quote a file's name, and a name need not be UTF-8.
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        mode: int | None = os.stat(path).st_mode
    except OSError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        # A device or a pipe, such as /dev/stdout, must not be replaced by a file.
        try:
            Path(path).write_bytes(data)
        except BrokenPipeError:
            raise
        except OSError as fault:
            raise _unwritten(path, fault) from None
        return
    with replacing(path) as scratch:
        scratch.write_bytes(data)
        if mode is not None:
            scratch.chmod(stat.S_IMODE(mode))


def refuse_to_overwrite(
    output: str | os.PathLike[str] | None, inputs: Iterable[str | os.PathLike[str] | None]
) -> None:
    """Raises if `output` is one of the files that it is to be made from, by any name."""
    if output is None or not os.path.isfile(output):
        return
    for each in filter(None, inputs):
        if os.path.isfile(each) and os.path.samefile(each, output):
            raise error(
                f"the output would overwrite {os.fspath(each)}, which it is made from",
                help="name another file to write to",
            )


def _unwritten(path: str | os.PathLike[str], fault: OSError) -> Exception:
    advice = _ADVICE.get(fault.errno or 0, "")
    return error(f"cannot write {os.fspath(path)}: {fault.strerror}", help=advice)
