"""Damaged requests, responses and URLs, fed to their readers under the address sanitizer.

For a longer run: `python -m tests.seq.runtime.strands.test_http_fuzz SECONDS SEED`.
"""

import sys
import time
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.seq.runtime.strands.conftest import build_probe

ROUNDS = 30000


def fuzz(probe, seed):
    requests, responses, urls = map(int, probe.output("fuzz", seed, ROUNDS).split())
    for accepted in (requests, responses, urls):
        assert ROUNDS / 10 < accepted < ROUNDS * 9 / 10  # both outcomes are well covered


def test_anything_is_read_or_refused_however_it_is_cut_up(probe):
    fuzz(probe, 1)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        program = build_probe(Path(folder))
        deadline = time.monotonic() + float(sys.argv[1])
        for runs in count(1):
            fuzz(program, int(sys.argv[2]) * 10**5 + runs)
            if time.monotonic() > deadline:
                sys.exit(print(f"{runs * ROUNDS} each of requests, responses and URLs"))
