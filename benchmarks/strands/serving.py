"""The example HTTP server under wrk, on loopback."""

import os
import re
import resource
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.harness import Table, ratio
from benchmarks.strands.programs import HTTP_SERVER, Builds, Command, memory_kb, started

MANY = 10_000
WARM_UP, MINUTE = 5, 60  # seconds


@contextmanager
def _serving(command: Command) -> Iterator[tuple[int, str]]:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))  # for wrk
    with started(*command, "0") as (process, line):
        url = f"http://127.0.0.1:{line.split()[-1]}/"
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
            assert answer.read() == b"Hello from Seq\n"
        yield process, url


def _wrk(url: str, connections: int, seconds: int) -> subprocess.Popen[str]:
    command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=10s", url]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def _rate_and_errors(load: subprocess.Popen[str]) -> tuple[float, int]:
    report, _ = load.communicate()
    errors = re.findall(r"(?:connect|read|write|timeout|responses:) (\d+)", report)
    return float(report.partition("Requests/sec:")[2].split()[0]), sum(map(int, errors))


def _rate(command: Command, connections: int, seconds: int) -> float:
    with _serving(command) as (_, url):
        rate, errors = _rate_and_errors(_wrk(url, connections, seconds))
    assert errors == 0
    return rate


def throughput(builds: Builds) -> Table:
    servers = (builds.ours(HTTP_SERVER), builds.go("http_server"))
    rows = []
    # wrk's time includes making the connections, which for many takes a second or two.
    for connections, seconds, count in [(100, 2, 3), (MANY, 8, 1)]:
        rounds = [[_rate(each, connections, seconds) for each in servers] for _ in range(count)]
        ours, go = map(statistics.median, zip(*rounds, strict=True))
        rows.append([f"{connections:,}", f"{ours:,.0f}", f"{go:,.0f}", ratio(ours / go)])
    return Table(
        "A keep-alive HTTP server",
        "Requests a second from `wrk -t1`, which shares the machine's cores: the median of three "
        "short runs for 100 connections, and one of 8 s for 10,000. "
        "Both send the same body, but examples/seq/http-server.seq reads less of "
        "each request than Go's net/http does, and sends no Date.",
        ["Connections", "Seq", "Go", "Ratio"],
        rows,
    )


def endurance(builds: Builds) -> Table:
    with _serving(builds.ours(HTTP_SERVER)) as (process, url):
        load = _wrk(url, MANY, WARM_UP + MINUTE + 1)
        time.sleep(WARM_UP)
        before = memory_kb(process)
        time.sleep(MINUTE)
        after, held = memory_kb(process), _socket_count(process) - 1
        _, errors = _rate_and_errors(load)
    return Table(
        "A minute under load",
        f"The same server, with wrk keeping {MANY:,} connections busy.",
        ["Measure", "Result"],
        [
            ["connections held", f"{held:,}, with {errors} errors"],
            ["memory", f"{before / 1024:.1f} MB, then {after / 1024:.1f} MB"],
        ],
    )


def _socket_count(process: int) -> int:
    return sum(
        os.readlink(each).startswith("socket:") for each in os.scandir(f"/proc/{process}/fd")
    )
