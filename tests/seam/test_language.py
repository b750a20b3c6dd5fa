"""What programs mean, and the errors that they get before running."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from pentaglot import seam
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.seam import limits
from tests.seam.support import (
    BOUND,
    K,
    Machine,
    Q,
    outcome,
    parities,
    plain,
    random_data,
    random_program,
    seeds,
)

pytestmark = pytest.mark.filterwarnings("ignore:searching with a zero")


def found(ids, scores):
    return {"ids": ids, "scores": approx(scores)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("q σ .", approx([-0.6, 0, 0.8])),
        ("q", Q),
        ("q α_± .", 1),
        ("q α_± $ .", 0),
        ("q P+ .", [0, 0, 0]),
        ("q P− .", approx([-0.6, 0, 0.8])),
        ("q · k top_k(9) .", found([0, 1, 2, 3], [3, 0, -4, -11])),
        ("q ∙ k", found([0, 1, 2, 3], [3, 0, -4, -11])),
        ("q • k top_k(1) top_k(3)", found([0], [3])),
        ("q ⋅ k top_k(0)", found([], [])),
        ("q § · k top_k(2) .", found([3, 2], [11, 4])),
        ("q § σ · k top_k(1) .", found([0], [0.6])),
        ("q Φ · k : Pos Results top_k(1) : Pos Results[1]", found([3], [11])),
        ("q § Φ · k top_k(1)", found([0], [3])),
        ("q dup + .", [6, 0, -8]),
        ("q dup § + . : Neg", [0, 0, 0]),
        ("q α_± - .", -1),
        ("q encode : Pos Vec(3)[Seam] .", approx([-0.6, 0, 0.8])),
        ("q encode seam encode .", Q),
        ("q encode encode decode decode", Q),
        ("q α_± S [encode] [dup + encode] ? decode", Q),
        ("q energy S k* [canon] [P+] ? dual dot k top_k(1)", found([0], [0.6])),
        ("q α_± S_1 [σ] [] ?", Q),
        ("q α_± S 0.5 [] [σ] ?", Q),
        ("k* = 1 q α_± S [σ] [] ?", Q),
        ("q α_± S_k* [σ .] [P+ .] ? : Pos", approx([-0.6, 0, 0.8])),
        ("q S_learnable_k* [σ] [P+] ?", approx([-0.6, 0, 0.8])),
        ("q || § dup + || dup + || α_± . : Pos", [[0, 0, 0], [6, 0, -8], 1]),
        ("\ufeffq\u00a0σ\r\n% done\r\n.", approx([-0.6, 0, 0.8])),
    ],
)
@pytest.mark.parametrize("optimize", [True, False])
def test_meaning(text, expected, optimize):
    assert plain(seam.compile(text, optimize=optimize)(q=Q, k=K)) == expected


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("σ .", "1:1", "StackUnderflow: `σ` needs 1 value, but the stack is empty"),
        (".", "1:1", "StackUnderflow: `.` needs 1 value"),
        ("q +", "1:3", "StackUnderflow: `+` needs 2 values, but the stack is [Vec(3)]"),
        ("q S_k* [] [] ?", "1:3", "StackUnderflow: `S` needs 2 values"),
        ("q || $ || σ", "1:6", "StackUnderflow: parallel branch 1 leaves nothing"),
        ("q top_k(1)", "1:3", "TypeError: `top_k` takes Results, not Vec(3)"),
        ("q α_± σ", "1:7", "TypeError: `σ` takes Vec, not Scalar"),
        ("q q α_± $ +", "1:11", "TypeError: `+` takes two vectors or two scalars"),
        ("q decode", "1:3", "TypeError: `decode` takes Vec[Seam], not Vec(3)"),
        ("q § encode", "1:5", "TypeError: `encode`, as `decode`, takes Vec[Seam]"),
        ("q § : Pos", "1:7", "TypeError: the annotation says Pos, but the orientation is Neg"),
        ("q : Pos Vec[Can]", "1:9", "TypeError: the annotation says Vec[Can], but the value is"),
        ("q : Pos Vec Vec", "1:9", "TypeError: the annotation lists 2 values"),
        ("q : Z4(0) : Pos", "1:13", "the annotation says Pos, but the orientation is Z4(0)"),
        ("q α_± S [σ] [P+] ? : Pos Vec[Can]", "1:26", "but the value is Vec(3)"),
        ("q α_± S [§] [] ?", "1:7", "disagree: the first ends at Neg, the second at Pos"),
        ("q α_± S [· k] [] ?", "1:7", "the first leaves [Results], the second [Vec(3)]"),
        ("q α_± S [dup] [] ?", "1:7", "TypeError: the branches disagree"),
        ("q α_± S [] [.] ?", "1:7", "the first goes on, the second ends the program"),
        ("q α_± S [.] [.] ? q", "1:19", "ParseError: both branches have ended the program"),
        ("q α_± + dup S [] [] ?", "1:13", "TypeError: `S` takes the energies of one vector"),
        ("q α_± S_τ [] [] ?", "1:7", "TypeError: τ has no value"),
        ("q · kk", "1:5", "TypeError: the variable `kk` has no value"),
        ("q : Pos Vec(768)", "1:9", "DimensionError: the annotation says Vec(768), but the value"),
        ("q . σ", "1:5", "ParseError: only an annotation may follow `.`"),
        ("q . || σ", "1:5", "ParseError: only an annotation may follow `.`"),
        ("q α_± S [σ", "1:9", "ParseError: this `[` is never closed"),
        ("q α_± S [] []", "1:14", "ParseError: expected `?`, found the end of the program"),
        ("q α_± S [|| σ] [] ?", "1:10", "parallel branches cannot be inside a conditional"),
        ("q α_± S [k* = 1] [] ?", "1:10", "ParseError: k* cannot be set inside a branch"),
        ("q · k top_k(2.5)", "1:13", "ParseError: 2.5 is not a whole number"),
        ("q · k top_k(-1)", "1:13", "ParseError: expected a whole number, found `-`"),
        ("q ·", "1:4", "ParseError: expected the name of a database"),
        ("q Φ", "1:4", "ParseError: expected an operation after `Φ`"),
        ("q : pos", "1:5", "did you mean `Pos`?"),
        ("q : Pos Vec[Big]", "1:13", "ParseError: `Big` is no modifier"),
        ("q\n  “σ”", "2:3", "often comes from pasted text"),
        ("q Ïƒ", "1:3", "the wrong encoding"),
    ],
)
def test_errors_are_named_and_located(run, text, place, message):
    done = run("run", "-e", text, *BOUND)
    assert (done.status, done.stdout) == (1, "")
    assert message in done.stderr and f"<-e>:{place}\n" in done.stderr


def test_a_whole_error(run, tmp_path):
    (tmp_path / "wide.csv").write_text("1,2,3,4\n")
    assert run("run", "-e", "q σ · k .", "--var", "q=q.json", "--var", "k=wide.csv").stderr == (
        "error: DimensionError: the query is Vec(3)[Can], from q.json, but row 0 of wide.csv is "
        "Vec(4)\n"
        "  --> <-e>:1:5\n"
        "   |\n"
        " 1 | q σ · k .\n"
        "   |     ^^^\n"
    )


def test_dimensions_are_checked_without_data():
    with pytest.raises(PentaglotError, match=r"DimensionError.*Vec\(4\).*Vec\(3\)"):
        seam.compile("a : Pos Vec(3) · k $ b · k $ b : Pos Vec(4)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("q " + "α_± S [" * (limits.MAX_NESTING + 1), "nest deeper than the limit"),
        ("q " * (limits.MAX_TOKENS + 1), "more than the limit of 200,000 tokens"),
        (" " * (limits.MAX_SOURCE_BYTES + 1), "longer than the limit"),
        (f"q · k top_k({'9' * 5000})", "at most 100 digits"),
    ],
    ids=["nesting", "tokens", "characters", "digits"],
)
def test_limits(text, message):
    with pytest.raises(PentaglotError, match=message):
        seam.compile(text)


def test_the_deepest_nesting_and_a_long_chain_run():
    nested = "q " + "α_± S [" * limits.MAX_NESTING + "§ σ §" + "] [] ? " * limits.MAX_NESTING
    assert seam.compile(nested)(q=Q) == approx([-0.6, 0, 0.8])
    chain = f"q α_± S [{'encode ' * 1500}] [dup + {'encode ' * 1500}] ? {'decode ' * 1500}"
    assert seam.compile(chain)(q=Q).tolist() == Q


def test_a_variable_may_have_an_operators_ascii_name():
    assert seam.compile("energy canon", variables=["energy"])(energy=[0, -2]).tolist() == [0, 1]
    assert seam.compile("q · dot top_k(1)")(q=Q, dot=K).ids.tolist() == [0]
    assert seam.compile("q seam")(q=Q, seam=[7]).tolist() == [7]


def test_a_batch_takes_both_branches_with_their_own_limits():
    program = seam.compile("q α_± S [P+ · k top_k(1)] [§ · k § top_k(2)] ?", parity="reverse")
    queries = [[1, 0, 1], [0, 0, -2], [0, 5, 0]]
    batch = program(q=queries, k=K)
    assert plain(batch.ids) == [[0], [3, 2], [1]]
    assert [plain(batch[n]) for n in range(3)] == [plain(program(q=q, k=K)) for q in queries]


def test_batches_are_read_in_step_and_a_vector_is_shared():
    add = seam.compile("a b +")
    assert add(a=[[1], [2]], b=[10]).tolist() == [[11], [12]]
    assert add(a=np.ones((600, 1)), b=np.arange(600)[:, None])[:, 0].tolist() == [*range(1, 601)]
    assert add(a=np.ones((0, 2)), b=[1, 2]).shape == (0, 2)
    with pytest.raises(PentaglotError, match="DimensionError: a has 2 rows and b has 3"):
        add(a=[[1], [2]], b=[[1], [2], [3]])


def test_faults_while_running_name_the_query():
    with pytest.raises(PentaglotError, match=r"(?s)no direction.*for row 299 of q"):
        seam.compile("q σ")(q=[[1, 2]] * 299 + [[0, 0]])
    with pytest.raises(PentaglotError, match="too large for a 64-bit float"):
        seam.compile("q q +")(q=[1e308])
    with pytest.warns(RuntimeWarning, match="(?s)zero vector.*--parity reverse"):
        assert plain(seam.compile("q P+ · k top_k(2)")(q=Q, k=K)) == found([0, 1], [0, 0])


def test_saved_results_can_be_cut_further():
    earlier = seam.compile("q · k")(q=[Q, [0, 1, 2]], k=K)
    assert seam.compile("results top_k(1)")(results=earlier).ids.tolist() == [[0], [3]]


@pytest.mark.parametrize("scale", [1e200, 1e-200, 4e307, 5e-324])
def test_extreme_lengths_normalise(scale):
    assert seam.compile("q σ")(q=np.array(Q) * scale) == approx([-0.6, 0, 0.8])


def test_the_lowest_index_wins_a_tie_for_the_largest():
    assert np.sign(seam.compile("q σ")(q=[0, -1, 1])).tolist() == [0, 1, -1]


@pytest.mark.parametrize("turns", range(6))
def test_z4_scores_turn_by_quarters(turns):
    data = random_data(1, order=4)
    results = seam.compile(f"q : Z4(0) {'§ ' * turns} : Z4({turns % 4}) · k")(**data)
    expected = (1j**turns * (data["k"].conj() @ data["q"])).real
    assert results.ids.tolist() == np.argsort(-expected).tolist()
    assert results.scores == approx(np.sort(expected)[::-1])


def test_complex_data_needs_z4():
    with pytest.raises(PentaglotError, match="complex numbers, which need a Z4 program"):
        seam.compile("q σ")(q=np.array([1j]))


numbers = st.floats(allow_nan=False, allow_infinity=False)
vectors = st.lists(numbers, min_size=1, max_size=40).map(np.array).filter(np.any)
_CANONICAL, _CANONICAL_Z4 = seam.compile("q σ"), seam.compile("q : Z4(0) σ")


@given(vectors)
def test_canonical_form_ignores_sign(vector):
    assert _CANONICAL(q=vector).tolist() == _CANONICAL(q=-vector).tolist()
    assert np.linalg.norm(_CANONICAL(q=vector)) == approx(1)


@given(vectors)
def test_canonical_form_ignores_quarter_turns(parts):
    vector = np.concatenate([parts, parts[::-1]]).view(complex)
    forms = _CANONICAL_Z4(q=np.array([vector * turn for turn in (1, 1j, -1, -1j)]))
    assert (forms == forms[0]).all()


@given(vectors, parities)
def test_energies_sum_to_one(vector, parity):
    plus, minus = seam.compile("q α_± || $ ||", parity=parity)(q=vector)
    assert plus + minus == 1 and 0 <= plus <= 1


@given(seeds, parities)
def test_random_programs_agree_with_a_naive_stack_machine(seed, parity):
    text, data = random_program(seed), random_data(seed)
    try:
        expected = Machine(data, parity).answer(text)
    except ArithmeticError:
        assume(False)
    actual = outcome(seam.compile(text, parity=parity, tau=0.6), **data)
    assert _numbers(actual) == approx(_numbers(plain(expected)), abs=1e-9), text


def _numbers(answer):
    if isinstance(answer, dict):
        return answer["scores"]
    return [n for each in answer for n in _numbers(each)] if isinstance(answer, list) else [answer]
