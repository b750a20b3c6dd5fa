"""What passes between a native machine and its callers. This much needs no compiled code."""

from typing import NamedTuple

PADDING = bytes(32)  # follows any text that a machine reads

DONE, FULL, REFERRED, OUT_OF_STEPS, OUT_OF_MEMORY, TOO_LONG, INTERRUPTED = range(7)


class Progress(NamedTuple):
    """How far one call got."""

    output: bytes | memoryview  # a view is good until the machine is next used
    at: int  # the start of the first record that is not done
    status: int
    records: int
    unchanged: int
    firings: list[int]  # empty unless they are counted
    lines: int  # line ends passed between records
    steps: int  # of the last record
