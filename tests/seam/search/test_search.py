"""Every path finds the rows of a brute-force float64 ranking, with the same bits in its scores."""

import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.native.llvm import object_code
from pentaglot.seam.data.matrix import Matrix
from pentaglot.seam.index.builder import build_index
from pentaglot.seam.index.manifest import METRICS, Settings
from pentaglot.seam.index.reader import Index
from pentaglot.seam.search import jobs, kernels, plain, planning, scanner, sketch
from pentaglot.seam.search.tuning import PrefetchTrial, Tuning, share_out
from tests.seam.support import brute_force, seeds

KERNELS = [*kernels.available_kernels(), "numpy"]
KINDS = ["normal", "duplicates", "near ties", "outliers", "unequal norms", "extreme", "ascending"]
KINDS += ["shared direction", "few axes", "sparse"]


def hard_data(kind, seed, count, dimension, dtype):
    chance = np.random.default_rng(seed)
    rows, queries = (chance.standard_normal((n, dimension)) for n in (count, 11))
    if kind == "duplicates":
        rows = rows[chance.integers(0, min(count, 7), count)]
    elif kind == "near ties":
        rows = rows[0] + rows * (1e-6 if dtype == np.float32 else 1e-10)
    elif kind == "outliers":
        rows[:, 0] = 1000 + rows[:, 0]
        queries[::2, -1] *= 1000
    elif kind == "unequal norms":
        rows *= 10.0 ** chance.uniform(-12, 12, (count, 1))
    elif kind == "extreme":
        reach = 36 if dtype == np.float32 else 200
        rows *= 10.0 ** chance.choice([-reach, reach])
        queries *= 10.0 ** chance.choice([-80, 0, 80], (11, 1))
    elif kind == "shared direction":
        shared = 30 * chance.standard_normal(dimension)
        rows, queries = rows + shared, queries + shared
    elif kind == "few axes":
        mixing = chance.standard_normal((dimension, dimension))
        mixing /= 1 + (np.arange(dimension)[:, None] / 40) ** 4
        rows, queries[1:] = rows @ mixing, queries[1:] @ mixing
    elif kind == "sparse":
        rows[:, 1:] *= chance.random((count, dimension - 1)) < 0.05
    elif kind == "ascending":
        rows = rows[np.argsort(rows @ queries[0])]
    return rows.astype(dtype), queries


hard = st.builds(
    hard_data,
    st.sampled_from(KINDS),
    seeds,
    st.sampled_from([1, 31, 33, 400]),
    st.sampled_from([1, 3, 32, 67]),
    st.sampled_from([np.float32, np.float64]),
)


def assert_is_the_ranking(rows, query, ids, scores, metric="dot"):
    """The ids must be brute force's, except where float64 itself cannot tell two rows apart."""
    order, ranked = brute_force(rows, query, None, metric)
    truth = ranked[np.argsort(order)]
    size = np.abs(rows.astype(float) * query).sum(axis=1) if metric == "dot" else np.ones(len(rows))
    size = -truth if metric == "l2" else size
    expected = order[: len(ids)]
    assert (np.abs(truth[ids] - truth[expected]) <= 1e-15 * (size[ids] + size[expected])).all()
    assert (np.abs(scores - truth[ids]) <= 1e-15 * size[ids]).all()
    assert np.lexsort((ids, -scores)).tolist() == list(range(len(ids)))
    assert len(set(ids.tolist())) == len(ids)


def bits(answer):
    return [part.tolist() for part in answer]


def one_by_one(database, queries, k):
    answers = [database.search(query[None], k) for query in queries]
    return [np.concatenate(part) for part in zip(*answers, strict=True)]


@pytest.fixture(scope="module", autouse=True)
def small_pieces():
    """Makes small data cross the same block, claim and buffer boundaries as large data."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain, "_BLOCK_NUMBERS", 4096)
        patch.setattr(scanner, "_CLAIM_PRODUCTS", 1)
        patch.setattr(scanner, "_LONE_QUERY_TILES", 10)
        patch.setattr(scanner, "_THREAD_PRODUCTS", 1)
        patch.setattr(jobs, "WAITING_ROWS", 100)
        patch.setattr(scanner, "_NARROW_ROWS_PER_RESULT", 10)
        patch.setattr(scanner, "_NARROW_BUDGET", 3)
        patch.setattr(scanner, "_QUERIES_FOR_A_THREAD", 5)
        patch.setattr(planning, "_LEAST_ROWS", 100)
        patch.setattr(planning, "_ROWS_PER_DIMENSION", 1)
        patch.setattr(planning, "_WORTHWHILE", 100)
        patch.setattr(planning, "_EVEN", 0)
        yield


@settings(max_examples=80)
@given(hard, st.sampled_from([1, 3, 10, 500]))
def test_plain_arrays(data, k):
    rows, queries = data
    k = min(k, len(rows))
    matrix = Matrix(rows, "k")
    matrix.tuning = Tuning(1, "numpy")
    expected = one_by_one(matrix, queries, k)
    for n in (0, 1):
        assert_is_the_ranking(rows, queries[n], expected[0][n], expected[1][n])
    for layout in (rows, np.asfortranarray(rows), rows.astype(rows.dtype.newbyteorder())):
        matrix = Matrix(layout, "k")
        matrix.tuning = Tuning(3, "portable")
        assert bits(matrix.search(queries, k)) == bits(expected)
        assert bits(one_by_one(matrix, queries[:2], k)) == bits(part[:2] for part in expected)


@settings(max_examples=100)
@given(hard, st.sampled_from([1, 3, 10]), st.sampled_from(METRICS), st.sampled_from([150, 1000]))
def test_indexes_on_every_kernel(data, k, metric, shard_rows):
    rows, queries = data
    k = min(k, len(rows))
    with tempfile.TemporaryDirectory() as folder:
        build_index(folder, [Matrix(rows, "k")], Settings(metric, shard_rows=shard_rows))
        index = Index(folder, Tuning(1, "numpy"))
    expected = index.search(queries, k)
    for n in (0, 1):
        assert_is_the_ranking(rows, queries[n], expected[0][n], expected[1][n], metric)
    if metric == "dot":
        assert bits(Matrix(rows, "k").search(queries, k)) == bits(expected)
    for number, kernel in enumerate(KERNELS):
        index.tuning = Tuning(1 + number % 3, kernel)
        assert bits(index.search(queries, k)) == bits(expected), kernel
        assert bits(one_by_one(index, queries[:2], k)) == bits(part[:2] for part in expected)


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_largest_dimension_does_not_overflow(tmp_path, kernel):
    rows = np.ones((40, 65_536), np.float32) * np.linspace(-1, 1, 40, dtype=np.float32)[:, None]
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    found = Index(str(tmp_path), Tuning(1, kernel)).search(np.ones((1, 65_536)), 1)
    assert bits(found) == [[[39]], [[65_536]]]


def code_queries(queries, coded_rows, kernel):
    fields = jobs.sketch_fields(coded_rows, kernel)
    words = np.zeros((len(queries), fields["query_words"]), np.int32)
    arrays = {"queries": queries, "words": words, "terms": np.zeros((len(queries), 4))}
    arrays["scratch"] = np.zeros(1000)
    fields |= {name: kernels.address(each) for name, each in arrays.items()}
    job = np.array(
        jobs.job_of(fields | {"query_count": len(queries), "dimension": queries.shape[1]})
    )
    kernels.as_function(kernels.query_coder())(kernels.address(job))
    return words, arrays["terms"]


def bounds_on_keys(coded_rows, queries, kernel):
    """Each key's estimate and error, as the scan finds them, and the largest 16-bit sum."""
    words, terms = code_queries(queries, coded_rows, kernel)
    stored = coded_rows.codes.transpose(0, 2, 1, 3).astype(int)
    if coded_rows.bits == 4:
        stored = np.stack([stored & 15, stored >> 4], axis=3)
    codes = stored.reshape(-1, coded_rows.quads, 2, 2) - (1 << coded_rows.bits - 1)
    own = words[:, kernels.HEAD_WORDS :][:, : coded_rows.quads].copy().view(np.int8)
    lanes = np.einsum("qjlp,rjlp->qrlj", own.reshape(len(own), -1, 2, 2), codes)
    segments = np.add.reduceat(lanes, range(0, coded_rows.quads, coded_rows.segment), axis=3)
    products = lanes.sum(axis=(2, 3)) + (coded_rows.bits == 4) * (own.sum(axis=1)[:, None] // 2)
    scale, residual, rest, bias = (coded_rows.bounds[name].ravel() for name in sketch.BOUNDS.names)
    a, c, alpha, epsilon = words[:, :4].copy().view(np.float32).T[..., None].astype(float)
    offset, unit, _, margin = terms.T[..., None]
    errors = (a * residual + c * rest + epsilon * np.abs(bias)) * unit + margin
    return offset + unit * (scale * products + alpha * bias), errors, np.abs(segments).max()


@settings(max_examples=60)
@given(st.sampled_from([k for k in KINDS if k != "extreme"]), seeds, st.sampled_from(["dot", "l2"]))
def test_the_bound_holds_even_for_queries_along_a_rows_error(data, seed, metric):
    rows, queries = hard_data(data, seed, 160, 136, np.float64)
    with tempfile.TemporaryDirectory() as folder:
        (shard,) = seam.build(rows, folder, metric=metric).shards
    assert len(shard.sketch_sizes) == 3
    wide = shard.sketch(sketch.WIDE)
    codes = wide.codes.transpose(0, 2, 1, 3).reshape(160, -1) - 128.0
    decoded = codes * wide.bounds["scale"].reshape(-1, 1) * wide.frame.unit + wide.frame.centre
    worst = (rows - decoded)[:8] * 50 + (metric == "l2") * wide.frame.centre
    queries = np.vstack([queries, rows[:8], worst[worst.any(axis=1)]])
    keys = queries @ rows.T
    if metric == "l2":
        keys = -((queries[:, None] - rows) ** 2).sum(axis=2) / 2
    for kind, name in product(shard.sketch_sizes, ["avx2", "avx512vnni"]):
        chosen = kernels.INSTRUCTION_SETS[name]
        estimates, errors, largest_sum = bounds_on_keys(shard.sketch(kind), queries, name)
        assert (np.abs(estimates - keys) <= errors).all()
        assert largest_sum < 2**15 or not chosen.is_short


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_largest_codes_of_every_sign_stay_within_16_bits(tmp_path, kernel):
    rows = np.array(list(product([-1.0, 1.0], repeat=8)))
    queries = np.array(list(product([-1.0, 0.01, 1.0], repeat=8)))
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    ids, _ = Index(str(tmp_path), Tuning(1, kernel)).search(queries, 1)
    assert (rows[ids.ravel()] == np.sign(queries)).all()


@pytest.mark.parametrize(
    ("kind", "share"),
    [
        ("normal", 0.3),
        ("shared direction", 0.3),
        ("outliers", 0.33),
        ("duplicates", 0.3),
        ("few axes", 0.12),
    ],
)
@pytest.mark.parametrize("metric", ["dot", "cosine", "l2"])
def test_a_search_reads_a_small_share_of_the_bytes(tmp_path, monkeypatch, kind, share, metric):
    monkeypatch.setattr(planning, "_WORTHWHILE", 0.7)
    monkeypatch.setattr(jobs, "WAITING_ROWS", 1 << 18)
    rows, queries = hard_data(kind, 0, 10_000, 256, np.float32)
    index = seam.build(rows, tmp_path, metric=metric)
    index.tuning = Tuning(1, KERNELS[0])
    ids, scores = index.search(queries[1:2], 10)
    assert_is_the_ranking(rows, queries[1], ids[0], scores[0], metric)
    assert index.traffic.bytes_read / rows.nbytes < share


def test_a_batch_never_holds_all_its_scores():
    rows, queries = (hard_data("normal", 0, n, 4, np.float32)[0] for n in (60_000, 256))
    program = seam.compile("q · k top_k(5)")
    tracemalloc.start()
    ids = program(q=queries, k=rows).ids
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ids.shape == (256, 5) and peak < 256 * 60_000


@pytest.mark.parametrize("kernel", ["portable", "numpy"])
@pytest.mark.parametrize("batch", [1, 8])
@pytest.mark.parametrize("value", [np.nan, -np.inf])
def test_a_bad_value_is_found_during_the_search(kernel, batch, value):
    rows = np.ones((5000, 3), np.float32)
    rows[[3210, 4999], 2] = value
    matrix = Matrix(rows, "big.npy")
    matrix.tuning = Tuning(2, kernel)
    with pytest.raises(PentaglotError, match=f"big.npy: row 3210 holds {value} in component 2"):
        matrix.search(np.tile([1.0, 1, 0], (batch, 1)), 1)


def test_a_score_too_large_for_a_float():
    with pytest.raises(PentaglotError, match="the score of row 1 is too large"):
        seam.compile("q · k")(q=[1e200], k=[[1], [1e200]])


@pytest.mark.parametrize("name", ["dotprod", "portable"])
def test_the_arm_kernels_compile(name):
    code = kernels.scan_ir(kernels.INSTRUCTION_SETS[name], 4, 16, True)
    code = code.replace(") {\n", ') "target-features"="+dotprod" {\n')
    assert object_code(code, 1, "aarch64-unknown-linux-gnu")[18] == 183  # ELF's number for AArch64


@pytest.mark.parametrize("name", ["avx512vnni", "avxvnni", "avx512bw", "avx2"])
def test_the_x86_kernels_compile(name):
    code = kernels.scan_ir(kernels.INSTRUCTION_SETS[name], 4, 16, True)
    code = code.replace(") {\n", f') "target-features"="+{name}" {{\n')
    assert object_code(code, 1, "x86_64-unknown-linux-gnu")[18] == 62  # ELF's number for x86-64


@pytest.mark.skipif("avx512vnni" not in KERNELS, reason="needs AVX-512 VNNI")
def test_the_256_bit_vnni_kernel_runs_on_avx_512_too(tmp_path, monkeypatch):
    borrowed = kernels.INSTRUCTION_SETS["avxvnni"]._replace(feature="avx512vnni")
    monkeypatch.setitem(kernels.INSTRUCTION_SETS, "avxvnni", borrowed)
    rows, queries = hard_data("normal", 0, 400, 67, np.float32)
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    found = Index(str(tmp_path), Tuning(1, "avxvnni")).search(queries, 3)
    assert bits(found) == bits(Matrix(rows, "k").search(queries, 3))


def written_out(real):
    """Its instructions in plain IR, so that processors that lack them can try its layout."""

    def sums_of(vector, size, count, bits):
        lines = [f"%{vector}0 = add <{size} x i{bits}> zeroinitializer, zeroinitializer"]
        for part in range(count):
            picked = ", ".join(f"i32 {count * lane + part}" for lane in range(size))
            lines += [
                f"%{vector}.{part} = shufflevector <{size * count} x i{bits}> %{vector}, "
                f"<{size * count} x i{bits}> poison, <{size} x i32> <{picked}>",
                f"%{vector}{part + 1} = add <{size} x i{bits}> %{vector}{part}, %{vector}.{part}",
            ]
        return "\n".join(lines)

    wide = f"<{4 * real.lanes} x i{16 if real.is_short else 32}>"
    products = f"""%left = zext $B %codes to {wide}
      %right = sext $B %query to {wide}
      %products = mul {wide} %left, %right"""
    if not real.is_short:
        multiply = f"{products}\n{sums_of('products', real.lanes, 4, 32)}"
        return real._replace(feature=None, multiply=f"{multiply}\n%new = add $W %sums, %products4")
    multiply = f"{products}\n{sums_of('products', 2 * real.lanes, 2, 16)}\n"
    multiply += real.multiply.partition("\n")[2].replace("%pairs", "%products2")
    widen = (
        f"%wide = sext $H %halves to <{2 * real.lanes} x i32>\n{sums_of('wide', real.lanes, 2, 32)}"
    )
    widen += "\n%whole = add $W %wide2, zeroinitializer"
    return real._replace(feature=None, multiply=multiply, widen=widen)


@pytest.mark.parametrize("name", ["avx512vnni", "avxvnni", "avx512bw"])
@pytest.mark.parametrize("k", [3, 90], ids=["narrow", "wide"])
def test_the_kernels_of_other_processors(tmp_path, monkeypatch, name, k):
    chosen = written_out(kernels.INSTRUCTION_SETS[name])
    monkeypatch.setitem(kernels.INSTRUCTION_SETS, f"plain {name}", chosen)
    rows, queries = hard_data("few axes", 0, 800, 67, np.float32)
    index, expected = seam.build(rows, tmp_path), Matrix(rows, "k").search(queries, k)
    index.tuning = Tuning(1, f"plain {name}")
    assert bits(index.search(queries, k)) == bits(one_by_one(index, queries, k)) == bits(expected)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("prefetch", [False, True])
def test_a_lone_query_reaches_every_tile_of_every_stream(tmp_path, monkeypatch, kernel, prefetch):
    monkeypatch.setattr(scanner._trial, "prefetch", prefetch)
    rows, _ = hard_data("normal", 0, 23 * 32 + 5, 16, np.float32)
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings("cosine"))
    wanted = np.arange(0, len(rows), 31)
    ids, _ = one_by_one(Index(str(tmp_path), Tuning(2, kernel)), rows[wanted].astype(float), 1)
    assert ids.ravel().tolist() == wanted.tolist()


def test_threads_report_the_first_failure():
    assert share_out(lambda n: n * n, range(50), 4) == [n * n for n in range(50)]
    with pytest.raises(KeyError, match="3"):
        share_out({0: 0, 1: 1, 2: 2}.__getitem__, range(50), 4)


@pytest.mark.parametrize(("seconds", "kept"), [(0.8, True), (0.99, False), (1.3, False)])
def test_prefetching_is_kept_only_if_it_clearly_helps(seconds, kept):
    trial = PrefetchTrial()
    for _ in range(31):
        trial.record(trial.prefetch, 1 << 30, seconds if trial.prefetch else 1)
    assert trial.prefetch is kept


def test_a_repeated_query_is_answered_and_refused_as_the_first_was(tmp_path):
    rows, queries = hard_data("normal", 0, 50, 3, np.float32)
    index, program = seam.build(rows, tmp_path, labels=range(50)), seam.compile("q · k top_k(4)")
    first, second = (program(q=queries[0], k=index) for _ in "12")
    assert bits([first.ids, first.scores]) == bits([second.ids, second.scores])
    assert first.labels == second.labels and len(program(q=queries[0], k=index.where("0"))) == 0
    again, fresh = (p(q=queries, k=index) for p in (program, seam.compile("q · k top_k(4)")))
    assert bits([again.ids, again.scores]) == bits([fresh.ids, fresh.scores])
    assert again.labels == fresh.labels
    with pytest.raises(PentaglotError, match="holds nan"):
        program(q=np.array([1, np.nan, 0]), k=index)
    with pytest.raises(PentaglotError, match="DimensionError"):
        program(q=np.ones(4), k=index)
    with pytest.warns(RuntimeWarning, match="zero vector"):
        program(q=np.zeros(3), k=index)


def test_callers_on_several_threads_share_the_helpers(tmp_path):
    rows, queries = hard_data("few axes", 0, 3000, 67, np.float32)
    index, expected = seam.build(rows, tmp_path), bits(Matrix(rows, "k").search(queries, 5))
    index.tuning = Tuning(3, KERNELS[0])
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda _: bits(one_by_one(index, queries, 5)), range(40))
        assert all(each == expected for each in answers)
