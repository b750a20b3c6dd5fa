"""Preemption and `chan.select`, beside Go."""

import os

from benchmarks.harness import Table, duration, output_of, race, ratio
from benchmarks.strands.programs import HERE, Builds

MESSAGES = 1_000_000  # from each of four producers
TWO_THREADS = {**os.environ, "SEQ_THREADS": "2", "GOMAXPROCS": "2"}


def beside_go(builds: Builds) -> Table:
    [twin] = builds.go_program("fairness")
    timers = builds.ours(HERE / "timer.seq"), [twin]
    runs = [[int(output_of(*each, env=TWO_THREADS)()) / 1e6 for each in timers] for _ in range(3)]
    ours, theirs = map(max, zip(*runs, strict=True))
    title = "the worst gap of a 10 ms timer, with four busy strands on two threads"
    rows = [[title, duration(ours), duration(theirs), ratio(ours / theirs)]]
    for room in (1, 64):
        commands = {"ours": builds.ours(HERE / "select.seq"), "Go": [twin]}
        times = race(
            {who: output_of(*c, str(MESSAGES), str(room)) for who, c in commands.items()}, 3
        )
        title = f"select over four channels that hold {room}, {4 * MESSAGES:,} messages"
        rows.append([title, *map(duration, times.values()), ratio(times["ours"] / times["Go"])])
    work = builds.ours(HERE / "shared_work.seq")
    settings = {"on": TWO_THREADS, "off": {**TWO_THREADS, "SEQ_PREEMPT": "0"}}
    times = race({name: output_of(*work, env=each) for name, each in settings.items()})
    return Table(
        "Preemption and select",
        "The timer's figure is the worst of 600 waits; the others are medians of three runs in "
        f"turn. Eight strands that only compute take {ratio(times['on'] / times['off'])} as long "
        "as with `SEQ_PREEMPT=0`.",
        ["Work", "Seq", "Go", "Seq ÷ Go"],
        rows,
    )
