"""Every path finds the rows of a brute-force float64 ranking, with the same bits in its scores."""

import tempfile
import tracemalloc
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
from pentaglot.seam.search import kernels, plain, scanner, tuned
from pentaglot.seam.search.quantised import quads_of, quantise_queries, quantise_rows
from pentaglot.seam.search.tuning import PrefetchTrial, Tuning, share_out
from tests.seam.support import brute_force, seeds

KERNELS = [*kernels.available_kernels(), "numpy"]
KINDS = ["normal", "duplicates", "near ties", "outliers", "unequal norms", "extreme", "ascending"]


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
        patch.setattr(scanner, "_FOUND_BEFORE_RESCORING", 300)
        patch.setattr(tuned, "_FEW_ROWS", 20)
        patch.setattr(tuned, "_RESCORED_AT_ONCE", 512)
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
def test_the_worst_case_of_the_bound(tmp_path, kernel):
    """The best row loses almost half a step in every component, and its rivals gain as much."""
    rows = np.full((200, 64), 10.49)
    rows[:199, 1:] = 10.51
    rows[:199, 1:4] = 9.51
    rows[:, 0] = 127
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    query = np.r_[0.0, np.ones(63)]
    assert Index(str(tmp_path), Tuning(1, kernel)).search(query[None], 1)[0].tolist() == [[199]]


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_largest_dimension_does_not_overflow(tmp_path, kernel):
    rows = np.ones((9, 65_536), np.float32)
    rows[:8] *= -1
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    found = Index(str(tmp_path), Tuning(1, kernel)).search(np.ones((1, 65_536)), 1)
    assert bits(found) == [[[8]], [[65_536]]]


@settings(max_examples=40)
@given(hard, st.sampled_from([1, 2]))
def test_the_bound_holds(data, burst):
    rows, queries = data
    tiles, (codes, terms) = quantise_rows(rows), quantise_queries(queries, burst)
    codes = codes[:, : 4 * quads_of(rows.shape[1])]
    row_codes = tiles["codes"].transpose(0, 2, 1, 3).reshape(-1, codes.shape[1]).astype(int) - 128
    scale, residual, length = (tiles[name].ravel() for name in ("scale", "residual", "length"))
    weights = np.outer(terms[:, 0], scale)
    bounds = (np.outer(terms[:, 1], residual) + np.outer(terms[:, 2], length)) * weights
    errors = (codes @ row_codes.T * weights)[:, : len(rows)] - queries @ rows.T
    assert (np.abs(errors) <= bounds[:, : len(rows)]).all()


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_largest_codes_of_every_sign_stay_within_16_bits(tmp_path, kernel):
    rows = np.array(list(product([-1.0, 1.0], repeat=8)))
    queries = np.array(list(product([-1.0, 0.01, 1.0], repeat=8)))
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    ids, _ = Index(str(tmp_path), Tuning(1, kernel)).search(queries, 1)
    assert (rows[ids.ravel()] == np.sign(queries)).all()


def test_a_scan_reads_under_a_third_of_the_bytes(tmp_path):
    rows, queries = hard_data("normal", 0, 20_000, 256, np.float32)
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    index = Index(str(tmp_path), Tuning(2, KERNELS[0]))
    index.search(queries[:1], 10)
    assert 0.25 < index.traffic.bytes_read / rows.nbytes < 0.3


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
    code = kernels.scan_ir(kernels.INSTRUCTION_SETS[name])
    code = code.replace(") {\n", ') "target-features"="+dotprod" {\n')
    assert object_code(code, 1, "aarch64-unknown-linux-gnu")[18] == 183  # ELF's number for AArch64


@pytest.mark.parametrize("name", ["avx512vnni", "avxvnni", "avx512bw", "avx2"])
def test_the_x86_kernels_compile(name):
    code = kernels.scan_ir(kernels.INSTRUCTION_SETS[name])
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


@pytest.mark.parametrize("name", ["avx512vnni", "avxvnni"])
def test_the_vnni_kernels_with_their_instruction_written_out(tmp_path, monkeypatch, name):
    """So their layouts of registers are tried on processors that lack the instruction."""
    real = kernels.INSTRUCTION_SETS[name]
    wide = f"<{4 * real.lanes} x i32>"
    multiply = f"""%left = zext $B %codes0 to {wide}
      %right = sext $B %query0 to {wide}
      %products = mul {wide} %left, %right
      %total0 = add $W %sums, zeroinitializer"""
    for part in range(4):
        picked = ", ".join(f"i32 {4 * lane + part}" for lane in range(real.lanes))
        multiply += f"""
      %part{part} = shufflevector {wide} %products, {wide} poison, $W <{picked}>
      %total{part + 1} = add $W %total{part}, %part{part}"""
    written_out = real._replace(feature=None, multiply=multiply.replace("%total4", "%new"))
    monkeypatch.setitem(kernels.INSTRUCTION_SETS, f"plain {name}", written_out)
    rows, queries = hard_data("normal", 0, 800, 67, np.float32)
    build_index(str(tmp_path), [Matrix(rows, "k")], Settings())
    index, expected = (
        Index(str(tmp_path), Tuning(1, f"plain {name}")),
        Matrix(rows, "k").search(queries, 3),
    )
    assert bits(index.search(queries, 3)) == bits(one_by_one(index, queries, 3)) == bits(expected)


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
