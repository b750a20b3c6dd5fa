"""Seq's strands, channels and servers, beside Go and the original compiler.

SEQ_PEER names the folder in which the original is installed, with `seqc` and `clang` in its bin/.
"""

import os
import tempfile
from pathlib import Path

from benchmarks.harness import Table, installed
from benchmarks.strands import fairness, scheduling, serving
from benchmarks.strands.programs import Builds


def run() -> list[Table]:
    with tempfile.TemporaryDirectory() as folder:
        builds = Builds(Path(folder))
        has_go, peer = installed("go"), os.environ.get("SEQ_PEER")
        tables = [scheduling.beside_go(builds), fairness.beside_go(builds)] if has_go else []
        if peer and installed(f"{peer}/bin/seqc"):
            tables.append(scheduling.beside_original(builds, Path(peer)))
        tables.append(scheduling.cores_and_memory(builds))
        if has_go:
            tables += [serving.throughput(builds)] if installed("wrk") else []
            tables += [serving.with_computing(builds), serving.endurance(builds)]
        return tables
