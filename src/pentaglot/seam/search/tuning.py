"""How a search uses the machine. No choice here changes an id or a score."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple, TypeVar

from pentaglot.core.platform.processes import after_fork, core_count

KERNELS = ("avx512vnni", "avxvnni", "avx512bw", "avx2", "dotprod", "portable", "numpy")

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

# Loading LLVM and compiling takes about as long as NumPy needs for this many products.
_PRODUCTS_BEFORE_COMPILING = 30_000_000
_products_so_far = 0


class Tuning(NamedTuple):
    threads: int | None = None  # all cores by default
    kernel: str | None = None  # one of KERNELS; by default the best that the CPU has

    @property
    def thread_count(self) -> int:
        return self.threads or core_count()

    def wants_native(self, products: int) -> bool:
        """Whether to compile. Small jobs wait until enough of them have added up."""
        global _products_so_far
        if self.kernel is not None:
            return self.kernel != "numpy"
        _products_so_far += products
        return _products_so_far > _PRODUCTS_BEFORE_COMPILING


class PrefetchTrial:
    """Whether a scan should prefetch. That speeds some processors up and slows others down, so
    the first few long scans take turns, and the rest follow whichever way was faster.
    """

    _TURNS = 7
    _CLEAR_GAIN = 1.05
    _LONG_SCAN_BYTES = 4 << 20

    def __init__(self) -> None:
        self.prefetch = False
        self._rates: dict[bool, list[float]] = {False: [], True: []}

    def record(self, prefetched: bool, size: int, seconds: float) -> None:
        if size >= self._LONG_SCAN_BYTES and len(self._rates[True]) < self._TURNS:
            self._rates[prefetched].append(size / seconds)
            if len(self._rates[True]) < self._TURNS or not self._rates[False]:
                self.prefetch = not prefetched
            else:
                without, with_it = (sorted(r)[len(r) // 2] for r in self._rates.values())
                self.prefetch = with_it > without * self._CLEAR_GAIN


def share_out(
    task: Callable[[_Item], _Answer], items: Iterable[_Item], threads: int
) -> list[_Answer]:
    """The task's answers in order, from up to `threads` threads of which the caller's is one."""
    waiting = list(enumerate(items))
    if min(threads, len(waiting)) <= 1:
        return [task(item) for _, item in waiting]
    queue = iter(waiting)
    answers: dict[int, _Answer] = {}
    failures: dict[int, Exception] = {}

    def work() -> None:
        for at, item in queue:
            try:
                answers[at] = task(item)
            except Exception as failure:
                failures[at] = failure
                waiting.clear()

    helpers = [_pool().submit(work) for _ in range(min(threads, len(waiting)) - 1)]
    try:
        work()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    if failures:
        raise failures[min(failures)]  # the one that a single thread would have met
    return [answers[at] for at in range(len(answers))]


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count(), 8), thread_name_prefix="seam")


after_fork(_pool.cache_clear)
