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
from pentaglot.seam.index.builder import build_index
from pentaglot.seam.index.manifest import MANIFEST, VERSION, Settings

ROWS, DIMENSION, QUERIES = 500_000, 768, 256
K = 10
SENTENCES = 100_000
PACKAGES = ("numpy", "sympy", "matplotlib", "distributed", "dask", "huggingface_hub", "pip")


def cached(name: str) -> Path:
    return Path(writable_cache("pentaglot-benchmarks"), name)


def random_rows() -> tuple[Path, np.ndarray]:
    """A file of random unit rows, and queries of the same kind."""
    return _saved("random.npy", lambda: _unit_rows(ROWS, seed=1)), _unit_rows(QUERIES, seed=2)


def real_rows() -> tuple[Path, np.ndarray]:
    """A file of embedded docstring sentences, and further sentences as queries."""
    everything = np.load(_saved("sentences.npy", _embedded_sentences), mmap_mode="r")
    return _saved("real.npy", lambda: everything[QUERIES:]), np.array(everything[:QUERIES])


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
        build_index(str(folder), [seam.load(data)], Settings(**settings))
    return folder


def float64_best(rows: np.ndarray, queries: np.ndarray, transform=lambda scores: scores):
    """The ids of each query's best rows, by a plain float64 scan."""
    wide = queries.astype(np.float64)
    ids, scores = [], []
    for start in range(0, len(rows), 8192):
        block = transform(wide @ rows[start : start + 8192].astype(np.float64).T)
        # Whatever ties with the last of the best may win on its id, so a few more are kept.
        kept = np.argpartition(-block, min(2 * K, block.shape[1] - 1))[:, : 2 * K]
        ids.append(kept + start)
        scores.append(np.take_along_axis(block, kept, axis=1))
    all_ids, all_scores = np.hstack(ids), np.hstack(scores)
    return np.take_along_axis(all_ids, np.lexsort((all_ids, -all_scores))[:, :K], axis=1)


def recall(found: np.ndarray, truth: np.ndarray) -> float:
    return float(
        np.mean([np.isin(want, got).mean() for got, want in zip(found, truth, strict=True)])
    )


def median_seconds(work: Callable[[np.ndarray], object], inputs) -> float:
    times = []
    for each in inputs:
        start = time.perf_counter()
        work(each)
        times.append(time.perf_counter() - start)
    return statistics.median(times)
