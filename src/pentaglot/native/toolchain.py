"""Finding and calling the C compiler."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from pentaglot.core.diagnostics import error
from pentaglot.core.extras import install_hint


def c_compiler(target: str | None = None) -> tuple[str, ...]:
    """The command that compiles and links C: `$CC`, else `cc`, else Zig's. Zig's for a target."""
    zig = (sys.executable, "-m", "ziglang", "cc")
    if target is not None:
        if find_spec("ziglang") is None:
            raise error("cross-compiling needs pentaglot[zig]", help=install_hint("zig"))
        return (*zig, "-target", target)
    if named := os.environ.get("CC", "").strip():
        return _named_compiler(named)
    for name in ("cc", "gcc", "clang"):
        if found := shutil.which(name):
            return (os.path.abspath(found),)
    if find_spec("ziglang") is not None:
        return zig
    raise error(
        "no C compiler was found, and one is needed to link native programs",
        help=f"install gcc or clang, or use pentaglot[zig]: {install_hint('zig')}",
    )


def shared_library_flags(flags: Sequence[str] = ()) -> list[str]:
    """For a library that finds its symbols in the process that loads it."""
    if platform.system() == "Windows":
        raise error("compiled code cannot be loaded on Windows", help="use Pentaglot under WSL")
    if platform.system() == "Darwin":  # where every library must link to the system's
        return ["-shared", "-Wl,-undefined,dynamic_lookup", *(f for f in flags if f != "-nostdlib")]
    return ["-shared", *flags]


def _named_compiler(command: str) -> tuple[str, ...]:
    advice = "correct CC, or unset it to use `cc`"
    try:
        program, *flags = shlex.split(command)
    except ValueError as fault:
        raise error(f"CC is not a command: {str(fault).lower()}", help=advice) from None
    if (found := shutil.which(program)) is None:
        raise error(f"the C compiler `{program}` that CC names was not found", help=advice)
    return (os.path.abspath(found), *flags)  # it is run from another folder


def run_compiler(command: Sequence[str | Path], purpose: str, folder: Path | None = None) -> None:
    """Runs a compiler command; `purpose` completes the sentence "could not ..."."""
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
    except OSError as fault:
        raise error(f"cannot start the C compiler {command[0]}: {fault.strerror}") from None
    if done.returncode:
        said = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()
        raise error(f"the C compiler could not {purpose}", notes=said[:20])
