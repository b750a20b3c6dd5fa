"""For a longer run: `python -m tests.seq.oracle.test_oracle FIRST_SEED COUNT`.

There, every fourth batch runs under the sanitizers.
"""

import subprocess
import sys
import tempfile
from itertools import count, islice
from pathlib import Path

import pytest

from pentaglot.core.source import Source
from pentaglot.seq.api import Options, accept, build
from tests.seq.oracle.evaluator import Evaluator, TooBig
from tests.seq.oracle.generator import PRELUDE, Generator

BATCH = 25


def programs(first_seed):
    for seed in count(first_seed):
        program = Generator(seed)
        evaluator = Evaluator(program.words)
        try:
            evaluator.run([program.name])
        except TooBig:
            continue
        assert evaluator.stack == []
        yield program, [program.name, *evaluator.printed]


def compare(batch, folder, sanitize="address"):
    """Builds the programs as one, and requires the evaluator's output and no leak."""
    calls = " ".join(f'"{each.name}" io.write-line {each.name}\n' for each, _ in batch)
    # Code that can only run once is not optimised, so it is put in a loop.
    text = f"{PRELUDE}{''.join(each.source() for each, _ in batch)}"
    text += f": main ( -- ) args.count [ {calls} ] times ;"
    (folder / "program.seq").write_text(text)
    checked = accept(Source(text, str(folder / "program.seq")), lambda warning: None)
    for level in (0, 3):
        build(checked, folder / "program", Options(level, sanitize=sanitize))
        done = subprocess.run(
            [folder / "program"], capture_output=True, encoding="utf-8", timeout=30
        )
        assert (done.returncode, done.stderr) == (0, ""), done.stderr
        assert done.stdout.splitlines() == [line for _, lines in batch for line in lines]


@pytest.mark.parametrize("first_seed", [0, 1000, 2000, 3000])
def test_compiled_programs_agree_with_the_evaluator(first_seed, tmp_path):
    compare(list(islice(programs(first_seed), BATCH)), tmp_path)


if __name__ == "__main__":
    stream = programs(int(sys.argv[1]))
    scratch = Path(tempfile.mkdtemp(prefix="oracle-"))
    print(f"a failing batch is left in {scratch}")
    for done in range(BATCH, int(sys.argv[2]) + 1, BATCH):
        compare(
            list(islice(stream, BATCH)), scratch, "address" if done % (4 * BATCH) == BATCH else None
        )
        print(f"{done} programs agree", end="\r", flush=True)
