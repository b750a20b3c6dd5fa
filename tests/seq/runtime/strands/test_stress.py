"""One busy program, under the sanitizers and on the other architecture."""

import platform
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

STRESS = Path(__file__).with_name("stress.seq")


def totals(scale):
    draws = 8 * scale
    return (
        f"sockets {8 * scale}\nweaves {draws * (draws + 1) // 2}\n"
        f"tree {4 * scale}\nvalues {8 * 10 * scale * 6}\n"
    )


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("sanitize", [None, "address", "thread"])
def test_stress(seq, sanitize, threads):
    scale = 50 if sanitize else 400
    program = seq(STRESS, sanitize=sanitize)
    assert program.output(scale, SEQ_THREADS=threads) == totals(scale)


def test_the_other_architecture(seq):
    other = "aarch64" if platform.machine() == "x86_64" else "x86_64"
    if not (shutil.which(f"qemu-{other}") and find_spec("ziglang")):
        pytest.skip("needs qemu-user and pentaglot[zig]")
    libraries = Path(f"/usr/{other}-linux-gnu")  # without them Zig builds musl, which is slow
    target = f"{other}-linux-{'gnu' if libraries.exists() else 'musl'}"
    program = seq(STRESS, target=target).under(f"qemu-{other}", "-L", libraries)
    assert program.output(50, SEQ_THREADS=3) == totals(50)
