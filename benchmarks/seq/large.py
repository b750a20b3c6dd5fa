"""Building large programs, made of small ones renamed and repeated."""

import re
import statistics
import time
from collections.abc import Iterable
from itertools import count, cycle
from pathlib import Path

from benchmarks.harness import BIN, Table, duration, output_of, race, ratio
from benchmarks.seq.ordinary import HERE, PROGRAMS, build_twin
from pentaglot.core.cache import writable_cache
from pentaglot.seq.build import script_cache

EXAMPLES = HERE.parents[1] / "examples" / "seq"
_TOKEN = re.compile(r"""#.*|"(?:[^"\\]|\\.)*"|:?[^\s()\[\]{}:;,#"]+""")


def _renamed(text: str, suffix: str) -> str:
    words = set(re.findall(r"^: (\S+)", text, re.MULTILINE))
    unions = " ".join(re.findall(r"^union (?:[^\n]*\}$|.*?^\})", text, re.MULTILINE | re.DOTALL))
    types = set(re.findall(r"(?<!: )\b[A-Z]\w*", unions))

    def rename(token: re.Match[str]) -> str:
        if token[0] in words and not text.startswith(":", token.end()):
            return token[0] + suffix
        if token[0][0] in '#":>':
            return token[0]
        return re.sub(r"[A-Z]\w*", lambda name: name[0] + suffix * (name[0] in types), token[0])

    return _TOKEN.sub(rename, text)


def repeated(sources: Iterable[Path], lines: int) -> tuple[str, list[Path]]:
    """One program, which runs every part if it is given an argument; and its parts."""
    text, mains, parts = "", "", []
    for number, source in zip(count(), cycle(sources)):
        if text.count("\n") >= lines:
            break
        part = _renamed(source.read_text(encoding="utf-8"), f"_{number}")
        text += part
        mains += f" main_{number}" + " drop" * bool(
            re.search(r": main \( -- Int", source.read_text())
        )
        parts.append(source)
    return f"{text}: main ( -- ) args.count 1 i.> if{mains} then ;\n", parts


def _build_row(folder: Path) -> list[str]:
    text, parts = repeated((HERE / f"{name}.seq" for name in PROGRAMS), 2000)
    (source := folder / "large.seq").write_text(text, encoding="utf-8")
    entrants = {
        "ours": output_of(BIN / "seqc", "build", source, "-o", folder / "large"),
        "c": lambda: [build_twin(part.stem, folder) for part in parts],
    }
    times = race(entrants, rounds=3, same=lambda *_: True)
    beside = f"{ratio(times['ours'] / times['c'])} gcc's {duration(times['c'])} for their twins"
    return ["`seqc build` of 2,000 lines of the programs above", duration(times["ours"]), beside]


def _script_row(folder: Path, title: str, sources: Iterable[Path]) -> list[str]:
    text, times = repeated(sources, 6000)[0], []
    for number in range(3):
        (script := folder / f"{title} {number}.seq").write_text(text, encoding="utf-8")
        start = time.perf_counter()
        output_of(BIN / "seqc", script)()
        times.append(time.perf_counter() - start)
        # Its optimised build goes on in the background, and would slow the next round.
        while not script_cache.cached_executable(str(script), writable_cache(script_cache.CACHE)):
            assert time.perf_counter() < start + 120, "the optimised build never finished"
            time.sleep(0.1)
    seconds = statistics.median(times)
    return [f"the first run of a script of 6,000 lines of {title}", duration(seconds), ""]


def table(folder: Path) -> Table:
    return Table(
        "Large programs",
        "Small programs, renamed and repeated into one file; wall time, median of three. gcc "
        "builds the twins one after another. The scripts end as soon as they start.",
        ["Measure", "Time", "Beside"],
        [
            _build_row(folder),
            _script_row(folder, "the examples", sorted(EXAMPLES.glob("*.seq"))),
            _script_row(folder, "those programs", [HERE / f"{name}.seq" for name in PROGRAMS]),
        ],
    )
