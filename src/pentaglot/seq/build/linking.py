"""Linking a compiled program with the units of the C runtime that it uses.

A unit is compiled once for each compiler and set of flags, and cached as one file that carries
its own checksum. That file appears whole or not at all, and a damaged one is built again.
"""

import hashlib
import marshal
import os
import shutil
import subprocess
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pentaglot.core.cache import writable_cache
from pentaglot.core.diagnostics import PentaglotError, error
from pentaglot.core.files import replacing, write_whole
from pentaglot.core.platform.files import locked
from pentaglot.core.platform.processes import core_count, machine_name
from pentaglot.native.toolchain import c_compiler, run_compiler
from pentaglot.seq.codegen.targets import find_target

RUNTIME = Path(__file__).parents[1] / "runtime"

_CACHE_FORMAT = 1
_NEEDS = {"net": ("strands",), "repl": ("strands",)}
_COMPILE_FLAGS = (
    *("-std=gnu11", "-D_GNU_SOURCE", "-O2", "-fPIE", "-fno-strict-aliasing"),
    *("-fno-stack-protector", "-ffunction-sections", "-fdata-sections"),
)
_SANITIZER_FLAGS = {
    None: (),
    "address": ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DSEQ_ASAN"),
    "thread": ("-fsanitize=thread", "-DSEQ_TSAN"),
}
# Before the objects, and after the libraries.
_LINK_FLAGS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "linux": (("-pie", "-Wl,--gc-sections"), ("-Wl,--as-needed", "-lm", "-lpthread", "-ldl")),
    "macos": (("-Wl,-dead_strip",), ()),
}

Objects = dict[str, bytes]  # by file name


class _Toolchain(NamedTuple):
    compiler: tuple[str, ...]
    flags: tuple[str, ...]


def link(
    object_codes: Iterable[bytes],
    output: Path,
    units: Iterable[str],
    *,
    libraries: Iterable[str] = (),
    target: str | None = None,
    sanitize: str | None = None,
    debug: bool = False,
    flags: Iterable[str] = (),
) -> None:
    """Writes the executable `output`. `sanitize` is "address" or "thread"; `target` is Zig's."""
    machine = find_target(target)
    compiler = c_compiler(machine.for_zig)
    shared_flags = _SANITIZER_FLAGS[sanitize]
    detail = ("-g", "-fno-omit-frame-pointer") if debug or sanitize else ("-g0",)
    toolchain = _Toolchain(compiler, (*_COMPILE_FLAGS, *shared_flags, *detail, *platform_flags()))
    objects = {f"program-{index}.o": code for index, code in enumerate(object_codes)}
    for unit in _with_dependencies(units):
        objects |= _unit_objects(unit, toolchain)
    with scratch_folder() as folder:
        for name, code in objects.items():
            (folder / name).write_bytes(code)
        before, after = _LINK_FLAGS[machine.system]
        if "ziglang" in compiler and not sanitize:
            # Otherwise Zig first builds a sanitizer's library, and its own with debugging data.
            before = (*before, "-O2", "-fno-sanitize=undefined", *["-s"] * (not debug))
        command = [*compiler, *shared_flags, *before, "-o", "program", *objects, *flags]
        command += (f"-l{name}" if target else library_flag(name) for name in libraries)
        command += after
        run_compiler(command, "link the program", folder)
        _install(folder / "program", output)


def platform_flags() -> tuple[str, ...]:
    """SEQ_PLATFORM=posix chooses, on Linux too, the runtime's code for other systems."""
    return ("-DSEQ_POSIX",) * (os.environ.get("SEQ_PLATFORM") == "posix")


@cache
def library_flag(name: str) -> str:
    """Finds libNAME.so.N too, which is all there is without the library's development package."""
    from ctypes.util import find_library

    if find_target().system == "macos":
        return f"-l{name}"
    for file in (f"lib{name}.so", f"lib{name}.a"):
        command = [*c_compiler(), f"-print-file-name={file}"]
        if os.path.isabs(subprocess.run(command, capture_output=True, check=False).stdout):
            return f"-l{name}"
    versioned = find_library(name)
    return f"-l:{versioned}" if versioned else f"-l{name}"


def _with_dependencies(units: Iterable[str]) -> list[str]:
    wanted = {"core", *units}
    return sorted(wanted.union(*(_NEEDS.get(unit, ()) for unit in wanted)))


def _install(program: Path, output: Path) -> None:
    if output.exists() and not output.is_file() and not output.is_dir():
        write_whole(output, program.read_bytes())  # such as /dev/null, which must stay a device
        return
    with replacing(output) as scratch:
        shutil.copy(program, scratch)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory(prefix="seqc-") as folder:
            yield Path(folder)
    except OSError as fault:
        raise error(
            f"cannot write temporary files: {fault.strerror}",
            help="free some space, or set TMPDIR to another folder",
        ) from None


def _unit_objects(unit: str, toolchain: _Toolchain) -> Objects:
    folder = Path(writable_cache("seq"), "runtime")
    entry = folder / f"{unit}-{_fingerprint(unit, toolchain)}"
    if objects := _load(entry):
        return objects
    with _building(folder / f"{unit}.lock"):
        if objects := _load(entry):
            return objects
        objects = _compile(unit, toolchain)
        content = marshal.dumps(objects)
        with suppress(PentaglotError), replacing(entry) as scratch:  # a full cache only costs time
            scratch.write_bytes(hashlib.sha256(content).digest() + content)
        return objects


def _load(entry: Path) -> Objects | None:
    try:
        stored = entry.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return marshal.loads(content) if hashlib.sha256(content).digest() == checksum else None


@contextmanager
def _building(lock: Path) -> Iterator[None]:
    """Lets one of several racing builds do the work. They are correct without it."""
    with ExitStack() as held:
        with suppress(OSError):
            lock.parent.mkdir(exist_ok=True)
            held.enter_context(locked(lock))
        yield


def _fingerprint(unit: str, toolchain: _Toolchain) -> str:
    facts = (_CACHE_FORMAT, marshal.version, unicodedata.unidata_version, machine_name())
    digest = hashlib.sha256(repr((facts, toolchain, _compiler_stamp(toolchain.compiler))).encode())
    # One unit may include the headers of those that it needs.
    sources = [*(RUNTIME / unit).glob("*.c")]
    for folder in ("include", *_with_dependencies([unit])):
        sources += (RUNTIME / folder).glob("*.h")
    if unit == "unicode":
        sources.append(Path(__file__).with_name("case_tables.py"))
    for source in sorted(sources):
        digest.update(f"\0{source.name}\0".encode() + source.read_bytes())
    return digest.hexdigest()[:32]


@cache
def _compiler_stamp(compiler: tuple[str, ...]) -> tuple[str, int, int]:
    """Changes when the compiler is upgraded, and is cheaper than asking for its version."""
    program = shutil.which(compiler[0]) or compiler[0]
    if "ziglang" in compiler:
        import ziglang

        program = ziglang.__file__
    status = os.stat(program)
    return os.path.realpath(program), status.st_size, status.st_mtime_ns


def _compile(unit: str, toolchain: _Toolchain) -> Objects:
    from concurrent.futures import ThreadPoolExecutor

    with scratch_folder() as folder:
        if unit == "unicode":
            from pentaglot.seq.build.case_tables import header

            (folder / "case_tables.h").write_text(header())
        command = [*toolchain.compiler, *toolchain.flags, "-I.", f"-I{RUNTIME / 'include'}", "-c"]

        faults: list[PentaglotError] = []

        def compile_file(source: Path) -> tuple[str, bytes]:
            if faults:  # after Ctrl-C has ended one compiler, no other may start
                raise faults[0]
            name = f"{unit}-{source.stem}.o"
            try:
                run_compiler([*command, source, "-o", name], "compile Seq's runtime", folder)
            except PentaglotError as fault:
                faults.append(fault)
                raise
            return name, (folder / name).read_bytes()

        with ThreadPoolExecutor(core_count()) as pool:
            return dict(pool.map(compile_file, sorted((RUNTIME / unit).glob("*.c"))))
