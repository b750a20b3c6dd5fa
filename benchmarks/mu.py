"""Mu beside Maude, jq and jaq. Whole commands are timed, with compiled rules in the cache."""

import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from shutil import rmtree

from benchmarks import mu_records, mu_terms
from benchmarks.harness import BIN, Table, duration, installed, output_of, race, ratio
from pentaglot.mu import Engine

ROUNDS = 3
RUN = [BIN / "pentaglot", "mu", "run"]
ENDLESS = ["--steps", str(10**10)]

# A child's peak memory starts from its parent's, so a small process stands between.
PEAK_MIB = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
print(os.wait4(child.pid, 0)[2].ru_maxrss // 1024)
"""


def run():
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, whatever this shell says.
        os.environ.update(PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=folder)
        tables = [
            table(Path(folder)) for table in (terms, streams, document, self_hosted, start_up)
        ]
    return [*tables, dispatch()]


def var(name):
    return {"var": name}


def numeral(size):
    value = "zero"
    for _ in range(size):
        value = {"succ": value}
    return value


def rate(steps_a_second):
    return f"{steps_a_second:,.0f}"


def warmed(*command):
    """An entrant whose rules have been compiled."""
    subprocess.run([*command, "--engine", "native"], check=True, stdout=subprocess.DEVNULL)
    return output_of(*command)


def whole_stack():
    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    resource.setrlimit(resource.RLIMIT_STACK, (most, most))


def same_term(ours, theirs):
    found = re.search(rb"result T: (.*)", theirs)
    return ours == theirs or mu_terms.as_json(found[1].decode(), {}) == ours.decode().strip()


def terms(folder):
    rows, shares = [], []
    for workload in mu_terms.WORKLOADS.values():
        rules, start, program = mu_terms.write(workload, folder)
        entrants = {"ours": warmed(*RUN, rules, start, "--deep", *ENDLESS)}
        if installed("maude"):
            command = "maude", "-no-banner", "-no-wrap", program
            entrants["Maude"] = output_of(*command, input=b"", preexec_fn=whole_stack)
        times = race(entrants, ROUNDS, same_term)
        peer = ["", ""]
        if "Maude" in times:
            shares.append(times["ours"] / times["Maude"])
            peer = [duration(times["Maude"]), ratio(shares[-1])]
        rows.append([workload.title, duration(times["ours"]), *peer])
    if shares:
        rows.append(["Geometric mean", "", "", ratio(statistics.geometric_mean(shares))])
    return Table(
        "Mu: term rewriting",
        "Whole commands with --deep, on the same equations over Peano numerals and lists, with "
        f"equal results. Compiled rules are cached. Medians of {ROUNDS}, taken in turns.",
        ["Workload", "Pentaglot", "Maude", "Our time over Maude's"],
        rows,
    )


def beside(times, peer, ours="ours"):
    return [duration(times[peer]), ratio(times[peer] / times[ours])] if peer in times else ["", ""]


def streams(folder, migrations=mu_records.MIGRATIONS):
    data, rules = folder / "records.jsonl", folder / "rules.mu"
    rows = []
    for job in migrations:
        data.write_text("\n".join(mu_records.lines(job.record, job.count)) + "\n", encoding="utf-8")
        rules.write_text(job.rules, encoding="utf-8")
        command = [*RUN, rules, data, "--jsonl", "--jobs", "1", *job.options]
        warmed(*command)
        entrants = {"ours": to_file(folder, *command)}
        for peer in filter(installed, ("jq", "jaq")):
            entrants[peer] = to_file(folder, peer, "-c", job.jq, data)
        times = race(entrants, ROUNDS, same_file)
        title, size = " ".join([job.title, *job.options]), f"{data.stat().st_size / 1e6:.0f} MB"
        rows.append(
            [title, size, duration(times["ours"]), *beside(times, "jq"), *beside(times, "jaq")]
        )
    return Table(
        "Mu: JSON Lines migration",
        "Whole commands with --jobs 1, start-up included, writing to a file. The outputs are the "
        f"same, byte for byte. Compiled rules are cached. Medians of {ROUNDS}, taken in turns.",
        ["Job", "Input", "Pentaglot", "jq", "Speed over jq's", "jaq", "Speed over jaq's"],
        rows,
    )


def to_file(folder, *command):
    """An entrant that answers with the file that it wrote."""

    def entrant():
        handle, path = tempfile.mkstemp(dir=folder, suffix=".out")
        subprocess.run(command, check=True, stdout=handle)
        os.close(handle)
        return Path(path)

    return entrant


def same_file(ours, theirs):
    same = ours.read_bytes() == theirs.read_bytes()
    if theirs != ours:
        theirs.unlink()
    return same


def document(folder):
    data, rules = folder / "document.json", mu_records.EXAMPLES / "migrate.mu.json"
    records = mu_records.lines(mu_records.exported_order, 125_000)
    data.write_text(f'{{"orders": [{", ".join(records)}]}}', encoding="utf-8")
    commands = {"ours": [*RUN, rules, data, "--deep"]}
    warmed(*commands["ours"])
    if installed("jq"):
        commands["jq"] = ["jq", "-c", f"{{orders: [.orders[] | {mu_records.JQ_MIGRATE}]}}", data]
    times = race(
        {name: to_file(folder, *each) for name, each in commands.items()}, ROUNDS, same_file
    )
    rows = [
        [
            "Pentaglot" if name == "ours" else name,
            duration(times[name]),
            f"{int(output_of(sys.executable, '-c', PEAK_MIB, *command)())} MiB",
            "" if name == "ours" else ratio(times[name] / times["ours"]),
        ]
        for name, command in commands.items()
    ]
    return Table(
        "Mu: one large document",
        f"migrate.mu.json with --deep, on one value of {data.stat().st_size / 1e6:.0f} MB. "
        "Otherwise as above.",
        ["Program", "Time", "Peak memory", "Our speed over this"],
        rows,
    )


def self_hosted(folder):
    data, size = folder / "sums.jsonl", 95
    text = '{"succ":' * size + '"zero"' + "}" * size
    command = [*RUN, mu_records.EXAMPLES / "add.mu.json", data, "--jsonl", "--jobs", "1"]
    rows = []
    for engine, sums in (("auto", 10_000), ("python", 100)):
        data.write_text(f'{{"add":[{text},{text}]}}\n' * sums)
        expected = warmed(*command)()
        if engine == "auto":
            warmed(*command, "--self-hosted")
        entrant = output_of(*command, "--self-hosted", "--engine", engine)
        seconds = race({"plain": lambda answer=expected: answer, "hosted": entrant}, ROUNDS)[
            "hosted"
        ]
        rows.append([engine, f"{sums:,}", duration(seconds), rate(sums * (size + 1) / seconds)])
    return Table(
        "Mu: the self-hosted evaluator",
        f"Whole commands with --self-hosted, adding {size} to {size} in each record.",
        ["Engine", "Records", "Time", "Steps a second"],
        rows,
    )


def start_up(folder):
    cache = folder / "cache"
    example = [mu_records.EXAMPLES / name for name in ("migrate.mu.json", "orders.jsonl")]
    settings = os.environ | {"XDG_CACHE_HOME": str(cache)}

    def command(engine):
        return output_of(*RUN, *example, "--deep", "--engine", engine, env=settings)

    def first_use():
        rmtree(cache, ignore_errors=True)
        return command("native")()

    def new_rules():
        min(cache.glob("pentaglot-mu/*.so"), key=lambda file: file.stat().st_size).unlink()
        return command("native")()

    entrants = {
        "Native, with nothing cached": first_use,
        "Native, with new rules": new_rules,
        "Native, with cached rules": command("native"),
        "Chosen by the job": command("auto"),
    }
    return Table(
        "Mu: start-up",
        "migrate.mu.json on its three sample records; medians of 5.",
        ["Engine", "Time"],
        [[name, duration(seconds)] for name, seconds in race(entrants, 5).items()],
    )


def ring(size):
    """Rules that pass through `size` states, and take one off the counter on each lap."""
    rules = [
        {"pattern": {"state": at, "laps": var("n")}, "body": {"state": at + 1, "laps": var("n")}}
        for at in range(size - 1)
    ]
    last = {"state": size - 1, "laps": {"succ": var("n")}}
    return [*rules, {"pattern": last, "body": {"state": 0, "laps": var("n")}}]


def dispatch(steps=1_000_000):
    """Both tables take the same number of steps, give or take the last."""
    inside, loading = {}, {}
    for size in (10, 10_000):
        start = {"state": 0, "laps": numeral(steps // size - 1)}
        rules = ring(size)
        engine = Engine(rules, engine="python")
        engine.run(start)
        inside[size] = lambda engine=engine, start=start: engine.run(start).steps
        lap = {"state": 0, "laps": "zero"}
        loading[size] = lambda rules=rules, lap=lap: (
            Engine(rules, engine="python").run(lap).value["laps"]
        )
    times, loads = race(inside, 5), race(loading, 5)
    return Table(
        "Mu: dispatch in the Python engine",
        f"A ring of states in which every rule fires in turn, for {steps:,} steps. Checking the "
        "rules and compiling each on its first use are timed apart.",
        ["Rules", "Steps a second", "Time a step, over 10 rules", "Check and compile"],
        [
            [
                f"{size:,}",
                rate(steps / seconds),
                ratio(seconds / times[10]),
                duration(loads[size]),
            ]
            for size, seconds in times.items()
        ],
    )
