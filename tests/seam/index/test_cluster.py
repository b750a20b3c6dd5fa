"""A real scheduler and real worker processes, all on loopback."""

import logging
import pickle
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.index import cluster
from pentaglot.seam.index.builder import build_index
from pentaglot.seam.index.manifest import Settings
from tests.seam.support import plain

PROGRAM = "q σ · k top_k(7)"


@pytest.fixture
def index(tmp_path):
    rows = np.random.default_rng(0).integers(1, 4, (1203, 3)) * [1, -1, 1]  # ties across shards
    settings = Settings("quotient", shard_rows=100)
    build_index(str(tmp_path / "idx"), [Matrix(rows, "k")], settings, map(str, range(1203)))
    return tmp_path / "idx"


@contextmanager
def scheduler(workers):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=0, **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--no-nanny", "--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(workers)]
        try:
            if workers:
                client.wait_for_workers(workers, timeout=120)
            yield client, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_the_same_answer_even_when_a_worker_dies(run, index):
    program, queries = seam.compile(PROGRAM), np.random.default_rng(1).standard_normal((9, 3))
    expected = program(q=queries, k=seam.load(index))
    with scheduler(workers=2) as (client, processes):
        address = client.scheduler.address
        words = "run", "-e", PROGRAM, "--var", "q=q.json", "--var", "k=idx", "--json"
        assert run(*words, "--scheduler", address).json() == run(*words).json()
        held = client.run(
            eval, "len(__import__('sys').modules[m]._open_shards)", {"m": cluster.__name__}
        )
        assert min(held.values()) > 0 and sum(held.values()) >= 13

        pids = client.run(eval, "__import__('os').getpid()", {})
        victim = next(worker for worker, pid in pids.items() if pid == processes[0].pid)
        with closing(seam.load(index, scheduler=address)) as remote, ThreadPoolExecutor() as pool:
            # Frozen, the worker takes its share of the query and cannot finish it.
            processes[0].send_signal(signal.SIGSTOP)
            running = pool.submit(program, q=queries, k=remote)
            deadline = time.monotonic() + 60
            while not client.processing()[victim] and time.monotonic() < deadline:
                time.sleep(0.02)
            was_running = not running.done()
            processes[0].kill()
            found = running.result(timeout=120)
        assert was_running and plain(found) == plain(expected) and found.labels == expected.labels


def test_a_collection_on_dask_outlives_writes_and_a_change_of_directory(run, index, monkeypatch):
    program, query = seam.compile(PROGRAM, show="label"), [1, -2, 3]
    expected = program(q=query, k=seam.load(index).where("label > 600"))
    with (
        scheduler(workers=1) as (client, _),
        closing(seam.load("idx", scheduler=client.scheduler.address)) as remote,
    ):
        run("index", "delete", "idx", "--where", "label % 2 = 0")
        run("index", "compact", "idx")
        monkeypatch.chdir("/")
        with closing(pickle.loads(pickle.dumps(remote.where("label > 600")))) as copy:
            found = program(q=query, k=copy)
        assert plain(found) == plain(expected) and found.columns == expected.columns
        remote.add([query], ["new"])
        remote.delete(program(q=query, k=remote).labels[0])
        assert len(remote) == 601
        assert plain(program(q=query, k=remote)) == plain(program(q=query, k=seam.load(index)))


def test_a_cluster_without_workers(index, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    with (
        scheduler(workers=0) as (client, _),
        closing(seam.load(index, scheduler=client.scheduler.address)) as remote,
        pytest.raises(PentaglotError, match="has had no workers"),
    ):
        seam.compile(PROGRAM)(q=[1, 2, 3], k=remote)


def test_no_scheduler_at_the_address(index, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(PentaglotError, match="cannot reach a Dask scheduler at"):
            seam.load(index, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:abc", "foo://127.0.0.1:1", "127.0.0.1", ""])
def test_a_malformed_address(index, address):
    with pytest.raises(PentaglotError, match="cannot reach a Dask scheduler at"):
        seam.load(index, scheduler=address)


def test_shards_are_spread_evenly_and_stay_put(index):
    shards = seam.load(index).shards
    homes = cluster.homes(shards, ["a", "b", "c"])
    assert max(map(homes.count, "abc")) == 5 and homes == cluster.homes(shards, ["c", "a", "b"])


def test_dask_is_needed_only_with_the_flag(run, index, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    words = "run", "-e", PROGRAM, "--var", "q=q.json", "--var", "k=idx"
    assert run(*words).status == 0
    assert "comes with pentaglot[dask]" in run(*words, "--scheduler", "unused").stderr
