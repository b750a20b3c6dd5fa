"""Finding the Seq files under a folder."""

import os
from collections.abc import Iterator


def seq_files(folder: str) -> Iterator[str]:
    """Spelt from `folder` as it was given. Links to folders are followed, each once."""
    seen = {os.path.realpath(folder)}
    for parent, folders, names in os.walk(folder, followlinks=True):
        real = {os.path.realpath(os.path.join(parent, name)): name for name in sorted(folders)}
        folders[:] = [name for path, name in real.items() if path not in seen]
        seen.update(real)
        yield from (os.path.join(parent, name) for name in names if name.endswith(".seq"))


def in_order(paths: list[str]) -> list[str]:
    """Sorted folder by folder, without repeats."""
    return sorted(set(paths), key=lambda path: path.split(os.sep))
