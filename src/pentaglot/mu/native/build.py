"""The runtime and the rules as libraries, and what is cached to find them quickly."""

import ctypes
import marshal
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.native.libraries import Entry, Library, checksum

RUNTIME = Path(__file__).with_name("runtime")
_CACHE = "pentaglot-mu"  # a mail indexer keeps its database in ~/.cache/mu
FLAGS: tuple[str, ...] = ("-std=gnu11", "-D_GNU_SOURCE", "-g0", "-fno-semantic-interposition")


class Program(NamedTuple):
    """A set of rules as C, and the data that the runtime needs beside it."""

    code: str
    large: bool
    flags: bytes  # by tag
    constants: int
    set_up: str
    sharing: bool
    hosted: bytes | None = None  # if the code is the seed's: whether each user's rule may stall


def cached_program(facts: object, translate: Callable[[], Program]) -> Program:
    """`facts` are all that the program follows from, besides this package."""
    package = RUNTIME.parent.parent
    folders = (package / name for name in (".", "native", "rules", "seeds", "syntax"))
    files = (file for folder in folders for file in os.scandir(folder) if file.is_file())
    stamps = sorted((file.path, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    entry = Entry(_CACHE, (facts, stamps, marshal.version), ".program")
    if stored := entry.read():
        return Program(*marshal.loads(stored))
    program = translate()
    with suppress(PentaglotError):  # a full cache only costs time
        entry.write(marshal.dumps(tuple(program)))
    return program


@cache
def _stamp() -> bytes:
    return checksum(b"".join(file.read_bytes() for file in sorted(RUNTIME.glob("*.[ch]"))))


def runtime_library() -> Library:
    """Its files are one unit, so that the reader's helpers are inlined."""
    code = "".join(f'#include "{file.name}"\n' for file in sorted(RUNTIME.glob("*.c")))
    return Library(_CACHE, code, (*FLAGS, "-O2"), _stamp())


def rules_library(program: Program) -> Library:
    flags = ("-Og" if program.large else "-O1", "-nostdlib", "-fno-stack-protector", "-pipe")
    return Library(_CACHE, program.code, (*FLAGS, *flags), _stamp())


@cache
def runtime() -> ctypes.CDLL:
    library = runtime_library().load(RUNTIME, "compile Mu's runtime", exporting=True)
    pointer, number = ctypes.c_void_p, ctypes.c_int64
    for name, result, parameters in (
        ("mu_new", pointer, [pointer, pointer, pointer, number, pointer, number, number]),
        ("mu_host_rules", None, [pointer, pointer, number]),
        ("mu_rewrite", number, [pointer]),
        ("mu_free", None, [pointer]),
        ("mu_is_utf8", ctypes.c_bool, [pointer, number]),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, parameters
    return library
