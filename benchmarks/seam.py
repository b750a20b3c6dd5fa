"""SEAM on a plain array, beside NumPy; and what the four search patterns find in real text."""

import warnings

import numpy as np

from benchmarks.harness import Table, duration, ratio
from benchmarks.seam_data import (
    DIMENSION,
    QUERIES,
    ROWS,
    K,
    float64_best,
    index_of,
    median_seconds,
    real_rows,
    recall,
)
from benchmarks.seam_entrants import ROUNDS, timed
from pentaglot import seam
from pentaglot.core.source import Source
from pentaglot.seam.analysis.checker import check
from pentaglot.seam.analysis.optimizer import cost
from pentaglot.seam.syntax.parser import parse

_ADAPTIVE = "q α_± S_k* [P+ · k] [σ · k] ?"
_PATTERNS = [  # name, program, parity, settings of the index
    ("plain", "q · k", "sign", {}),
    ("quotient", "q σ · k", "sign", {"metric": "quotient"}),
    ("quotient", "q σ · k", "sign", {}),
    ("parity", "q P+ · k_plus", "sign", {"part": "plus", "parity": "sign"}),
    ("parity", "q P+ · k_plus", "reverse", {"part": "plus", "parity": "reverse"}),
    ("adaptive", _ADAPTIVE, "sign", {}),
    ("adaptive", _ADAPTIVE, "reverse", {}),
    ("adaptive", _ADAPTIVE, "reverse", {"metric": "quotient"}),
    ("negation", "q § · k", "sign", {}),
]


def run() -> list[Table]:
    return [_plain_array(), _patterns()]


def _plain_array() -> Table:
    ours, numpy = timed(["plain", "numpy"], "random").values()
    if ours["single_ids"] != numpy["single_ids"] or recall(ours["ids"], numpy["ids"]) < 0.999:
        raise AssertionError("SEAM and NumPy found other rows")
    return Table(
        "A plain array",
        f"`q · k top_k({K}) .` called from Python with a bare {ROWS:,} × {DIMENSION} float32 "
        "array, beside NumPy's float32 product with `argpartition`. SEAM's scores are float64. "
        f"The two take turns; medians of {ROUNDS}.",
        ["Work", "SEAM", "NumPy", "SEAM's time ÷ NumPy's"],
        [
            [title, duration(ours[w]), duration(numpy[w]), ratio(ours[w] / numpy[w])]
            for title, w in (
                ("one query", "one"),
                (f"{QUERIES} queries", "batch"),
            )
        ],
    )


def _patterns() -> Table:
    path, queries = real_rows()
    rows = np.load(path, mmap_mode="r")
    truths = float64_best(rows, queries), float64_best(rows, -queries)
    return Table(
        "The search patterns on real embeddings",
        f"{QUERIES} held-out sentences as queries against {len(rows):,} docstring sentences, "
        f"embedded with all-MiniLM-L6-v2. Recall is the share found of the {K} rows with the "
        "highest cosine (nearest) or the lowest (farthest). Zero is the share of queries that "
        "became the zero vector. Cost is the optimiser's cost function, and time the median for "
        "a query that is not zero.",
        ["Pattern", "Program", "Parity", "Index", "Nearest", "Farthest", "Zero", "Cost", "Time"],
        [_pattern(*pattern, path, queries, truths) for pattern in _PATTERNS],
    )


def _pattern(name, search, parity, settings, path, queries, truths) -> list[str]:
    text = f"{search} top_k({K}) ."
    program, index = seam.compile(text, parity=parity), seam.load(index_of(path, **settings))
    with warnings.catch_warnings(action="ignore"):
        found = program(q=queries, k=index, k_plus=index)
    is_zero = ~found.scores.any(axis=1)
    seconds = median_seconds(lambda q: program(q=q, k=index, k_plus=index), queries[~is_zero])
    return [
        name,
        f"`{search}`",
        parity if "P+" in search else "",
        "P+ parts" if "part" in settings else settings.get("metric", "dot"),
        *(f"{recall(found.ids, truth):.1%}" for truth in truths),
        f"{is_zero.mean():.0%}",
        f"{cost(check(parse(Source(text))).plan):g}",
        duration(seconds),
    ]
