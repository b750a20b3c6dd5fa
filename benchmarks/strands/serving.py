"""`net.http.serve` beside Go's net/http, on loopback."""

import re
import resource
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection

from benchmarks.harness import Table, duration, ratio
from benchmarks.strands.programs import HERE, Builds, Command, memory_kb, started

MANY = 10_000
PATH = "/users/42?name=Ada+L"
ROUNDS = 3
UNITS = {"us": 1e-6, "ms": 1e-3, "s": 1}

Figures = tuple[float, float]  # requests a second, and the 99th percentile in seconds


def _servers(builds: Builds) -> tuple[Command, Command]:
    return builds.ours(HERE / "service.seq"), builds.go_program("service")


def _get(port: int, path: str) -> tuple[list[str], bytes]:
    with closing(HTTPConnection("127.0.0.1", port)) as client:
        client.request("GET", path)
        response = client.getresponse()
        return sorted(response.headers), response.read()


@contextmanager
def _serving(command: Command) -> Iterator[tuple[int, int]]:
    """Gives the process's id, and its port."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))  # for wrk
    with started(*command) as (process, line):
        headers = ["Content-Length", "Content-Type", "Date"]
        assert _get(int(line), PATH) == (headers, b'{"agent":"","id":42,"name":"Ada L"}')
        assert _get(int(line), "/work/2") == (headers, b"1480916820")
        yield process, int(line)


def _medians(builds: Builds, measure: Callable[[int], Figures]) -> list[Sequence[float]]:
    """Seq's figures and Go's, measured in turns."""
    rounds: list[list[Figures]] = [[], []]
    for _ in range(ROUNDS):
        for figures, command in zip(rounds, _servers(builds), strict=True):
            with _serving(command) as (_, port):
                figures.append(measure(port))
    return [list(map(statistics.median, zip(*each, strict=True))) for each in rounds]


def _cells(ours: Sequence[float], go: Sequence[float]) -> list[str]:
    rates = [f"{ours[0]:,.0f}", f"{go[0]:,.0f}", ratio(ours[0] / go[0])]
    return [*rates, duration(ours[1]), duration(go[1])]


COLUMNS = ["Seq, a second", "Go", "Ratio", "Seq, 99th percentile", "Go"]


def _wrk(connections: int, seconds: int) -> Callable[[int], Figures]:
    def measure(port: int) -> Figures:
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=20s", "--latency"]
        report = subprocess.check_output([*command, f"http://127.0.0.1:{port}{PATH}"], text=True)
        assert not re.search("Socket errors|Non-2xx", report), report
        [(wait, unit, rate)] = re.findall(r"(?s) 99% +([\d.]+)(\w+).*/sec: +([\d.]+)\n", report)
        return float(rate), float(wait) * UNITS[unit]

    return measure


def throughput(builds: Builds) -> Table:
    # wrk's time includes making the connections, which for many takes a second or two.
    return Table(
        "A JSON service",
        "Both servers route the request, read its path, query and a header, and send the same "
        "headers and JSON (benchmarks/strands/service.seq). `wrk -t1` shares the machine's cores. "
        "The median of three runs: 4 s for 100 connections, and 10 s for 10,000.",
        ["Connections", *COLUMNS],
        [
            [f"{count:,}", *_cells(*_medians(builds, _wrk(count, seconds)))]
            for count, seconds in [(100, 4), (MANY, 10)]
        ],
    )


def _clients(builds: Builds, port: int, *options: str) -> subprocess.Popen[bytes]:
    command = [*builds.go_program("clients"), f"-port={port}", *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def _steps_in_50_ms(port: int) -> int:
    def timed(steps: int) -> float:
        start = time.perf_counter()
        _get(port, f"/work/{steps}")
        return time.perf_counter() - start

    return round(30_000_000 * 0.05 / min(timed(30_000_000) for _ in range(5)))


def with_computing(builds: Builds) -> Table:
    def row(connections: int, rate: int, seconds: int = 6) -> list[str]:
        def measure(port: int) -> Figures:
            options = [f"-connections={connections}", f"-rate={rate}", f"-for={seconds}s"]
            load = _clients(builds, port, *options, f"-steps={_steps_in_50_ms(port)}")
            good, lost, wait, _ = map(int, load.communicate()[0].split())
            assert lost == 0
            return good / seconds, wait * UNITS["us"]

        asked = f"{rate:,} a second" if rate else "without pause"
        return [f"{connections:,}, {asked}", *_cells(*_medians(builds, measure))]

    return Table(
        "The same, when one request in a hundred computes for 50 ms",
        "The percentile is that of the other requests. 2,000 a second keeps one core computing. "
        "The median of three runs of 6 s, with a client in Go that checks every answer.",
        ["Connections", *COLUMNS],
        [row(100, 2000), row(MANY, 2000), row(100, 0), row(MANY, 0)],
    )


def endurance(builds: Builds, minutes: int = 5) -> Table:
    with ExitStack() as running:
        servers = [running.enter_context(_serving(each)) for each in _servers(builds)]
        options = ["-connections=1000", "-rate=5000", "-rude", f"-for={minutes}m1s"]
        loads = [_clients(builds, port, *options) for _, port in servers]
        memory = []
        for _ in range(minutes):
            time.sleep(60)
            memory.append([f"{memory_kb(process) / 1024:.1f}" for process, _ in servers])
        counts = [[f"{int(word):,}" for word in each.communicate()[0].split()] for each in loads]
    good, lost, _, rude = zip(*counts, strict=True)
    return Table(
        "Five minutes with bad clients",
        "Both servers at once. Each has 1,000 connections that ask 5,000 times a second in all, "
        "200 that send a byte a second, and ten clients that reset or send malformed requests.",
        ["Measure", "Seq", "Go"],
        [
            ["good requests answered", *good],
            ["lost", *lost],
            ["bad connections", *rude],
            ["memory after each minute, MB", *map(", ".join, zip(*memory, strict=True))],
        ],
    )
