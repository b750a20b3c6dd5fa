"""What native code is told to do, the memory it works in, and the threads that help."""

from __future__ import annotations

import ctypes
import mmap
import struct
import threading
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from pentaglot.core.platform.files import private_memory
from pentaglot.core.platform.processes import after_fork
from pentaglot.seam.limits import MAX_INDEX_DIMENSION
from pentaglot.seam.search import kernels
from pentaglot.seam.search.kernels import HEAD_WORDS, JOB_PLACES, address
from pentaglot.seam.search.sketch import CODE_RATIOS, Sketch, rotation_error

MOST_QUERIES = 128  # in one job
MOST_THREADS = 1024
WAITING_ROWS = 1 << 18

_JOB_BYTES = 512  # whole cache lines, with one to spare
_MAILBOX_BYTES = 128
_WORDS = struct.Struct(f"{len(JOB_PLACES)}q")
_ENDING = struct.Struct("3q")
_ENDING_AT = 8 * JOB_PLACES["rescored"]
_AREAS = {  # of a thread's memory, which costs nothing until it is touched
    "terms": 32 * MOST_QUERIES,
    "scratch": 16 * MAX_INDEX_DIMENSION,
    "words": 2 * MAX_INDEX_DIMENSION * MOST_QUERIES,
    "waiting": 24 * WAITING_ROWS,
}


class Ending(NamedTuple):
    rescored: int
    outcome: int
    culprit: int


def job_of(fields: Mapping[str, int]) -> list[int]:
    return [fields.get(name, 0) for name in JOB_PLACES]


def sketch_fields(sketch: Sketch, kernel: str) -> dict[str, int]:
    chosen, frame = kernels.INSTRUCTION_SETS[kernel], sketch.frame
    middle = 1 << sketch.bits - 1
    # Rounding may lengthen a lane by half a step in each component.
    lane_limit = 32767 / sketch.lane_length - (2 * sketch.segment) ** 0.5 / 2 - 0.01
    return {
        "codes": address(sketch.codes),
        "codes_stride": sketch.codes.strides[0],
        "bounds": address(sketch.bounds),
        "bounds_stride": sketch.bounds.strides[0],
        "quads": sketch.quads,
        "segment": sketch.segment,
        "query_words": HEAD_WORDS + sketch.quads + -(-sketch.quads // sketch.segment),
        "centre": address(frame.centre),
        "direction": address(frame.direction),
        "unit_bits": _bits(frame.unit),
        "is_distance": frame.is_distance,
        "axes": 0 if sketch.axes is None else address(sketch.axes),
        "slack_bits": 0 if sketch.axes is None else _bits(4 * rotation_error(sketch.axes)),
        "code_ratio_bits": _bits(CODE_RATIOS[sketch.bits]),
        "middle": middle,
        # Of Σp, which is added to p·c. A narrow code stands for half a step more than it is.
        "twice_shift": (0 if chosen.is_short else 2 * (chosen.subtracted - middle))
        + (sketch.bits == 4),
        "pairs_must_fit": chosen.is_short and sketch.bits == 8,  # two products with 255, in 16 bits
        "lane_limit_bits": _bits(lane_limit if chosen.is_short else np.inf),
    }


def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


def _memory(size: int) -> tuple[mmap.mmap, int]:
    memory = private_memory(size)
    return memory, ctypes.addressof(ctypes.c_char.from_buffer(memory))


class _Team:
    def __init__(self) -> None:
        self.native = kernels.team()
        self._memory, self.mailboxes = _memory(_MAILBOX_BYTES * MOST_THREADS)
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))  # helpers outlast the interpreter
        self._size = 1  # the caller is the first
        self._lock = threading.Lock()

    def grow(self, size: int) -> None:
        with self._lock:
            while self._size < size:
                mailbox = self.mailboxes + self._size * _MAILBOX_BYTES
                self.native.open_mailbox(mailbox)
                threading.Thread(None, self.native.serve, "seam", (mailbox,), daemon=True).start()
                self._size += 1


_team = cache(_Team)
after_fork(_team.cache_clear)


class _Workspace(threading.local):
    """Kept by each calling thread, for itself and its helpers."""

    def __init__(self) -> None:
        self.jobs, self.address = _memory(_JOB_BYTES * (MOST_THREADS + 1))
        self.areas: list[tuple[mmap.mmap, list[int]]] = []

    def area(self, thread: int) -> list[int]:
        while len(self.areas) <= thread:
            memory, start = _memory(sum(_AREAS.values()))
            self.areas.append((memory, (start + np.cumsum([0, *_AREAS.values()])[:-1]).tolist()))
        return self.areas[thread][1]


_workspace = _Workspace()
_OWN = slice(JOB_PLACES["terms"], JOB_PLACES["lower_bounds"] + 1)
_CURSOR = JOB_PLACES["cursor"]


def run(job: list[int], start: int, heaps: list[tuple[int, int]]) -> list[Ending]:
    """On a thread for each pair of addresses in `heaps`, with the cursor at `start`."""
    memory, first, threads = _workspace.jobs, _workspace.address, len(heaps)
    struct.pack_into("q", memory, threads * _JOB_BYTES, start)
    job[_CURSOR] = first + threads * _JOB_BYTES
    for thread, own in enumerate(heaps):
        job[_OWN] = *_workspace.area(thread), *own
        _WORDS.pack_into(memory, thread * _JOB_BYTES, *job)
    if threads == 1:
        kernels.as_function(job[JOB_PLACES["work"]])(first)
    else:
        team = _team()
        team.grow(threads)
        team.native.run(first, threads, _JOB_BYTES, team.mailboxes)
    return [
        Ending(*_ENDING.unpack_from(memory, thread * _JOB_BYTES + _ENDING_AT))
        for thread in range(threads)
    ]
