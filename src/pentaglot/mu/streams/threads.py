"""Sharing a file's batches among native machines, which run without Python's lock."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue

from pentaglot.mu.native.machine import Machine
from pentaglot.mu.native.progress import Progress
from pentaglot.mu.streams.job import Job
from pentaglot.mu.streams.records import Records, UnreadableError

# A record that needs more waits its turn, so that only one can run away.
_BRIEF_STEPS = 1 << 20
_BRIEF_MEMORY_MIB = 64
_BATCHES_PER_THREAD = 2


def attempt_in_threads(job: Job, records: Records, jobs: int) -> Iterator[tuple[bytes, Progress]]:
    """Each batch in order, and how far a first attempt got."""
    usual = job.runner.options
    options = usual._replace(
        steps=min(usual.steps, _BRIEF_STEPS), memory_mib=min(usual.memory_mib, _BRIEF_MEMORY_MIB)
    )
    machines = [job.runner.chooser.machine(options, float("inf")) for _ in range(jobs)]
    idle: SimpleQueue[Machine] = SimpleQueue()
    for machine in filter(None, machines):
        idle.put(machine)

    def attempt(batch: bytes) -> tuple[bytes, Progress]:
        machine = idle.get()
        try:
            progress = job.attempt(machine, batch, 0, True, records.allows_repeated_keys)
            return batch, progress._replace(output=bytes(progress.output))
        finally:
            idle.put(machine)

    waiting: deque[Future[tuple[bytes, Progress]]] = deque()
    unreadable = None
    with ThreadPoolExecutor(idle.qsize()) as pool:
        try:
            try:
                for batch in records.batches():
                    waiting.append(pool.submit(attempt, batch))
                    if len(waiting) > _BATCHES_PER_THREAD * jobs:
                        yield waiting.popleft().result()
            except UnreadableError as fault:  # what was read before it is still owed
                unreadable = fault
            while waiting:
                yield waiting.popleft().result()
        finally:
            for machine in filter(None, machines):
                machine.stop()
            pool.shutdown(cancel_futures=True)
    if unreadable:
        raise unreadable
