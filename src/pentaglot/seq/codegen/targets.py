"""The machines that Seq builds for."""

import platform
from typing import NamedTuple

from pentaglot.core.diagnostics import error

ARCHITECTURES = ("x86_64", "aarch64")
_OLDEST_MACOS = "11.0"


class Target(NamedTuple):
    architecture: str
    system: str  # "linux" or "macos"
    for_zig: str | None  # None for this machine, whose own compiler links

    @property
    def triple(self) -> str:
        if self.system == "macos":
            return f"{self.architecture.replace('aarch', 'arm')}-apple-macosx{_OLDEST_MACOS}"
        return f"{self.architecture}-unknown-linux-gnu"


def find_target(name: str | None = None) -> Target:
    """By a name such as aarch64-linux-gnu; or this machine."""
    if name is None:
        return _this_machine()
    match name.split("-"):
        case [architecture, "linux", *abi] if architecture in ARCHITECTURES and len(abi) <= 1:
            return Target(architecture, "linux", name)
        case [architecture, "macos"] if architecture in ARCHITECTURES:
            return Target(architecture, "macos", f"{name}.{_OLDEST_MACOS}")
    raise error(
        f"cannot build for `{name}`",
        help="use ARCH-linux-gnu, ARCH-linux-musl or ARCH-macos, where ARCH is "
        + " or ".join(ARCHITECTURES),
    )


def _this_machine() -> Target:
    system, machine = platform.system(), platform.machine().replace("arm64", "aarch64")
    if system == "Windows":
        raise error(
            "Seq programs cannot be built or run on Windows itself",
            help="install Pentaglot under WSL (`wsl --install`); checking and formatting work here",
        )
    if system not in ("Linux", "Darwin") or machine not in ARCHITECTURES:
        raise error(
            f"Seq cannot build for {system} on {machine}", help="name another with --target"
        )
    return Target(machine, "macos" if system == "Darwin" else "linux", None)
