"""Switching, sending and spawning; and what strands gain from cores and cost in memory."""

import os
from pathlib import Path

from benchmarks.harness import Table, duration, output_of, race, ratio
from benchmarks.strands.programs import HERE, Builds, memory_kb, started

IDLE_STRANDS = 1_000_000


def _work(name: str, size: int) -> str:
    if name == "spawn_tree":
        return f"a spawn tree of {2 ** (size + 1) - 1:,} strands"
    if name == "fan_out":
        return f"fan-out of {size:,} messages to 100 workers"
    return f"ping-pong, {size:,} round trips"


def _row(name: str, size: int, times: dict[str, float]) -> list[str]:
    ours, theirs = times.values()
    return [_work(name, size), duration(ours), duration(theirs), ratio(theirs / ours)]


def beside_go(builds: Builds) -> Table:
    rows = []
    for name, size in [
        ("ping_pong", 2_000_000),
        ("fan_out", 10_000_000),
        ("spawn_tree", 19),
    ]:
        commands = {"ours": builds.ours(HERE / f"{name}.seq"), "Go": builds.go(name)}
        entrants = {who: output_of(*command, str(size)) for who, command in commands.items()}
        rows.append(_row(name, size, race(entrants, rounds=3)))
    return Table(
        "Strands beside Go",
        "Whole processes on every core, with equal answers; the median of three runs in turn.",
        ["Work", "Seq", "Go", "Speed-up"],
        rows,
    )


def beside_original(builds: Builds, peer: Path) -> Table:
    options = {"env": {**os.environ, "SEQ_POOL_CAPACITY": "10"}, "timeout": 60}
    rows = []
    for name, size in [("ping_pong", 300_000), ("fan_out", 2_000_000), ("spawn_tree", 13)]:
        source = HERE / f"{name}.seq"
        commands = {"ours": builds.ours(source), "original": builds.original(source, peer)}
        entrants = {who: output_of(*each, str(size), **options) for who, each in commands.items()}
        rows.append(_row(name, size, race(entrants, rounds=3)))
    return Table(
        "Strands beside the original compiler",
        "The same sources at smaller sizes, since the original needs about 12 KB for each strand "
        "of the tree. `SEQ_POOL_CAPACITY=10` spares it its start-up cost. The median of three.",
        ["Work", "Seq", "Original", "Speed-up"],
        rows,
    )


def _idle_kb(builds: Builds, count: int) -> tuple[int, int]:
    with started(*builds.ours(HERE / "idle.seq"), str(count)) as (process, line):
        assert line == "ready\n"
        return memory_kb(process), memory_kb(process, "VmPTE")


def cores_and_memory(builds: Builds) -> Table:
    compute = [*builds.ours(HERE / "compute.seq"), "20000000"]
    times = race({n: output_of(*compute, env={**os.environ, "SEQ_THREADS": n}) for n in "12"})
    few, many = _idle_kb(builds, 0), _idle_kb(builds, IDLE_STRANDS)
    resident, tables = ((b - a) / IDLE_STRANDS for a, b in zip(few, many, strict=True))
    return Table(
        "Cores and memory",
        f"Sixteen strands that only compute, and {IDLE_STRANDS:,} that wait on one channel.",
        ["Measure", "Result"],
        [
            ["speed on two threads over one", ratio(times["1"] / times["2"])],
            [
                "an idle strand",
                f"{resident:.1f} KB resident, and {tables:.1f} KB of page tables",
            ],
        ],
    )
