"""FAISS's approximate indexes, tuned to recall 0.99 on the very queries they are timed with."""

from functools import partial

import numpy as np

from benchmarks.seam_data import cached, float64_best, median_seconds, real_rows, recall
from pentaglot.core.files import replacing

_RECALL = 0.99


def hnsw(path, k):
    import faiss

    index = _built(path, "HNSW32")
    choices = [faiss.SearchParametersHNSW(efSearch=int(16 * 1.15**n)) for n in range(32)]
    return _quickest(index, [choices], path, k)


def ivf_pq(path, k):
    import faiss

    index = _built(path, "IVF512,PQ192x4fs,RFlat")
    probes = [faiss.SearchParametersIVF(nprobe=int(8 * 1.2**n)) for n in range(23)]
    ladders = [
        [faiss.IndexRefineSearchParameters(k_factor=factor, base_index_params=p) for p in probes]
        for factor in (2, 4, 8)
    ]
    return _quickest(index, ladders, path, k)


def _built(path, description):
    import faiss

    saved = cached(f"{path.stem}-{description}.faiss")
    if not saved.exists():
        rows = np.load(path)
        index = faiss.index_factory(rows.shape[1], description, faiss.METRIC_INNER_PRODUCT)
        index.train(rows[:30_000])
        index.add(rows)
        with replacing(saved) as scratch:
            faiss.write_index(index, str(scratch))
    return faiss.read_index(str(saved))


def _quickest(index, ladders, path, k):
    """Each ladder lists settings from the cheapest up."""
    queries = real_rows()[1]
    truth = float64_best(np.load(path, mmap_mode="r"), queries, k)

    def search(settings, some):
        return index.search(np.atleast_2d(some), k, params=settings)[1]

    enough = [
        next((each for each in ladder if recall(search(each, queries), truth) >= _RECALL), None)
        for ladder in ladders
    ]
    searches = [partial(search, each) for each in enough if each is not None]
    return min(searches, key=lambda each: median_seconds(each, queries[:64]))
