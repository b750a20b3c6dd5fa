"""Telling programs by their names, and finding them in folders."""

import os
from collections.abc import Collection, Iterable, Iterator

from pentaglot.core.diagnostics import Warn, warning

EXTENSIONS = {
    "seq": (".seq", ".son"),
    "paramath": (".pm", ".pm3"),
    "seam": (".seam",),
    "mu": (".mu.json", ".mu"),
    "sigil": (".sigil",),
}

_SKIPPED_FOLDERS = ("node_modules", "site-packages")


def programs_in(paths: Iterable[str], language: str | None, warn: Warn) -> list[str]:
    """The paths, with each folder replaced by its programs in that language, or in any."""
    wanted = EXTENSIONS[language] if language else sum(EXTENSIONS.values(), ())
    found: list[str] = []
    for path in paths:
        files = list(_below(path, wanted)) if os.path.isdir(path) else [path]
        if not files:
            warn(warning(f"there are no source files in {path}"))
        found += files
    return found


def _below(folder: str, extensions: Collection[str]) -> Iterator[str]:
    """Leaves out hidden and installed programs."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and name not in _SKIPPED_FOLDERS
        )
        for name in sorted(files):
            if not name.startswith(".") and name.lower().endswith(tuple(extensions)):
                yield os.path.normpath(os.path.join(parent, name))
