"""Shared libraries that are compiled from C on first use, and cached.

An entry appears whole or not at all, and ends with its own checksum; a damaged one is built again.
A library's name does not depend on the compiler, so it is still found once that is gone.
"""

import ctypes
import os
from _blake2 import blake2b  # hashlib's own, without loading OpenSSL
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pentaglot.core.cache import writable_cache
from pentaglot.core.diagnostics import error
from pentaglot.core.files import replacing
from pentaglot.core.platform.processes import machine_name

_KEPT_ENTRIES = 256  # of each suffix, in each cache
_CHECKSUM_BYTES = 20


def checksum(data: bytes) -> bytes:
    return blake2b(data, digest_size=_CHECKSUM_BYTES).digest()


class Entry:
    """A file in a cache, named for the `facts` that its content follows from."""

    def __init__(self, cache: str, facts: object, suffix: str) -> None:
        name = checksum(ascii((facts, machine_name())).encode()).hex()
        self.path = Path(writable_cache(cache), name + suffix)

    def read(self) -> bytes | None:
        try:
            stored = self.path.read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(self.path)
        content = stored[:-_CHECKSUM_BYTES]
        return content if checksum(content) == stored[-_CHECKSUM_BYTES:] else None

    def write(self, content: bytes) -> None:
        """Also removes those that have gone longest unread."""
        with replacing(self.path) as scratch:
            scratch.write_bytes(content + checksum(content))
        with suppress(OSError):  # another process may be doing the same
            entries = sorted(self.path.parent.glob(f"*{self.path.suffix}"), key=os.path.getmtime)
            for stale in entries[:-_KEPT_ENTRIES]:
                stale.unlink()


class Library:
    """`stamp` must change whenever a file that `code` includes does."""

    def __init__(self, cache: str, code: str, flags: Sequence[str], stamp: bytes) -> None:
        self._code = code
        self._flags = flags
        self._entry = Entry(cache, (code, flags, stamp), ".so")

    def is_cached(self) -> bool:
        return self._entry.read() is not None

    def load(self, headers: Path, purpose: str, exporting: bool = False) -> ctypes.CDLL:
        """Builds it if need be. If `exporting`, libraries loaded later may use its symbols."""
        if not self.is_cached():
            self._entry.write(self._compile(headers, purpose))
        try:
            return ctypes.CDLL(str(self._entry.path), ctypes.RTLD_GLOBAL if exporting else 0)
        except OSError as fault:
            raise error(f"cannot load compiled code: {fault}") from None

    def _compile(self, headers: Path, purpose: str) -> bytes:
        from tempfile import TemporaryDirectory

        from pentaglot.native.toolchain import c_compiler, run_compiler, shared_library_flags

        command = [*shared_library_flags(self._flags), "-fPIC", f"-I{headers}"]
        command[:0] = c_compiler()
        with TemporaryDirectory(prefix="pentaglot-") as folder:
            Path(folder, "library.c").write_text(self._code, encoding="utf-8")
            run_compiler([*command, "library.c", "-o", "library.so"], purpose, Path(folder))
            return Path(folder, "library.so").read_bytes()
