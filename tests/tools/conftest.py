import os
import subprocess
from contextlib import contextmanager
from typing import NamedTuple

import pytest

from pentaglot.languages import LANGUAGES


class Sample(NamedTuple):
    """A language's programs for the tests that every language goes through."""

    language: str
    untidy: str  # valid, with the comment or string "é😀"
    broken: str  # has one error, at `fault`, after a character outside the BMP
    fault: str
    hover_at: str
    hover_shows: str
    completion: str
    entries: str  # for the REPL, one of them over several lines
    answer: str

    @property
    def file(self):
        return f"sample{LANGUAGES[self.language].extensions[0]}"


SAMPLES = [
    Sample(
        "seq",
        untidy=": twice ( Int --   Int )\n      dup   i.+ ;  # é😀\n: main ( -- ) 2 twice drop ;",
        broken=': main ( -- ) "é😀" drop oops ;\n',
        fault="oops",
        hover_at="dup",
        hover_shows="Int Int",
        completion="twice",
        entries=": twice ( Int -- Int )\n  dup i.+\n;\n21 twice\n",
        answer="stack: 42",
    ),
    Sample(
        "paramath",
        untidy="k=2*3   # é😀\nreturn   k*x",
        broken="# é😀\nreturn x + oops\n",
        fault="oops",
        hover_at="return",
        hover_shows="6",
        completion="sin",
        entries="def twice v\n    return v + v\n\nreturn twice(21)\n",
        answer="42",
    ),
    Sample(
        "seam",
        untidy="q    §   σ .   % é😀",
        broken="% é😀\nq σ α_± top_k(3) .\n",
        fault="top_k(3)",
        hover_at="σ",
        hover_shows="orientation: Neg",
        completion="top_k",
        entries="q = [3,\n -4]\nq σ\n",
        answer="0.8",
    ),
    Sample(
        "mu",
        untidy='[{"id":"é😀",   "pattern":{"var":"x"},"body":[{"var":"x"}]}]',
        broken='[{"id": "é😀", "pattern": 1, "body": oops}]\n',
        fault="oops",
        hover_at='"x"',
        hover_shows="x",
        completion="",
        entries='{"pattern": "a",\n "body": "bee"}\n"a"\n',
        answer='"bee"',
    ),
    Sample(
        "sigil",
        untidy="R+1@copy @ c05   // é😀",
        broken="// é😀\nc1 . c96\n",
        fault="c96",
        hover_at="c05",
        hover_shows="c29 (h₂=1, d=0, ℓ=5) → 0x4A",
        completion="evaluate",
        entries="AND(c1,\n c2)\n",
        answer="bytes: 0x20 0x02 0x04",
    ),
]
assert [each.language for each in SAMPLES] == list(LANGUAGES)


@pytest.fixture(params=SAMPLES, ids=lambda each: each.language)
def sample(request):
    return request.param


@pytest.fixture(scope="session")
def launch_playground(tmp_path_factory):
    """Runs `pentaglot play` for the length of a block, and gives its process and address."""

    @contextmanager
    def launch(*options):
        command = ["pentaglot", "play", "--no-browser", *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        env = {**os.environ, "TMPDIR": str(tmp_path_factory.mktemp("play"))}
        with subprocess.Popen(command, env=env, text=True, **pipes) as process:
            try:
                yield process, process.stdout.readline().strip()
            finally:
                process.terminate()
            assert "Traceback" not in process.communicate(timeout=60)[1]

    return launch


@pytest.fixture(scope="session")
def playground(launch_playground):
    # Time enough to compile Seq's runtime on a busy machine with an empty cache.
    with launch_playground("--time-limit", "120") as (_, url):
        yield url
