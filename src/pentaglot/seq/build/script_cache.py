"""Finds the executable that a script was last built to, if nothing has changed since.

Each script has a record of the files that went into it. An executable is named by the SHA-256 of
its own bytes, so a damaged one is noticed. This is on the path of every cached run: it imports
next to nothing.
"""

import marshal
import os
import sys

from pentaglot.core.cache import cache_path

try:  # hashlib loads OpenSSL, which takes longer than all the rest
    sha256 = __import__("_sha2" if sys.version_info >= (3, 12) else "_sha256").sha256
except ImportError:
    from hashlib import sha256

CACHE = "seq"
_SETTINGS = ("SEQ_STDLIB", "SEQ_PLATFORM")


def _digest(content: bytes) -> str:
    return str(sha256(content).hexdigest())


def digest_of(path: str) -> str | None:
    """None for anything but a readable, regular file."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            return _digest(file.read())
    except OSError:
        return None


def record_name(script: str) -> str:
    # The name as typed is part of the program, since run-time faults show it.
    key = (script, os.path.realpath(script), [*map(os.environ.get, _SETTINGS)], _compiler_stamp())
    return _digest(ascii(key).encode()) + ".script"


def _compiler_stamp() -> list[tuple[str, int]]:
    folders = os.walk(os.path.dirname(os.path.dirname(__file__)))  # all of Seq
    return sorted(
        (name, os.stat(f"{folder}/{name}").st_mtime_ns)
        for folder, _, names in folders
        if not folder.endswith("__pycache__")
        for name in names
    )


def encode_record(executable: str, inputs: dict[str, str | None]) -> bytes:
    return marshal.dumps((executable, inputs))


def read_record(path: str) -> tuple[str, dict[str, str | None]] | None:
    try:
        with open(path, "rb") as file:
            executable, inputs = marshal.loads(file.read())
        return str(executable), dict(inputs)
    except (OSError, EOFError, ValueError, TypeError, MemoryError):
        return None


def cached_executable(script: str, folder: str | None = None) -> str | None:
    folder = folder or cache_path(CACHE)
    record = read_record(os.path.join(folder, record_name(script)))
    if record is None:
        return None
    name, inputs = record
    executable = os.path.join(folder, name)
    unchanged = all(digest_of(path) == digest for path, digest in inputs.items())
    return executable if unchanged and digest_of(executable) == name else None


def is_script(word: str) -> bool:
    return word.lower().endswith(".seq") or ("/" in word and os.path.isfile(word))
