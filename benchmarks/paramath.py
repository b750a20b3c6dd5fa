"""Paramath beside `paramath3` from PyPI: wrong answers, length and compile time.

PARAMATH_PEER names the peer's `paramath3` command, or the virtual environment that holds it.
It needs Python 3.12.
"""

import os
import random
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import paramath_models
from benchmarks.harness import BIN, Table, duration, installed, race, ratio
from tests.paramath import oracle
from tests.paramath.simulator import DOUBLES, casio, decimals, results

# The peer refuses a program without these.
PRAGMAS = "//precision 15\n//epsilon 1e-99\n"
EXPRESSIONS = 10_000
PEER_EXPRESSIONS = 1_000
REPEAT = "repeat 10000 i\n    return x * i + 1\n"
CHAINS = {
    "Newton": ("v = x\nrepeat {}\n    v = (v + x / v) / 2\nreturn v\n", 27**0.5),
    "Collatz": (
        "v = x\nrepeat {}\n    v = if(mod(v, 2) == 0, v / 2, 3 * v + 1)\nreturn v\n",
        4,  # 27 reaches 1 in 111 steps, then cycles through 4, 2 and 1
    ),
}

Compiler = Callable[[str], str]


def _compiler(command: str | Path, folder: str) -> Compiler:
    # Both run from cached bytecode, as they would once installed.
    env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}

    def compiled(source: str) -> str:
        output = Path(folder, "math.txt")
        output.unlink(missing_ok=True)
        Path(folder, "p.pm").write_text(PRAGMAS + source, encoding="utf-8")
        subprocess.run([command, "p.pm"], cwd=folder, env=env, check=True, capture_output=True)
        return output.read_text(encoding="utf-8").replace("epsilon", "1e-99")

    return compiled


def _peer(folder: str) -> Compiler | None:
    place = os.environ.get("PARAMATH_PEER", "paramath3")
    command = os.path.join(place, "bin", "paramath3") if os.path.isdir(place) else place
    return _compiler(command, folder) if installed(command) else None


def _is_wrong(text: str, model: object, variables: dict[str, float], expected: float) -> bool:
    try:
        return not oracle.is_close(results(text, model, **variables)[0], expected)
    except (ArithmeticError, ValueError):
        return True


def _each_result(compiler: Compiler, sources: list[str], pragmas: str) -> list[str]:
    """Compiles one-line programs together, and parts the output again."""
    lines = compiler(pragmas + "".join(sources)).splitlines(keepends=True)
    return ["".join(pair) for pair in zip(lines[::2], lines[1::2], strict=True)]


def _operations(ours: Compiler, peer: Compiler | None) -> Table:
    sources = [f"return {operation.source}\n" for operation in oracle.FORMS]
    rows = []
    texts = _each_result(ours, sources, "//dupe false\n")
    peer_texts = _each_result(peer, sources, "//dupe false\n") if peer else None
    for index, operation in enumerate(oracle.FORMS):
        points = list(oracle.grid(operation))
        cells = [f"`{operation.source}`", str(len(points))]
        for text, models in (
            (texts[index], (DOUBLES, decimals(), casio())),
            (peer_texts and peer_texts[index], (DOUBLES,)),
        ):
            if not text:
                cells += ["skipped"] * 2
                continue
            wrong = [sum(_is_wrong(text, model, *point) for point in points) for model in models]
            cells += [" / ".join(map(str, wrong)), str(len(text.split("\n")[1].replace(" ", "")))]
        rows.append(cells)
    return Table(
        "Each operation",
        "Wrong answers (off by over 1e-9, or an error) on a grid of whole numbers, halves, ties "
        "and negatives. Pentaglot's are in doubles / 15-digit decimals / decimals "
        "with a Casio's errors, the peer's in doubles. Halves must round away from zero. "
        "Characters are without spaces.",
        ["Operation", "Points", "Wrong", "Characters", "Peer wrong", "Peer characters"],
        rows,
    )


def _random_expressions(peer: Compiler | None) -> Table:
    from pentaglot import paramath

    rows = []
    for name, arithmetic_only in (("`+ - * /`", True), ("every operation", False)):
        draw = random.Random(2024)
        cases = [oracle.random_expression(draw, arithmetic_only) for _ in range(EXPRESSIONS)]
        wrong = [0, 0]
        for case in cases:
            text = str(paramath.compile(case.source).listing())
            for index, model in enumerate((DOUBLES, decimals())):
                wrong[index] += _is_wrong(text, model, case.variables, case.expected[0][1])
        theirs = "skipped"
        if peer and arithmetic_only:
            sample = cases[:PEER_EXPRESSIONS]
            texts = _each_result(peer, [case.source for case in sample], "//dupe false\n")
            count = sum(
                _is_wrong(text, DOUBLES, case.variables, case.expected[0][1])
                for text, case in zip(texts, sample, strict=True)
            )
            theirs = f"{count} of {PEER_EXPRESSIONS:,}"
        rows.append([name, f"{EXPRESSIONS:,}", f"{wrong[0]} / {wrong[1]}", theirs])
    return Table(
        "Random expressions",
        "Depth 3, against exact fractions. Wrong answers are in doubles / 15-digit decimals.",
        ["Operations", "Expressions", "Wrong", "Peer wrong"],
        rows,
    )


def _speed(ours: Compiler, peer: Compiler | None) -> Table:
    entrants = {"ours": lambda: ours(REPEAT)} | ({"peer": lambda: peer(REPEAT)} if peer else {})
    times = race(entrants, same=lambda a, b: a == b or results(a, x=3) == results(b, x=3))
    against = "peer skipped"
    if peer:
        against = f"peer {duration(times['peer'])}: {ratio(times['peer'] / times['ours'])} faster"
    rows = [["`repeat 10000`", duration(times["ours"]), against]]
    for name, (source, expected) in CHAINS.items():
        program = source.format(1000)
        seconds = race({"ours": lambda program=program: ours(program)})["ours"]
        short, long = ours(source.format(100)), ours(program)
        if _is_wrong(long, DOUBLES, {"x": 27}, expected):
            raise AssertionError(f"1,000 {name} steps gave a wrong answer")
        sizes = f"{len(long) / 1000:.0f} bytes a step; {len(short) / 100:.0f} at 100 steps"
        rows.append([f"1,000 {name} steps", duration(seconds), sizes])
    return Table(
        "Compile time",
        "The whole `paramath` command, start-up included: the median of five runs.",
        ["Program", "Time", "Beside"],
        rows,
    )


def run() -> list[Table]:
    with tempfile.TemporaryDirectory() as folder:
        ours, peer = _compiler(BIN / "paramath", folder), _peer(folder)
        tables = [_speed(ours, peer), _operations(ours, peer), _random_expressions(peer)]
    return [*tables, paramath_models.answers(), paramath_models.presses()]
