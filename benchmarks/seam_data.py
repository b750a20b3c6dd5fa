"""The vectors that the SEAM suites search. They are made once and kept in the user's cache."""

import re
import statistics
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from examples.seam.docstrings import LIBRARY, docstrings
from pentaglot import seam
from pentaglot.core.cache import writable_cache
from pentaglot.core.files import replacing
from pentaglot.core.platform.processes import core_count
from pentaglot.seam.index.manifest import MANIFEST, VERSION

ROWS, DIMENSION, QUERIES = 500_000, 768, 256
K = 10
SENTENCES = 100_000
PACKAGES = ("numpy", "sympy", "matplotlib", "distributed", "dask", "huggingface_hub", "pip")
HARD_ROWS, HARD_DIMENSION = 100_000, 384
HARD_KINDS = (
    *("shared direction", "outlier dimensions", "duplicates", "near duplicates"),
    *("unequal lengths", "few dimensions", "few rows", "foreign queries"),
)
# On one core, as under `taskset -c 0`, processor time is the same measure without others' noise.
clock = time.process_time if core_count() == 1 else time.perf_counter


def cached(name: str) -> Path:
    return Path(writable_cache("pentaglot-benchmarks"), name)


def random_rows() -> tuple[Path, np.ndarray]:
    """A file of random unit rows, and queries of the same kind."""
    return _saved("random.npy", lambda: _unit_rows(ROWS, seed=1)), _unit_rows(QUERIES, seed=2)


def real_rows() -> tuple[Path, np.ndarray]:
    """A file of embedded docstring sentences, and further sentences as queries."""
    everything = np.load(_saved("sentences.npy", _embedded_sentences), mmap_mode="r")
    return _saved("real.npy", lambda: everything[QUERIES:]), np.array(everything[:QUERIES])


def hard_rows(kind: str) -> tuple[Path, np.ndarray]:
    """Data that is awkward for quantising, and queries of the same kind."""
    if kind == "foreign queries":
        path, queries = real_rows()
        return path, np.random.default_rng(4).standard_normal(queries.shape, np.float32)
    name = kind.replace(" ", "-")
    everything = np.load(_saved(f"{name}-all.npy", lambda: _hard(kind)), mmap_mode="r")
    return _saved(f"{name}.npy", lambda: everything[QUERIES:]), np.array(everything[:QUERIES])


def _hard(kind: str) -> np.ndarray:
    chance = np.random.default_rng(5)
    count = QUERIES + HARD_ROWS // (10 if kind == "few rows" else 1)
    rows = chance.standard_normal((count, 16 if kind == "few dimensions" else HARD_DIMENSION), "f4")
    if kind == "shared direction":
        rows += 20 * chance.standard_normal(HARD_DIMENSION, "f4")
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    elif kind == "outlier dimensions":
        rows[:, :4] = rows[:, :4] * [50, 20, 1, 1] + [0, 100, 300, -80]
    elif kind in ("duplicates", "near duplicates"):
        rows = rows[chance.integers(0, 20, count)] + rows * np.float32(
            1e-3 * (kind != "duplicates")
        )
    elif kind == "unequal lengths":
        rows *= np.exp(2 * chance.standard_normal((count, 1), "f4"))
    return rows


def _saved(name: str, make: Callable[[], np.ndarray]) -> Path:
    path = cached(name)
    if not path.exists():
        print(f"making {path}, once", file=sys.stderr)
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.save(file, make())
    return path


def _unit_rows(count: int, seed: int) -> np.ndarray:
    rows = np.random.default_rng(seed).standard_normal((count, DIMENSION), np.float32)
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows


def _embedded_sentences() -> np.ndarray:
    from pentaglot.seam.data.embedding import Embedder

    folders = [Path(spec.origin).parent for name in PACKAGES if (spec := find_spec(name))]
    distinct = {}
    for root in (LIBRARY, *folders):
        for _, text in docstrings(root):
            for piece in re.split(r"(?<=[.?!])\s+|\n\s*\n", text):
                words = piece.split()
                if 4 <= len(words) <= 30 and ">>>" not in piece:
                    distinct[" ".join(words).lower()] = None
    sentences = list(distinct)
    np.random.default_rng(3).shuffle(sentences)
    print(f"embedding up to {SENTENCES:,} of {len(sentences):,} sentences", file=sys.stderr)
    return np.concatenate(list(Embedder().blocks(sentences[: SENTENCES + QUERIES])))


def index_of(data: Path, **settings: str) -> Path:
    """An index of a file of rows, built if the cache lacks it."""
    folder = cached("-".join([data.stem, *settings.values(), f"v{VERSION}"]) + ".index")
    if not (folder / MANIFEST).exists():
        seam.build(data, folder, **settings)
    return folder


def float64_best(rows: np.ndarray, queries: np.ndarray, k: int = K):
    """The ids of each query's best rows, by a plain float64 scan."""
    wide = queries.astype(np.float64)
    ids, scores = np.empty((len(wide), 0), int), np.empty((len(wide), 0))
    for start in range(0, len(rows), 8192):
        block = wide @ rows[start : start + 8192].astype(np.float64).T
        numbers = np.broadcast_to(np.arange(start, start + block.shape[1]), block.shape)
        ids, scores = np.hstack([ids, numbers]), np.hstack([scores, block])
        kept = np.argsort(-scores, kind="stable")[:, :k]
        ids, scores = (np.take_along_axis(each, kept, axis=1) for each in (ids, scores))
    return ids


def recall(found: np.ndarray, truth: np.ndarray) -> float:
    return float(
        np.mean([np.isin(want, got).mean() for got, want in zip(found, truth, strict=True)])
    )


def median_seconds(work: Callable[[np.ndarray], object], inputs) -> float:
    times = []
    for each in inputs:
        start = clock()
        work(each)
        times.append(clock() - start)
    return statistics.median(times)
