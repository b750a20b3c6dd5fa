"""Limits that hold for every language. Each language keeps its own beside its code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_SOURCE_BYTES = 256 << 20
MAX_SHOWN_DIAGNOSTICS = 200


@contextmanager
def recursion_room(frames: int) -> Iterator[None]:
    """Lets a pass recurse `frames` deeper. The caller must bound its input's nesting itself."""
    previous = sys.getrecursionlimit()
    sys.setrecursionlimit(previous + frames)
    try:
        yield
    finally:
        sys.setrecursionlimit(previous)
